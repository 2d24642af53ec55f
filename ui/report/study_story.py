"""The study's report, as blocks. The panel shows some of its parts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Callable

from ...core.base.language import counted, tr
from ...core.base.wording import duration, money, rounded, share_of
from ...core.results.result import Result
from . import content
from .blocks import Block, Listed, Map, Part, Text, Tiles, messages
from .sheets import project_sheets

# Few damaging earthquakes come more often than this.
_RARELY_SO_OFTEN_YEARS = 20


def _listed(result: Result, key: str, rows: int = 25) -> Iterator[Block]:
    listing = result.listing(key)
    if listing is None:
        return
    for title, header, body in content.listing_grids(result, listing):
        more = tr(" (the first {0}; the workbook has all)", rows) if len(body) > rows else ""
        yield Listed((title + more, header, body[:rows]), key)


def _chart(result: Result, key: str) -> Iterator[Block]:
    if chart := result.chart(key):
        yield chart


def _who(s: dict[str, Any]) -> tuple[str, Callable[[float], str]]:
    return ("people_out", rounded) if s["people"] else ("out_share", share_of)


def tiles(result: Result) -> Tiles:
    s, (who, worded) = result.summary, _who(result.summary)
    without = tr("without water") if s["service"] == "pressure" else tr("cut off from a source")

    def tile(name: str, value: float | None, in_words: Callable[[float], str], meaning: str) -> tuple[str, str, str]:
        low, high = (in_words(float("inf") if each is None else each) for each in s.get("ranges", {}).get(name, (0, 0)))
        span = tr("by model: {0} to {1}", low, high) if low != high else ""
        return in_words(float("inf") if value is None else value), meaning, span

    cost = tr(", costing {0}", money(s["repair_cost"], s["currency"])) if s["repair_cost"] else ""
    whom = (
        tr("people ({0}) {1} at the worst time", share_of(s["out_share"]), without)
        if s["people"]
        else tr("of customers {0} at the worst time", without)
    )
    return Tiles(
        [
            tile(who, s[who], worded, whom),
            tile(
                "day_90",
                s["day_90"],
                duration,
                tr("until nine in ten have supply, with {0}", counted(s["crews"], "crew")),
            ),
            tile("person_days", s["person_days"], rounded, tr("person-days {0}", without))
            if s["people"]
            else tile("lost_days", s["lost_days"], duration, tr("of the whole supply is lost")),
            tile("repairs", s["expected_repairs"], rounded, tr("pipe repairs{0}", cost)),
        ]
    )


def said(result: Result, topic: str, style: str = "plain") -> list[Block]:
    return [Text(line, style) for line in result.summary["findings"].get(topic, [])]


def _advice(result: Result) -> str | None:
    """Whether to fund the projects, for a summary that holds no recommendation."""
    s = result.summary
    if not s.get("projects") or s["even_years"] is None:
        return None
    if s["bcr"] is None and s["even_years"] >= _RARELY_SO_OFTEN_YEARS:
        return tr(
            "On these figures, fund the projects if this earthquake comes at least once in {0} years.",
            rounded(s["even_years"]),
        )
    if (s["bcr"] or 0) >= 1:
        return tr("On these figures, fund the projects: this earthquake alone repays their cost.")
    if paying := int((result.outputs["projects"].numbers("bcr") >= 1).sum()):
        return tr("On these figures, fund the {0} with a benefit-cost ratio of 1 or more.", counted(paying, "project"))
    if s["goals_met_after"] > s["goals_met"]:
        return tr("The case for the projects is that more goals are met, not that they repay their cost.")
    return tr("This earthquake alone does not repay the projects. Use their ranking for renewals that are due anyway.")


def _recommendation(result: Result) -> Iterator[Block]:
    s = result.summary
    sentence = s["recommendation"]["sentence"] if s.get("recommendation") else _advice(result)
    if not sentence:
        return
    if s.get("placeholder_costs"):
        sentence += tr(" Check the costs first: they are placeholders.")
    yield Text(sentence, "lead")


def certainty(result: Result, in_report: bool = True) -> Iterator[Block]:
    s = result.summary
    if s["service"] != "pressure":
        yield Text(
            tr("Supply here means a route to a source. Pressure is ignored, so the real loss is larger."), "warning"
        )
    else:
        yield Text(tr("Without water means getting under half of the usual amount."), "small")
    if s["quakes"] > 1:
        text = tr("Figures are means of {0} simulations of this earthquake.", s["quakes"])
        who, worded = _who(s)
        text += tr(" In the worst of them, {0} are without supply.", worded(s[f"{who}_most"]))
        if low_high := s.get("ranges", {}).get("lost_days"):
            which = {low_high[0]: tr("the mildest"), low_high[1]: tr("the most severe")}.get(
                s["lost_days"], tr("a middle one")
            )
            text += tr(" Ranges are across published models of pipe damage, of which the figures use {0}.", which)
            text += tr(" A real event could fall outside them.")
        yield Text(text, "small")
    if result.journal.alerts and not in_report:
        yield Text(tr("⚠ The first warnings below could change these figures."))
    elif result.journal.alerts:
        count = counted(result.journal.alerts, "warning")
        yield Text(tr("{0} about the data could change these figures: see the appendix.", count), "warning")


def damage_blocks(result: Result) -> Iterator[Block]:
    s = result.summary
    text = tr(
        "{0:,} pipes, {1} km in all, are fed from {2}.",
        s["pipes"],
        rounded(s["length_km"] or 0),
        counted(s["sources"], "source"),
    )
    yield Text(text + (tr(" They serve {0} people.", rounded(s["people"], 3)) if s["people"] else ""))
    if s["pgv_range"]:
        low, high = map(rounded, s["pgv_range"])
        speed = low if low == high else tr("{0} to {1}", low, high)
        yield Text(tr("The ground's peak speed along them is {0} cm/s.", speed))
    if s["damage"] != "observed":
        yield Text(
            tr(
                "Of about {0} repairs, {1} are full breaks and the rest leaks.",
                rounded(s["expected_repairs"]),
                rounded(s["expected_breaks"]),
            )
        )
    yield from _listed(result, "by_material", 8)
    yield from _listed(result, "facilities", 8)


def recovery_blocks(result: Result) -> Iterator[Block]:
    yield from said(result, "goals")
    if litres := result.summary.get("emergency_litres_per_day"):
        yield Text(
            tr(
                "On the worst day, {0} litres of emergency water are needed: 15 a day for each person, for "
                "as long as they are without.",
                rounded(litres),
            )
        )
    yield from _chart(result, "recovery")
    if result.summary["service"] == "pressure":
        yield Text(
            tr("Leaks lower the pressure everywhere, so high ground can wait longest, even far from the damage."),
            "small",
        )
    yield from _listed(result, "goals", 12)
    yield from _listed(result, "sites", 12)
    yield from _listed(result, "districts", 15)
    yield from _chart(result, "districts")


def project_blocks(result: Result) -> Iterator[Block]:
    s, (who, worded) = result.summary, _who(result.summary)
    yield from said(result, "projects")
    if not s.get("projects"):
        return
    yield from _listed(result, "projects")
    rows = [
        (tr("Without supply at the worst time"), who, worded),
        (tr("Until nine in ten have supply"), "day_90", duration),
        (tr("Water not delivered, in time of normal supply"), "lost_days", duration),
        *([(tr("Person-days without supply"), "person_days", rounded)] if s["people"] else []),
    ]
    body = [
        [
            title,
            *(content.Figure(0, words(float("inf") if s[key] is None else s[key])) for key in (name, f"{name}_after")),
        ]
        for title, name, words in rows
    ]
    yield Listed((tr("Before and after"), ["", tr("Now"), tr("With the projects")], body))
    yield from _chart(result, "benefit")


def _method(result: Result) -> str:
    if result.summary["service"] == "pressure":
        return tr(
            "Each simulation draws leaks and breaks from the shaking along every pipe, and then follows the network "
            "hour by hour while crews shut and mend them. A customer is without water while getting under half of "
            "the usual demand. Work lists are in lists.xlsx."
        )
    return tr(
        "Each simulation draws leaks and breaks from the shaking along every pipe, and then follows the crews as "
        "they mend them. A customer is without supply while no route leads to a source; pressure is not simulated. "
        "Work lists are in lists.xlsx."
    )


def _appendix(result: Result) -> Iterator[Block]:
    yield Part(tr("Appendix: method, assumptions and data"))
    yield Text(_method(result))
    yield Text(tr(content.LIMITS))
    yield from _listed(result, "model_range")
    for title, lines in content.ranked_warnings(result):
        yield from messages(result, title, lines)
    yield from messages(result, tr("Models and assumptions"), result.journal.notes)
    yield Listed(content.settings_grid(result))


def study_story(result: Result) -> Iterator[Block]:
    s = result.summary
    yield Text(tr("Earthquake study for {0}", s["utility"]) if s["utility"] else tr("Earthquake study"), "title")
    yield Text(tr("Earthquake: {0}", s["earthquake"]), "heading")
    yield Text(tr("Prepared on {0} with Quakeline {1}", s["date"], s["version"]), "small")
    yield tiles(result)
    # With projects, their findings need the room on the first page.
    yield Map(tr("Time without supply"), [("sites", "p_out"), ("nodes", "dry_days")], is_large="projects" not in s)
    yield Text(tr("Recommendation") if "projects" in s else tr("Findings"), "heading")
    yield from _recommendation(result)
    yield from said(result, "projects")
    yield from said(result, "goals") + said(result, "sites")
    if "projects" not in s and s["damage"] != "observed":
        yield Text(tr("No budget was given, so no projects were chosen."))
    yield from certainty(result)
    yield Part(tr("The system and the earthquake"))
    yield from damage_blocks(result)
    yield (
        Map(tr("Shaking along the pipes"), [("pipes", "pgv_mean")])
        if s["pgv_range"]
        else Map(tr("Ground movement along the pipes, in inches"), [("pipes", "pgd_mean")])
    )
    yield Map(tr("Chance that a pipe leaks or breaks"), [("pipes", "p_fail")])
    yield Map(tr("Order of repair"), [("pipes", "rep_order")])
    yield Part(tr("Who loses supply, and for how long"))
    yield from recovery_blocks(result)
    yield Map(tr("Time without supply, by district"), [("districts", "dry_days")])
    if s.get("projects"):
        yield Part(tr("The projects"))
        yield from project_blocks(result)
        yield Map(tr("The projects, by rank"), [("projects", "project")])
        yield Map(tr("Time without supply, with the projects"), [("nodes", "dry_after")])
        yield from project_sheets(result)
    yield from _appendix(result)
