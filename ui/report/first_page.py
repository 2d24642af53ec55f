"""Page one, which stands alone: the advice, how bad it would be, why, what to fund first, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.language import tr
from ...core.base.wording import duration, money, rounded, share_of, span_of
from ...core.forecast.sections.outage_areas import AREAS
from ...core.results.result import AnalysisResult, Chart, Series
from . import content
from .answers import first_projects
from .blocks import Block, Listed, Map, Pair, Text
from .figures import certainty, figure, is_gas, lacks_relighting, tiles, what_the_days_leave_out
from .picking import charted, listed

# Of the worst outage. From here on, the long tail would only squeeze the chart.
_TAIL_SHARE = 0.05


def outage_map(title: str, field: str) -> Map:
    return Map(title, [(AREAS, field)], instead=("nodes", field))


def _until(series: Series, last_day: float) -> Series:
    """With one point at the very end, so that the line reaches it."""
    x = np.asarray(series.x, float)
    curves = {
        name: np.asarray(own, float) for name in ("y", "low", "high") if (own := getattr(series, name)) is not None
    }
    if series.marks:
        return replace(series, x=x[x <= last_day], y=curves["y"][x <= last_day])
    days = np.r_[x[x < last_day], last_day]
    cut: dict[str, Any] = {name: np.interp(days, x, own) for name, own in curves.items()}
    return replace(series, x=days, **cut)


def _without_the_tail(chart: Chart, bad_day_90: float) -> Chart:
    """A chart of the share with supply, up to the day from which its first curve tells little."""
    today = chart.series[0]
    days, out = np.asarray(today.x), np.maximum(100 - np.asarray(today.y), 0)
    telling = days[: np.flatnonzero(out >= _TAIL_SHARE * out.max())[-1] + 2]
    last_day = min(1.1 * max(telling[-1], bad_day_90), days[-1])
    title = chart.title if today.low is None or "(" in chart.title else tr("{0} (shaded: likely)", chart.title)
    series = [_until(each, last_day) for each in chart.series]
    return replace(chart, title=title, series=[each for each in series if len(each.x)])


def recovery_charts(result: AnalysisResult, key: str) -> list[Chart]:
    bad_day_90 = result.summary.get("day_90_high") or 0
    return [_without_the_tail(chart, bad_day_90) for chart in charted(result, key) if chart.series]


def _lags(curve: Series, day_90: float | None) -> bool:
    """Whether the mean curve is visibly short of nine in ten on the day that the page gives for that."""
    return curve.low is not None and bool(day_90) and np.interp(day_90 or 0, curve.x, curve.y) < 85


def causes(s: dict[str, Any]) -> list[tuple[str, float]]:
    """In words, with the share of the outage, the largest first. Empty where the study can tell nothing but pipes."""
    names = {
        "mains": tr("broken mains"),
        "service pipes": tr("broken service pipes"),
        "relighting": tr("shutting off and relighting"),
        "facilities": tr("failed stations") if is_gas(s) else tr("failed works, pumps or tanks"),
        "power": tr("power cuts"),
        "bulk supply": tr("loss of the bulk supply"),
    }
    shares = dict(s.get("causes", {}))
    if by_supply := s.get("bulk_supply_share"):
        shares.update({"facilities": shares["facilities"] - by_supply, "bulk supply": by_supply})
    ranked = sorted(shares.items(), key=lambda cause: -cause[1])
    if not ranked or (s["service"] != "pressure" and s["causes"]["mains"] > 0.995):
        return []
    return [(names[cause], share) for cause, share in ranked if share >= 0.005]


def causes_in_words(s: dict[str, Any]) -> str:
    parts = [f"{words} ({share_of(share)})" for words, share in causes(s)]
    return tr("The outage comes from {0}.", ", ".join(parts)) if parts else ""


def _without_a_plan(s: dict[str, Any]) -> str:
    if any(s["settings"].get(name) for name in ("budget", "budget_share", "meet_goals", "pin", "projects")):
        return tr("The study ended before it had a plan. Run it to the end to learn what to fund.")
    if lacks_relighting(s):
        return tr("This study tells which gas mains break. It cannot yet tell when homes have gas again.")
    missed, goals = s["goals"] - s["goals_met"], s["goals"]
    if not missed and not (s.get("finding_days") or is_gas(s)):
        return tr("The goals for recovery are met on paper, but a real recovery would take longer: see below.")
    if not missed:
        if "goals" not in s["settings"]:
            return tr("Supply is likely to be back in time for the usual goals. No projects were studied.")
        return tr("Every goal for recovery is likely to be met. No projects were studied.")
    which = (
        tr("the goal")
        if goals == 1
        else tr("any of the goals")
        if missed == goals
        else tr("{0} of {1} goals", missed, goals)
    )
    return tr("Recovery is not sure enough to meet {0}. Run the study with a budget to learn what to fund.", which)


def _advice(s: dict[str, Any]) -> list[str]:
    """The first part leads the page. That is what the plan does for the goals, where the goals are the user's own."""
    if s["damage"] == "observed":
        return [tr("Repair in the order of the work list, which is in lists.xlsx.")]
    if "projects" not in s:
        return [_without_a_plan(s)]
    if not (advice := s.get("recommendation")):
        return [tr("The projects are ranked by what they save. Run the study again for advice on funding them.")]
    if "goals" in advice:
        parts = [advice["goals"], advice["sentence"]]
        return list(filter(None, parts if "goals" in s["settings"] else reversed(parts)))
    check = tr(" Check the costs first: they are US placeholders.") if s.get("placeholder_costs") else ""
    return [advice["sentence"] + check]


