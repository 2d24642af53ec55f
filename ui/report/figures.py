"""The study's main figures, and how sure they are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...core.base.language import counted, tr
from ...core.base.wording import Worded, duration, headcount, lies_outside, money, rough_chance, share_of, span_of
from ...core.files.schema import ELEVATION
from ...core.forecast.sections.gas import what_gas_leaves_out
from ...core.forecast.sections.recovery import only_the_reports
from ...core.reliability.sampling import Z_95
from ...core.results.result import AnalysisResult
from .blocks import Block, Text, Tiles
from .content import rows_of

Tile = tuple[str, str, str]


def figure(summary: dict[str, Any], name: str) -> float:
    """A summary holds None for a day that never comes."""
    return math.inf if summary[name] is None else summary[name]


def who(summary: dict[str, Any]) -> tuple[str, Worded]:
    """The figure for those without supply, and how it is worded."""
    return ("people_out", headcount) if summary["people"] else ("out_share", share_of)


def is_gas(summary: dict[str, Any]) -> bool:
    return summary.get("fluid", summary["settings"].get("fluid")) == "gas"


def lacks_relighting(summary: dict[str, Any]) -> bool:
    """As does a study of gas that was stored by an earlier release."""
    return is_gas(summary) and "blocks" not in summary


def _range(s: dict[str, Any], name: str, value: float, worded: Worded) -> str:
    """Empty for one simulation, and for a study that was stored without ranges."""
    if s["quakes"] < 2 or f"{name}_low" not in s:
        return ""
    span = figure(s, f"{name}_low"), figure(s, f"{name}_high")
    words = span_of(*span, worded)
    if lies_outside(value, span, worded):
        why = (
            tr("Rare mild outcomes lower the average.")
            if value < span[0]
            else tr("Rare bad outcomes raise the average.")
        )
        return tr("Likely: {0}. {1}", words, why)
    return "" if words == worded(value) else tr("Likely: {0}", words)


def _outcomes(s: dict[str, Any], name: str, worded: Worded, *parts: str) -> str:
    """Those of the typical, the bad and the mean outcome that are asked for."""
    said = {
        "typical": tr("Typically: {0}.", worded(figure(s, f"{name}_typical"))),
        "bad": tr("One time in ten: {0} or more.", worded(figure(s, f"{name}_high"))),
        "mean": tr("On average: {0}.", worded(figure(s, name))),
    }
    if worded(figure(s, f"{name}_high")) == worded(figure(s, f"{name}_typical")):
        said["bad"] = ""
        said["mean"] *= worded(figure(s, name)) != worded(figure(s, f"{name}_typical"))
    elif math.isinf(figure(s, f"{name}_high")):
        said["bad"] = tr("One time in ten: never.")
    return " ".join(filter(None, (said[each] for each in parts)))


def has_cases(summary: dict[str, Any]) -> bool:
    """A single simulation has no typical outcome, and nor has a study that was stored without it."""
    return summary["quakes"] > 1 and "p_town_dry" in summary


def _by_chance(s: dict[str, Any], means: list[Tile], without: str, until: str) -> list[Tile]:
    """An outage is nearly all or nothing, so the chance and the typical case lead, and the means follow."""
    (name, worded), (_, _, in_all, repairs) = who(s), means
    chance = rough_chance(s["p_town_dry"])
    whom = tr("People affected at the worst time.") if s["people"] else tr("Share affected at the worst time.")
    first = (
        chance,
        tr("chance that most of the town is {0}", without),
        f"{whom} {_outcomes(s, name, worded, 'typical', 'bad', 'mean')}",
    )
    wait = duration(figure(s, "day_90_typical")), tr("typically, {0}", until), ""
    if s["day_90_typical"] == 0:
        wait = tr("No wait"), tr("typically: nine in ten keep their supply"), ""
    days = _outcomes(s, "day_90", duration, "bad", "mean") if s["day_90"] != 0 else ""
    name, worded = ("person_days", headcount) if s["people"] else ("lost_days", duration)
    in_all = in_all[0], tr("{0}, on average", in_all[1]), _outcomes(s, name, worded, "typical", "bad")
    return [first, (*wait[:2], days), in_all, repairs]


def _crews(s: dict[str, Any]) -> str:
    crews, given = counted(s["crews"], "crew"), set(s["settings"])
    crews = tr("your {0}", crews) if given & {"crews", "crew_days", "depots"} else tr("{0} (assumed)", crews)
    return tr("{0} and later help", crews) if s.get("outside_crews") else crews


def tiles(result: AnalysisResult) -> Tiles:
    """Who, until when, how much in all, and the repairs."""
    s = result.summary

    def tile(name: str, value: float, worded: Worded, meaning: str) -> Tile:
        return worded(value), meaning, _range(s, name, value, worded)

    without = tr("without gas") if is_gas(s) else tr("without water") if s["service"] == "pressure" else tr("cut off")
    if s["people"]:
        whom = tr("person") if headcount(s["people_out"]) in ("1", headcount(0.1)) else tr("people")
        whom = tr("{0} ({1}) {2} at the worst time", whom, share_of(s["out_share"]), without)
        in_all = tile("person_days", s["person_days"], headcount, tr("days {0}, added over all people", without))
        if in_all[0] in ("1", headcount(0.1)):
            in_all = (in_all[0], tr("day {0}, added over all people", without), in_all[2])
    else:
        whom = tr("of customers {0} at the worst time", without)
        in_all = tile("lost_days", s["lost_days"], duration, tr("of the whole supply is lost"))
    until = tr("until nine in ten have supply, with {0}", _crews(s))
    if is_gas(s) and not lacks_relighting(s):
        until = tr("until nine in ten homes are relit, by about {0} fitters", headcount(s["fitters"]))
    if lacks_relighting(s):
        until = tr("until the mains to nine in ten are repaired, with {0}; relighting comes after", _crews(s))
    elif s["damage"] == "observed":
        until = tr("at best, {0}", until)
    if s["day_90"] == 0 and lacks_relighting(s):
        wait = tr("No repair"), tr("is needed for the mains to nine in ten; any shut-off is left out"), ""
    elif s["day_90"] == 0 and s["damage"] == "observed":
        wait = tr("No wait"), tr("for nine in ten, if no more damage is found"), ""
    elif s["day_90"] == 0:
        wait = tr("No wait"), tr("nine in ten keep their supply throughout"), ""
    else:
        wait = tile("day_90", figure(s, "day_90"), duration, until)
    repairs = tr("pipe repair") if s["expected_repairs"] < 1.5 and s["expected_repairs"] else tr("pipe repairs")
    if s["repair_cost"] and s["expected_repairs"] >= 0.5:
        repairs += tr(", costing {0}", money(s["repair_cost"], s["currency"]))
        repairs += "" if "repair_cost" in s["settings"] else tr(" at a placeholder price")
    name, worded = who(s)
    means = [
        tile(name, s[name], worded, whom),
        wait,
        in_all,
        tile("repairs", s["expected_repairs"], headcount, repairs),
    ]
    found = _by_chance(s, means, without, until) if has_cases(s) else means
    if "blocks" in s:
        found[0] = tile("homes_out", s["homes_out"], headcount, tr("of {0} homes lose gas", headcount(s["homes"])))
    return Tiles(found)


def _spread(s: dict[str, Any]) -> str:
    text = tr("Figures are averages of {0} simulations of this earthquake.", s["quakes"])
    if has_cases(s):
        text = tr(
            "The figures come from {0} simulations. Half of all outcomes are worse than the typical one.", s["quakes"]
        )
    elif "lost_days_low" in s:
        text += tr(" Eight outcomes in ten lie in the likely range; one in ten is worse.")
    margin = Z_95 * (s["lost_days_se"] or 0) / (s["lost_days"] or 1)
    if margin >= 0.5:
        text += tr(" With so few, the average outage itself could be out by half or more.")
    elif margin >= 0.05:
        text += tr(" The average outage itself could be out by {0}%.", 5 * round(20 * margin))
    least, most = (s.get("ranges") or {}).get("lost_days") or (0, 0)
    if s["lost_days"] and least is not None and most is not None and least < 0.5 * s["lost_days"] <= most:
        text += tr(
            " By the mildest published model of pipe damage, the outage is only {0} of this.",
            share_of(least / s["lost_days"]),
        )
    if s.get("annual_saved_pd") and Z_95 * (s["annual_saved_pd_se"] or 0) >= 0.5 * abs(s["annual_saved_pd"]):
        text += tr(" The benefit-cost ratios could be out by half or more; more simulations would narrow that.")
    return text


def what_the_days_leave_out(s: dict[str, Any]) -> Iterator[Block]:
    """These stand right beside the figures, because without them the figures would reassure falsely."""
    texts = [only_the_reports()] * (s["damage"] == "observed")
    if lacks_relighting(s):
        texts.append(
            tr("These days are for repairing the mains alone. Run the study again for shut-off and relighting.")
        )
    for text in (*texts, *s.get("findings", {}).get("cut_off", ())):
        yield Text(text, "warning")


def _not_given(s: dict[str, Any]) -> list[str]:
    if s["damage"] == "observed" or "ground_failure" not in s:
        return []
    words = []
    if s["magnitude"] is None and (s.get("finding_days") or "blocks" in s):
        words.append(tr("No magnitude was given, so the size of the disaster was drawn at random."))
    if not s["ground_failure"]:
        words.append(tr("No map of liquefaction or landslides was given, so the ground is taken to hold."))
    return words


def certainty(result: AnalysisResult, in_report: bool = True) -> Iterator[Block]:
    s = result.summary
    words = [_spread(s)] if s["quakes"] > 1 else []
    if s["service"] == "pressure":
        words.append(tr("Without water means getting under half of the usual amount."))
        if any(row["taken_for"] == ELEVATION.taken_for and not row["column"] for row in rows_of(result, "inputs_read")):
            words.append(tr("Without heights along the mains, the ground is taken as level."))
    if words := words + _not_given(s):
        yield Text(" ".join(words))
    if is_gas(s):
        yield Text(what_gas_leaves_out(), "warning")
    elif s["service"] != "pressure":
        text = tr("Supply here means a route to a source. Pressure is ignored, so the real loss is larger.")
        yield Text(text, "warning")
    if not s.get("finding_days") and s["damage"] != "observed" and "blocks" not in s:
        yield Text(tr("Crews are taken to find all damage at once. Real recoveries have taken longer."), "warning")
    if result.journal.alerts and not in_report:
        yield Text(tr("⚠ The first warnings below could change these figures."))
    elif result.journal.alerts:
        count = counted(result.journal.alerts, "warning")
        yield Text(tr("{0} could change these figures: see “What this study leaves out”.", count), "warning")
