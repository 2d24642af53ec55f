"""A page for the fire chief, and one for the emergency manager. A study and an update both have them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ...core.base.language import counted, tr
from ...core.base.shown_units import converted, showing, shown_unit
from ...core.base.wording import duration, rounded, share_of, span_of
from ...core.forecast.sections.fire import assumed_heads_warning
from ...core.forecast.sections.outage_areas import AREAS
from ...core.reliability.sampling import Z_95
from ...core.response.sections.days import at_time
from ...core.results.result import AnalysisResult
from .blocks import Block, Listed, Map, Pair, Text, Tiles
from .content import Figure, rows_of
from .picking import charted, listed, said

_MOST_DISTRICTS = 8
_DAYS_SHOWN = (1, 3, 7, 14)


def _heading(s: dict[str, Any], title: str) -> Iterator[Block]:
    yield Text(tr("{0}: {1}", title, s["utility"]) if s["utility"] else title, "title")
    when = tr(" As of {0}.", at_time(s["today"], s["start_time"])) if "today" in s else ""
    yield Text(tr("Earthquake: {0}. Prepared on {1}.", s["earthquake"].rstrip("."), s["date"]) + when, "small")
    if s.get("is_drill"):
        yield Text(tr("This is a drill. The town and all its entries are synthetic."), "warning")


def _fire_tiles(s: dict[str, Any]) -> Tiles:
    span = span_of(s["fire_share_low"], s["fire_share_high"], share_of)
    tiles = [
        (
            share_of(s["fire_share"]),
            tr("of the people are near a hydrant that works"),
            tr("Eight outcomes in ten: {0}.", span) if s["quakes"] > 1 else "",
        ),
        (
            f"{s['hydrants_sure']:,}",
            tr("of {0} can be counted on", counted(s["hydrants"], "hydrant")),
            tr("That is, in nine outcomes of ten.") if s["quakes"] > 1 else "",
        ),
        (f"{s['hydrants_too_weak']:,}", tr("are too weak even without damage"), ""),
    ]
    if "tank_m3" in s:
        of_all = tr("They hold {0} m³ when full.", rounded(s["tank_m3"]))
        tiles.append((tr("{0} m³", rounded(s["fire_stored_m3"])), tr("are left in the tanks"), of_all))
    return Tiles(tiles)


def _what_counts_as_working(s: dict[str, Any]) -> str:
    low, high = s["fire_flow_lps"]
    with showing("us"):
        flow = tr("{0} gpm", span_of(converted(low, "L/s"), converted(high, "L/s"), rounded))
    if shown_unit("L/s")[0] == "L/s":
        flow = tr("{0} L/s ({1})", span_of(low, high, rounded), flow)
    return tr(
        "A hydrant works if it gives {0} for {1}, with {2:.0f} m of pressure left. Each is judged alone, "
        "so several fires at once would get less. Near is within {3:g} m. No money is put on fires.",
        flow,
        duration(s["fire_hours"] / 24) if s["fire_hours"] >= 1 else tr("{0} minutes", rounded(60 * s["fire_hours"])),
        s["fire_pressure_m"],
        s["hydrant_reach_m"],
    )


def _fire_page(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    yield from _heading(s, tr("Water for fires"))
    if s["heads_are_assumed"]:
        yield Text(assumed_heads_warning(), "warning")
    yield Text(" ".join(s["findings"]["fire"]), "lead")
    yield _fire_tiles(s)
    yield Pair([*charted(result, "fire"), *charted(result, "tanks")])
    yield from listed(result, "fire_measures")
    if rows := rows_of(result, "fire_measures"):
        points = round(100 * Z_95 * max(row["near_se"] for row in rows))
        text = tr("Differences of up to {0} points may be chance.", points) if points > 1 else ""
        if "tank_m3" in s:
            text += tr(" A shut valve keeps a tank's water from the breaks, and also from the hydrants.")
        yield Text(text.strip(), "small")
    if s["hydrants_too_weak"]:
        yield Text(tr("Too weak even without damage: {0}. The layer hydrants has them all.", s["weak_hydrants"]))
    yield Text(_what_counts_as_working(s), "small")
    title = tr("now") if s["fire_day"] > 0.25 else tr("six hours after the earthquake")
    yield Map(tr("Each hydrant's chance of its fire flow, {0}", title), [("hydrants", "outlook")])


def _litres_grid(result: AnalysisResult) -> Listed:
    """The town, and then the districts that need most."""
    s, town = result.summary, rows_of(result, "emergency_water")
    days = [int(s.get("today", 0)) + day for day in _DAYS_SHOWN]
    districts = [(name, list(own)) for name, own in groupby(rows_of(result, "district_water"), lambda row: row["id"])]
    districts.sort(key=lambda each: -sum(row["litres"] for row in each[1][days[0] - 1 :]))

    def cell(rows: list[dict[str, Any]], day: int) -> Figure:
        typical, bad = (rows[day - 1][name] if day <= len(rows) else 0.0 for name in ("litres_typ", "litres_bad"))
        words = [rounded(round(converted(each, "litres"))) for each in (typical, bad)]
        return Figure(typical, "{} / {}".format(*words) if s["quakes"] > 1 else words[0])

    title = tr("Litres a day") if shown_unit("litres")[0] == "litres" else tr("Gallons a day")
    title += tr(", in the typical case / in the bad case") * (s["quakes"] > 1)
    title += tr(" (the first {0} of {1})", _MOST_DISTRICTS, len(districts)) * (len(districts) > _MOST_DISTRICTS)
    shown = [(tr("Whole town"), town), *districts[:_MOST_DISTRICTS]]
    body = [[name, *(cell(rows, day) for day in days)] for name, rows in shown]
    return Listed((title, ["", *(tr("Day {0}", day) for day in days)], body))


def _water_page(result: AnalysisResult) -> Iterator[Block]:
    s, town = result.summary, rows_of(result, "emergency_water")[int(result.summary.get("today", 0)) :]
    yield from _heading(s, tr("Water to drink"))
    typical, bad = (max((row[name] for row in town), default=0) for name in ("litres_typ", "litres_bad"))
    text = tr("On the worst day, {0} litres must be handed out", rounded(round(typical)))
    text += tr(" in the typical case, and {0} litres in the bad one.", rounded(round(bad))) if s["quakes"] > 1 else "."
    yield Text(" ".join([text, *s["findings"]["water"]]), "lead")
    yield _litres_grid(result)
    yield from listed(result, "water_points", 20)
    text = tr("That is {0:g} litres a day for each person without water.", s["emergency_litres"])
    if s["quakes"] > 1:
        text += tr(
            " Each case is one simulation: half of all outcomes are worse than the typical one, and one in ten than "
            "the bad one."
        )
        text += tr(" Which district is hit in them is partly chance.") * ("district_water" in result.outputs)
    if "water_points" in s:
        text += tr(" A load is {0:g} m³, and is needed while the point's own main is dry.", s["tanker_m3"])
    yield Text(text, "small")
    waits = "wait_sure" if "today" in s else "dry_days"
    title = tr("Water points, each with a walk of {0:,g} m, and the time without supply", s.get("walk_m", 0))
    title = title if "water_points" in s else tr("Time without supply")
    yield Map(title, [("water_points", "fed_by"), (AREAS, waits)], instead=("districts", waits))


def service_pages(result: AnalysisResult) -> dict[str, tuple[str, Iterator[Block]]]:
    """By file name, each page's title and blocks."""
    topics = result.summary.get("findings", {})
    pages = {
        "fire": (tr("Water for fires"), _fire_page(result)),
        "water": (tr("Water to drink"), _water_page(result)),
    }
    return {f"{topic}.html": page for topic, page in pages.items() if topic in topics}


def services_in_brief(result: AnalysisResult) -> Iterator[Block]:
    """For the study's own report."""
    s = result.summary
    if "fire" in s["findings"]:
        yield Text(tr("Water for fires"), "heading")
        if s["heads_are_assumed"]:
            yield Text(assumed_heads_warning(), "warning")
        yield from said(result, "fire")
        yield from listed(result, "fire_measures")
        yield Text(tr("No money is put on fires. The fire chief's page and map are in fire.html."), "small")
    if (litres := s.get("emergency_litres_per_day") or 0) >= 15:
        yield Text(tr("Water to drink"), "heading")
        text = tr("On average, about {0} litres are needed on the worst day.", rounded(litres))
        if (high := s.get("emergency_litres_high") or 0) > 1.1 * litres:
            text += tr(" To cover nine outcomes in ten, plan for {0} litres.", rounded(high))
        yield Text(" ".join([text, *s["findings"].get("water", [])]))
        if "water" in s["findings"]:
            yield Text(tr("The emergency manager's page and map are in water.html."), "small")