def _together(ratio: float, projects: list[dict[str, Any]]) -> str:
    """One good project must not hide the rest."""
    others = [row for row in projects if row.get("cost_pv") and (row["bcr"] or 0) < 1]
    if 0 < len(others) < len(projects):
        share = np.average([row["bcr"] or 0 for row in others], weights=[row["cost_pv"] for row in others])
        if len(others) == 1:
            return tr(". But one of them returns only {0} of its cost.", share_of(max(share, 0)))
        return tr(". But {0} of them return only {1} of their cost.", len(others), share_of(max(share, 0)))
    if ratio < 1:
        return tr(". Together they do not pay: they return {0} of their cost.", share_of(max(ratio, 0)))
    return tr(". Together they return {0} times their cost.", rounded(ratio))


def _whole_plan(result: AnalysisResult) -> str:
    """The chart shows every project, though the advice may be to fund only some."""
    s = result.summary
    text = {1: tr("The one project"), 2: tr("Both projects")}.get(s["projects"]) or tr(
        "All {0} projects", s["projects"]
    )
    if s["project_cost"] is not None:
        price = money(s["project_cost"], s["currency"])
        text += tr(", at a placeholder {0},", price) if s.get("placeholder_costs") else tr(", at {0},", price)
    if s["saved_days"] <= 0:
        return tr("{0} would bring no gain that shows in this earthquake.", text)
    text = tr("{0} would cut the outage by {1}", text, share_of(s["saved_days"] / s["lost_days"]))
    before, after = (duration(figure(s, name)) for name in ("day_90", "day_90_after"))
    if before != after and s["day_90_after"]:
        text += tr(", and on average nine in ten would have supply after {0}", after)
    if s["bcr"] is None or s["projects"] == 1:
        return text + "."
    if s.get("placeholder_costs") and s.get("max_price") is not None:
        return text + tr(". Together they are worth up to {0}.", money(s["max_price"], s["currency"]))
    return text + _together(s["bcr"], content.rows_of(result, "projects"))


