"""The pages of an update that go to others: the crews' sheets, the public's dates, and the assumptions."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ...core.base.language import tr
from ...core.base.shown_units import converted, shown_unit
from ...core.base.wording import rounded, share_of
from ...core.response.sections.days import at_time
from ...core.response.sections.sentences import supply_word
from ...core.results.result import AnalysisResult
from . import content
from .blocks import Block, Listed, Map, Text, messages
from .content import Figure
from .situation import district_dates, heading, waiting_map

_MAINS_LISTED = 20


def job_in_words(row: dict[str, Any], today: float) -> str:
    """Of a row of the work list."""
    if row["job"] != "repair":
        return tr("Search") if row["job"] == "search" else tr("Shut the valves")
    damage = tr("break") if row["what"] == "break" else tr("leak")
    what = tr("Finish the {0}", damage) if row["rep_start"] < today - 1e-6 else tr("Repair the {0}", damage)
    return tr("{0} ({1:g} places)", what, round(row["repairs"], 1)) if row["repairs"] > 1 else what


def place_in_words(row: dict[str, Any]) -> str:
    return ", ".join(str(row[name]) for name in ("street", "district") if row.get(name))


def _sheet(s: dict[str, Any], crew: str, jobs: list[dict[str, Any]], starts_page: bool) -> Listed:
    start = s["start_time"]
    header = [tr("Job"), tr("Pipe"), tr("Where"), tr("Start"), tr("End"), tr("Done at")]
    body = [
        [
            job_in_words(row, s["today"]),
            row["id"],
            place_in_words(row) or tr("from {0} to {1}", row["from_node"], row["to_node"]),
            at_time(row["rep_start"], start) if row["job"] != "search" or row is jobs[0] else "",
            "" if row["rep_end"] is None else at_time(row["rep_end"], start),
            "________",
        ]
        for row in jobs
    ]
    title = tr("Crew {0}: the next 24 hours from {1}", crew, at_time(s["today"], start))
    return Listed((title + tr(" (drill)") * s["is_drill"], header, body), "worklist", starts_page)


def mains_to_search(result: AnalysisResult) -> Iterator[Block]:
    rows = content.rows_of(result, "search")[:_MAINS_LISTED]
    if rows and result.summary["unfound_repairs"] >= 0.5:
        header = [
            tr("Order"),
            tr("Pipe"),
            tr("Where"),
            tr("Length ({0})", shown_unit("m")[0]),
            tr("Chance of damage"),
            tr("Chance that it has {0}", supply_word(result.summary)),
        ]
        body = [
            [
                row["rank"],
                row["id"],
                place_in_words(row),
                Figure(row["len_km"] or 0, rounded(converted(1000 * (row["len_km"] or 0), "m"))),
                *(Figure(each, share_of(each)) for each in (row["p_unfound"], row["p_wet"])),
            ]
            for row in rows
        ]
        yield Listed((tr("Mains to search next"), header, body), "search")
        yield Text(
            tr("First come the mains whose unfound damage would cost most supply for the length that is searched."),
            "small",
        )


def _sheets(result: AnalysisResult) -> Iterator[Block]:
    s, jobs = result.summary, content.rows_of(result, "worklist")
    yield from heading(s, tr("Work for the crews"))
    yield Map(
        tr("Reported damage, and the mains to search by their order"),
        [("reported", "what"), ("search", "rank")],
        instead=("reported", "what"),
    )
    yield from mains_to_search(result)
    if not jobs:
        yield Text(tr("No reported damage is waiting, and no crew is sent to search."))
    for crew, own in groupby(jobs, lambda row: row["crew"]):
        yield _sheet(s, crew, list(own), starts_page=True)


def _public(result: AnalysisResult) -> Iterator[Block]:
    """It names districts and dates alone, and its map has no pipe or facility."""
    s = result.summary
    what = supply_word(s)
    yield from heading(s, tr("When the {0} will be back", what))
    body = [[row["id"], *district_dates(s, row)] for row in sorted(s["by_district"], key=lambda row: row["id"])]
    yield Listed((tr("Dates by district"), [tr("District"), tr("Expected by"), tr("Very likely by")], body))
    yield Text(
        tr(
            "The dates are for nine homes in ten, so a few will wait longer. Please plan for the later date. "
            "We will update this page as we learn more."
        )
    )
    if not s["has_districts"] and s["fluid"] != "gas":
        yield Text(tr("A home whose own pipe from the street is broken can wait longer than the map shows."))
    if s["fluid"] == "gas":
        yield Text(tr("A fitter must visit each home to relight it. Do not turn the gas on yourself."), "warning")
    yield waiting_map(s, tr("How long to plan for, from today"), shows_pipes=False)


def _assumptions(result: AnalysisResult) -> Iterator[Block]:
    yield from heading(result.summary, tr("Warnings and assumptions"))
    alerts, other_warnings = content.ranked_warnings(result)
    yield from messages(result, *alerts, style="warning")
    yield from messages(result, *other_warnings)
    yield from messages(result, tr("Models and assumptions"), result.journal.notes)
    yield Listed(content.settings_grid(result))


def handouts(result: AnalysisResult) -> dict[str, tuple[str, list[Block]]]:
    """By file name, each page's title and blocks."""
    return {
        "sheets.html": (tr("Work for the crews"), list(_sheets(result))),
        "public.html": (tr("Dates by district"), list(_public(result))),
        "assumptions.html": (tr("Warnings and assumptions"), list(_assumptions(result))),
    }
