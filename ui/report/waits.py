"""What one district or site waits for, as the report and the panel tell it."""

from __future__ import annotations

from typing import Any

from ...core.base.language import tr
from ...core.base.wording import duration, share_of
from ...core.results.result import AnalysisResult
from .content import Figure, Grid, rows_of

_LEAST_SHARE = 0.005


def waits_of(result: AnalysisResult, who: str, number: int) -> list[dict[str, Any]]:
    return [row for row in rows_of(result, "waits") if (row["who"], row["number"]) == (who, number)]


def waits_grid(rows: list[dict[str, Any]]) -> Grid:
    shown = [(row["waits_for"], row["wait_days"], row["owed"]) for row in rows if row["owed"] >= _LEAST_SHARE]
    if (rest := 1 - sum(share for *_, share in shown)) >= _LEAST_SHARE:
        shown.append((tr("all else"), rest * sum(row["wait_days"] for row in rows), rest))
    title = tr(
        "{0} is without supply for {1}, on average", rows[0]["name"], duration(sum(row["wait_days"] for row in rows))
    )
    body = [[words, Figure(days, duration(days)), Figure(share, share_of(share))] for words, days, share in shown]
    return title, [tr("It waits for"), tr("Time"), tr("Share")], body


def how_waits_add_up() -> str:
    return tr(
        "The times are averages over all outcomes. Each is what removing that cause would save, once the causes above "
        "it are gone too."
    )