def _how_rare(result: AnalysisResult) -> str:
    """As the user said, or else the return period that brings as many repairs. Empty if its name says so already."""
    s, periods = result.summary, content.rows_of(result, "by_period")
    if not periods:
        years = s["settings"].get("return_period")
        return tr(" It is taken to come once in {0} years.", rounded(years, 3)) if years else ""
    years, repairs = (np.array([row[name] for row in periods], float) for name in ("return_period", "repairs"))
    if not s["expected_repairs"] or any(f" {each:,.0f} " in s["earthquake"] for each in years):
        return ""
    if s["expected_repairs"] > 1.01 * repairs.max():
        return tr(" Such damage is rarer than once in {0} years.", rounded(years.max(), 3))
    if s["expected_repairs"] < 0.99 * repairs.min():
        return tr(" Such damage comes more often than once in {0} years.", rounded(years.min(), 3))
    own_years = np.exp(np.interp(np.log(s["expected_repairs"]), np.log(repairs.clip(1e-9)), np.log(years)))
    return tr(" Such damage comes roughly once in {0} years.", rounded(own_years, 1))


def _subject(result: AnalysisResult) -> str:
    s = result.summary
    has_size = s.get("magnitude") and f"{s['magnitude']:g}" not in s["earthquake"]
    name = tr("{0}, magnitude {1:g}", s["earthquake"], s["magnitude"]) if has_size else s["earthquake"]
    text = tr("Earthquake: {0}.", name) + _how_rare(result)
    if s["pgv_range"] and rounded(s["pgv_range"][0]) != rounded(s["pgv_range"][1]):
        text += tr(" Peak ground speed: {0} cm/s.", span_of(s["pgv_range"][0], s["pgv_range"][1], rounded))
    return text + tr(" Prepared on {0} with Quakeline {1}.", s["date"], s["version"])


def assumptions(result: AnalysisResult, title: str) -> Iterator[Block]:
    """The five that move the result most."""
    if listing := result.listing("assumptions"):
        rows = [row for _, _, body in content.listing_grids(result, listing) for row in body]
        header = [tr("Assumption"), tr("Tried"), tr("Outage, roughly"), tr("What to find out")]
        yield Listed((title, header, rows), "assumptions")


def first_page(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    title = tr("Earthquake study of the gas network") if is_gas(s) else tr("Earthquake study of the water supply")
    yield Text(tr("Earthquake study for {0}", s["utility"]) if s["utility"] else title, "title")
    yield Text(_subject(result), "small")
    lead, *more = _advice(s)
    yield Text(lead, "lead")
    if s["damage"] != "observed" and "goals" not in s["settings"]:
        more.append(tr("The goals are examples, such as supply for nine in ten within 3 days. Give your own."))
    if more:
        yield Text(" ".join(more))
    yield tiles(result)
    yield from what_the_days_leave_out(s)
    where = tr("Average time without supply, today") if s["quakes"] > 1 else tr("Time without supply")
    recovery = recovery_charts(result, "recovery")
    yield Pair([outage_map(where, "dry_days"), *recovery])
    if recovery and _lags(recovery[0].series[0], s.get("day_90_typical", s["day_90"])):
        yield Text(
            tr("The curve is an average. It reaches nine in ten late, since the slow outcomes hold it down."),
            "small",
        )
    yearly = s.get("annual_loss") and tr(
        "All earthquakes together cost roughly {0} a year.", money(s["annual_loss"], s["currency"])
    )
    if why := " ".join(
        filter(
            None,
            [
                *s["findings"].get("gas", []),
                causes_in_words(s),
                *s["findings"].get("sites", []),
                *s["findings"].get("earthquakes", []),
                yearly,
            ],
        )
    ):
        yield Text(why)
    if s.get("projects"):
        yield from first_projects(result)
        has_ratio = s["bcr"] is not None or s["even_years"] is not None
        yield Text(_whole_plan(result) + tr(" Returns are mostly the residents' gain, not cash.") * has_ratio)
        if is_gas(s) and "value_per_day" not in s["settings"] and not lacks_relighting(s):
            yield Text(tr("No money is put on a day without gas, unless you give a value."), "small")
    yield from listed(result, "repair_first", 6)
    yield from listed(result, "gas_measures")
    yield Text(tr("How sure this is"), "heading")
    yield from certainty(result)
    if not s.get("projects"):
        yield from assumptions(result, tr("What would change the answer"))
    elif rows := content.rows_of(result, "assumptions"):
        yield Text(tr("The assumption that matters most: {0}. {1}", rows[0]["assumption"], rows[0]["find_out"]))
