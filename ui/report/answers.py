"""The plan, as the three answers that a board needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.language import counted, tr
from ...core.base.wording import headcount, money, rough_duration
from ...core.plan.appraisal import RARELY_SO_OFTEN_YEARS
from ...core.results.result import AnalysisResult, Listing
from . import content
from .blocks import Block, Listed, Text
from .figures import figure, is_gas, who
from .picking import charted, listed, said

_ON_FIRST_PAGE = 3


def _paying(result: AnalysisResult) -> list[int]:
    return [n for n, row in enumerate(content.rows_of(result, "projects")) if (row.get("bcr") or 0) >= 1]


def _likely(result: AnalysisResult) -> list[int]:
    """Those that would pay at a plausible return period, where none is known; the safest first."""
    rows = content.rows_of(result, "projects") if result.summary["bcr"] is None else []
    likely = [n for n, row in enumerate(rows) if (row.get("even_years") or 0) >= RARELY_SO_OFTEN_YEARS]
    return sorted(likely, key=lambda n: -rows[n]["even_years"])


def _some_projects(result: AnalysisResult, title: str, rows: list[int], more: tuple[str, ...] = ()) -> Iterator[Block]:
    s, table = result.summary, result.outputs["projects"].take(np.array(rows, int))
    worth = ("saved_pd", "even_years" if s["bcr"] is None else "bcr") if s["people"] else ("saved_days",)
    wanted = ("project", "name", "kind", "cost", *worth, *more)
    columns = tuple(
        name for name in wanted if any(row.get(name) is not None for row in content.rows_of(result, "projects"))
    )
    part = replace(result, outputs={"projects": table}, whole_rows={})
    yield from map(Listed, content.listing_grids(part, Listing(title, "projects", columns, rows=len(rows))))


def first_projects(result: AnalysisResult) -> Iterator[Block]:
    advised = _paying(result) or _likely(result)
    rows = (advised or list(range(result.summary["projects"])))[:_ON_FIRST_PAGE]
    title = tr("Fund first") if _paying(result) else tr("Likeliest to pay") if advised else tr("First in rank")
    if (count := len(advised) or result.summary["projects"]) > len(rows):
        title += tr(" ({0} of {1})", len(rows), count)
    yield from _some_projects(result, title, rows)
    if check := content.rows_of(result, "projects")[rows[0]].get("find_out"):
        yield Text(tr("Before funding project {0}: {1}", rows[0] + 1, check))


def _what_pays(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    yield Text(tr("1. What pays for itself?"), "heading")
    if paying := _paying(result):
        yield from _some_projects(result, tr("Benefit exceeds cost"), paying, ("upkeep", "if_doubled"))
    elif likely := _likely(result):
        yield Text(tr("That depends on how often this earthquake comes, which the study was not told."))
        yield from _some_projects(result, tr("These may pay"), likely)
    elif s["even_years"] is None and s["bcr"] is None:
        yield Text(tr("That is not known: it needs the people served, and costs and values in money."))
    else:
        yield Text(tr("No project does, on these figures."))
    yield Text(tr("Fire and business losses are not counted."), "small")


def _what_meets_goals(s: dict[str, Any]) -> Iterator[Block]:
    yield Text(tr("2. What does it take to meet the goals?"), "heading")
    missed = s["goals"] - s["goals_met_after"]
    if is_gas(s):
        yield Text(tr("That is not known, because the days leave out shutting off and relighting."))
    elif s["goals_met"] == s["goals"]:
        yield Text(tr("Nothing more: every goal is likely enough to be met today."))
    elif not missed:
        text = tr("With the whole plan, every goal is likely enough to be met.")
        if s["project_cost"] is not None:
            price = money(s["project_cost"], s["currency"])
            text += tr(" It costs a placeholder {0}.", price) if s["placeholder_costs"] else tr(" It costs {0}.", price)
        yield Text(text)
    elif "goals_reached" in s:
        yield Text(tr("No plan was found that does. This is the nearest, and it misses {0}.", counted(missed, "goal")))
    else:
        text = tr("More than this plan, which still misses {0}.", counted(missed, "goal"))
        text += tr(" To find the cheapest plan that meets every goal, run the study with --meet-goals and no budget.")
        yield Text(content.with_labels(text, "study"))


def three_answers(result: AnalysisResult) -> Iterator[Block]:
    yield from _what_pays(result)
    yield from _what_meets_goals(result.summary)
    if result.listing("renewals"):
        yield Text(tr("3. Which pipes should be renewed first anyway?"), "heading")
        yield Text(tr("Within the renewal budget that exists already, these do most against earthquakes."))
        if result.summary["projects"]:
            yield Text(tr("They overlap with any renewals in the plan, so do not add the two costs."), "small")
        yield from listed(result, "renewals", 10)


def _before_and_after(s: dict[str, Any]) -> Listed:
    rows = [
        (tr("Without supply at the worst time"), *who(s)),
        (tr("Until nine in ten have supply"), "day_90", rough_duration),
        (tr("Person-days without supply"), "person_days", headcount)
        if s["people"]
        else (tr("Time for which the whole supply is lost"), "lost_days", rough_duration),
    ]
    body = [
        [title, *(content.Figure(figure(s, key), worded(figure(s, key))) for key in (name, f"{name}_after"))]
        for title, name, worded in rows
    ]
    return Listed((tr("Before and after"), ["", tr("Today"), tr("With the whole plan")], body))


def plan_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "projects")
    if result.summary.get("projects"):
        yield from listed(result, "projects", without=("cost_from", "len_km"))
        yield _before_and_after(result.summary)


def project_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from plan_blocks(result)
    if result.summary.get("projects"):
        yield from charted(result, "benefit")
