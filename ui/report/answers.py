"""The plan, as the three answers that a board needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.language import counted, tr
from ...core.base.wording import duration, headcount, money, share_of
from ...core.plan.appraisal import RARELY_SO_OFTEN_YEARS
from ...core.results.result import AnalysisResult, Listing
from . import content
from .blocks import Block, Listed, Text
from .figures import figure, lacks_relighting, who
from .picking import charted, listed, said

_ON_FIRST_PAGE = 3


def _paying(result: AnalysisResult) -> list[int]:
    """At a price that the user gave. A result that was stored without errors goes by its ratios alone."""
    rows = content.rows_of(result, "projects")
    return [n for n, row in enumerate(rows) if _answer(row) == "pays for itself"]


def _answer(row: dict[str, Any]) -> str | None:
    return row["answer"] if "bcr_se" in row else "pays for itself" if (row.get("bcr") or 0) >= 1 else None


def _answered(result: AnalysisResult, *answers: str) -> list[int]:
    return [n for n, row in enumerate(content.rows_of(result, "projects")) if _answer(row) in answers]


def _likely(result: AnalysisResult) -> list[int]:
    """Those that would pay at a plausible return period, where none is known; the safest first."""
    rows = content.rows_of(result, "projects") if result.summary["bcr"] is None else []
    likely = [n for n, row in enumerate(rows) if (row.get("even_years") or 0) >= RARELY_SO_OFTEN_YEARS]
    return sorted(likely, key=lambda n: -rows[n]["even_years"])


def _worth_columns(s: dict[str, Any], rows: list[dict[str, Any]]) -> tuple[str, ...]:
    """A placeholder gets no ratio, but what it is worth beside what such things usually cost."""
    are_guessed = [row.get("usual_low") is not None for row in rows]
    price = ("usual_low", "usual_high") if all(are_guessed) else ("cost",)
    if not s["people"]:
        return (*price, "saved_days")
    if s["bcr"] is None:
        return (*price, "saved_pd", *("even_years",) * (not all(are_guessed)))
    return (*price, "saved_pd", *("max_price",) * any(are_guessed), *("bcr", "bcr_se") * (not all(are_guessed)))


def _some_projects(result: AnalysisResult, title: str, rows: list[int], more: tuple[str, ...] = ()) -> Iterator[Block]:
    every_row, table = content.rows_of(result, "projects"), result.outputs["projects"].take(np.array(rows, int))
    wanted = ("project", "name", *_worth_columns(result.summary, [every_row[n] for n in rows]), *more)
    columns = tuple(name for name in wanted if any(row.get(name) is not None for row in every_row))
    part = replace(result, outputs={"projects": table}, whole_rows={})
    yield from map(Listed, content.listing_grids(part, Listing(title, "projects", columns, rows=len(rows))))


def _advised(result: AnalysisResult) -> tuple[str, list[int]]:
    advice = result.summary.get("recommendation") or {}
    if "projects" not in advice:
        return (tr("Fund first"), rows) if (rows := _paying(result)) else (tr("Likeliest to pay"), _likely(result))
    rows = [number - 1 for number in advice["projects"]]
    if advice["verdict"] == "for-goals":
        return tr("For the goals"), [n for n, row in enumerate(content.rows_of(result, "projects")) if row["for_goals"]]
    titles = {"get-prices": tr("Get prices first for"), "fund-if": tr("Likeliest to pay")}
    return titles.get(advice["verdict"], tr("Fund first")), rows


def first_projects(result: AnalysisResult) -> Iterator[Block]:
    title, advised = _advised(result)
    title = title if advised else tr("First in rank")
    rows = (advised or list(range(result.summary["projects"])))[:_ON_FIRST_PAGE]
    if (count := len(advised) or result.summary["projects"]) > len(rows):
        title += tr(" ({0} of {1})", len(rows), count)
    yield from _some_projects(result, title, rows)
    projects = content.rows_of(result, "projects")
    saved = [projects[row].get("saved_pd") or 0 for row in rows]
    if saved != sorted(saved, reverse=True):
        yield Text(
            tr("The rank goes by the goals, the critical sites and the price, as well as the person-days."), "small"
        )
    if check := projects[rows[0]].get("find_out"):
        yield Text(tr("Before funding project {0}: {1}", rows[0] + 1, check))


def _what_pays(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    yield Text(tr("1. What pays for itself?"), "heading")
    groups = [
        (tr("Benefit exceeds cost, beyond the error"), _paying(result), ("upkeep", "if_doubled")),
        (
            tr("Worth more than the usual prices, so get a price"),
            _answered(result, "worth getting a price"),
            ("upkeep",),
        ),
        (tr("Could go either way"), _answered(result, "depends on its price", "too close to call"), ("upkeep",)),
    ]
    if any(rows for _, rows, _ in groups):
        yield from (
            block for title, rows, more in groups if rows for block in _some_projects(result, title, rows, more)
        )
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
    if lacks_relighting(s):
        yield Text(tr("That is not known, because the days leave out shutting off and relighting."))
    elif s["goals_met"] == s["goals"]:
        yield Text(tr("Nothing more: every goal is likely enough to be met today."))
    elif not missed:
        text = tr("With the whole plan, every goal is likely enough to be met.")
        if s["project_cost"] is not None:
            price = money(s["project_cost"], s["currency"])
            text += tr(" It costs a placeholder {0}.", price) if s["placeholder_costs"] else tr(" It costs {0}.", price)
        yield Text(text)
    elif s["settings"].get("meet_goals"):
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
            text = tr("They overlap with any renewals in the plan, so do not add the two costs.")
            yield Text(text + tr(" The plan may take a longer or shorter stretch of the same street."), "small")
        yield from listed(result, "renewals", 10)


def _before_and_after(s: dict[str, Any]) -> Listed:
    rows = [
        (tr("Without supply at the worst time"), *who(s)),
        (tr("Until nine in ten have supply"), "day_90", duration),
        (tr("Person-days without supply"), "person_days", headcount)
        if s["people"]
        else (tr("Time for which the whole supply is lost"), "lost_days", duration),
    ]
    body = [
        [title, *(content.Figure(figure(s, key), worded(figure(s, key))) for key in (name, f"{name}_after"))]
        for title, name, worded in rows
    ]
    if s["people"] and (saved := s["person_days"] - s["person_days_after"]) > 0:
        # Two rounded totals would seem to differ by another sum than the saving that the text gives.
        body[-1][-1] = content.Figure(s["person_days_after"], tr("{0} fewer", headcount(saved)))
    title = tr("Before and after, on average") if s["quakes"] > 1 else tr("Before and after")
    return Listed((title, ["", tr("Today"), tr("With the whole plan")], body))


def _why_more_at_the_worst_time(result: AnalysisResult) -> Iterator[Block]:
    s, (name, _) = result.summary, who(result.summary)
    has_valve = any(row.get("kind") == "tank-valve" for row in content.rows_of(result, "projects"))
    if has_valve and figure(s, f"{name}_after") > 1.02 * figure(s, name):
        yield Text(
            tr("A tank valve shuts the tank to save its water. So more are without supply at first, but not as long."),
            "small",
        )


def _programme(result: AnalysisResult) -> Iterator[Block]:
    if listing := result.listing("programme"):
        yield from listed(result, "programme", listing.rows)
        goals = (
            tr("Goal {0}: {1} of '{2}' within {3}.", n, share_of(row["share"]), row["class"], duration(row["days"]))
            for n, row in enumerate(content.rows_of(result, "goals"), 1)
            if f"chance_{n}" in listing.columns
        )
        yield Text(" ".join([tr("Each row gives the outage once that year's projects are built."), *goals]), "small")


def plan_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "projects")
    if result.summary.get("projects"):
        yield from listed(result, "projects", without=("cost_from", "len_km"))
        yield _before_and_after(result.summary)
        yield from _why_more_at_the_worst_time(result)
        yield from _programme(result)


def project_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from plan_blocks(result)
    if result.summary.get("projects"):
        yield from charted(result, "benefit")
