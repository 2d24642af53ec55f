"""The words and tables of a report, which the page, the PDF and the dock share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Callable

import numpy as np

from ...core.analyses.declared import ANALYSES
from ...core.analyses.options import SHARED
from ...core.base.language import spelled_out, tr, translatable
from ...core.base.shown_units import converted, shown_unit
from ...core.base.wording import duration, headcount, money, rough_chance, rounded, share_of
from ...core.files.table import cells
from ...core.results.fields import FIELDS
from ...core.results.result import AnalysisResult, Listing
from ...core.settings.option import FILE_KINDS
from ..classes import MEASURES

Grid = tuple[str, list[str], list[list[Any]]]
"""A title, column titles and rows."""

# These stay English in the files, where programs read them.
_WORD_COLUMNS = (
    *("action", "measure", "problem", "severity", "stays", "gamma_class", "alpha_class"),
    *("cause", "conditions", "answer", "if_doubled", "cost_from", "met", "case", "fed_by"),
)
# These can name an option.
_MESSAGE_COLUMNS = ("remedy", "detail")
_INDICES = ("links", "parts", "loops", "gamma", "gamma_class", "alpha", "alpha_class")
_LOSSES = ("complete_connectivity_loss", "partial_connectivity_loss")
# Titled by their own names; listed for translators.
PLAIN_COLUMNS = (
    *_INDICES,
    *_LOSSES,
    *("action", "after", "before", "change", "from_node", "measure", "model", "node", "step", "strategy", "to_node"),
    *("count", "start_minute", "end_minute", "total_cost", "name", "class", "material"),
)
_DAYS = (
    *("dry_days", "day_90", "day_90_typ", "day_90_bad", "dry_se"),
    *("days", "forecast", "fc_after", "sure_day", "wait_days"),
)
_HOURS = ("dry_hours", "wait_hours")
_SHARES = (
    *("p_out_se", "p_stop", "out_share", "share", "owed", "loss_part"),
    *("chance", "ch_after", "ch_needed", "chance_1", "chance_2", "chance_3", "near_6h", "near_1d", "near_3d", "p_shut"),
)
_COUNTS = ("people", "people_out", "pers_days", "pd_se", "saved_pd", "homes", "homes_out")
_ROUNDED = (
    *_COUNTS,
    "saved_days",
    "bcr",
    "bcr_se",
    "even_years",
    "len_km",
    "repairs",
    "avoided",
    "stored_6h",
    "stored_1d",
)
_PRICES = ("cost", "upkeep")
_SUMS = ("usual_low", "usual_high", "cash_flow")
_EMPTY = {
    **dict.fromkeys(("forecast", "fc_after", "sure_day", "day_90", "day_90_typ", "day_90_bad"), translatable("never")),
    "crews_need": translatable("none suffice"),
}
LIMITS = translatable(
    "Stated errors cover sampling only. Published repair-rate models differ more than tenfold, and the shaking and the "
    "pipe data are uncertain too, so rankings deserve more trust than absolute figures."
)


@dataclass(frozen=True)
class Figure:
    """A number in a planner's words, which still sorts as a number."""

    value: float
    text: str


def _in_words(result: AnalysisResult) -> dict[str, Callable[[float], str]]:
    """For the fields whose figures carry their own unit."""
    currency = result.summary.get("currency")
    words: dict[str, Callable[[float], str]] = {}
    if "lost_days" in result.summary:
        words.update(dict.fromkeys(_DAYS, duration), **dict.fromkeys(_HOURS, lambda hours: duration(hours / 24)))
        words.update(dict.fromkeys(_SHARES, share_of), **dict.fromkeys(_ROUNDED, rounded))
        words.update(dict.fromkeys(_COUNTS, headcount), lost_days=duration)
        words.update(effect=_change, p_town_dry=rough_chance, p_out=rough_chance)
    if currency:
        words.update(dict.fromkeys(_PRICES, lambda value: money(value, currency)))
        words.update(dict.fromkeys(_SUMS, lambda value: money(value, currency)))
        words["max_price"] = lambda value: money(value, currency) if value else tr("under upkeep")
        words["spending"] = words["cost"] if result.summary.get("budget_unit") == "money" else _in_km
        words["loss"] = lambda value: money(float(f"{value:.2g}"), currency)
    return words


def _in_km(length_km: float) -> str:
    return tr("{0} km", rounded(length_km))


def _change(share: float) -> str:
    """To the nearest tenth, since it rests on few simulations."""
    if abs(share) < 0.05:
        return tr("little")
    percent = rounded(max(10 * round(10 * abs(share)), 10))
    return tr("{0}% more", percent) if share > 0 else tr("{0}% less", percent)


def rows_of(result: AnalysisResult, output: str) -> list[dict[str, Any]]:
    """Of a small table; none if the result lacks it."""
    columns = result.outputs[output].columns if output in result.outputs else {}
    return [dict(zip(columns, row)) for row in zip(*map(cells, columns.values()))]


def shown(value: Any) -> str:
    if isinstance(value, Figure):
        return value.text
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"1 − {1 - value:.2g}" if 0.9995 <= value < 1 - 1e-13 else f"{value:.3g}"


def with_labels(text: str, analysis: str) -> str:
    """Messages name options as the command line does; here they go by their labels."""
    labels = {option.flag: option.label for option in (*SHARED, *ANALYSES[analysis].options)}
    return re.sub(r"--[a-z][a-z0-9-]*", lambda flag: f"“{tr(labels[flag[0]])}”" if flag[0] in labels else flag[0], text)


def ranked_warnings(result: AnalysisResult) -> list[tuple[str, list[str]]]:
    warnings, alerts = result.journal.warnings, result.journal.alerts
    return [(tr("Check first: these could change the figures"), warnings[:alerts]), (tr("Warnings"), warnings[alerts:])]


def column_title(name: str) -> str:
    return FIELDS[name].shown_title if name in FIELDS else tr(spelled_out(name))


def _worded(name: str, values: list[Any]) -> list[Any]:
    if name == "kind":
        return [tr(MEASURES[word][0]) if word in MEASURES else word for word in values]
    return [word and tr(word) for word in values] if name in _WORD_COLUMNS else values


def _column(name: str, values: list[Any], in_words: Callable[[float], str] | None) -> list[Any]:
    empty = Figure(np.inf, tr(_EMPTY[name])) if name in _EMPTY else None
    return [
        empty if each is None else Figure(each, in_words(each)) if in_words and not isinstance(each, str) else each
        for each in _worded(name, values)
    ]


def _cells(result: AnalysisResult, output: str, name: str, rows: np.ndarray) -> list[Any]:
    values = cells(result.outputs[output].columns[name][rows])
    if name in FIELDS and shown_unit(unit := FIELDS[name].quantity)[0] != unit:
        return [None if each is None else converted(each, unit) for each in values]
    if name in _MESSAGE_COLUMNS:
        return [each and with_labels(each, result.summary["analysis"]) for each in values]
    return values


def _mark_placeholders(result: AnalysisResult, listing: Listing, rows: np.ndarray, columns: list[list[Any]]) -> bool:
    """Puts a star on each cost that the user did not give. Says whether there was one."""
    table = result.outputs[listing.output]
    if "cost_from" not in table.columns:
        return False
    places = np.flatnonzero(table.columns["cost_from"][rows] == "placeholder").tolist()
    priced = [column for name, column in zip(listing.columns, columns) if name in _PRICES]
    marked = [(column, place) for column in priced for place in places if column[place] is not None]
    for column, place in marked:
        column[place] = Figure(getattr(column[place], "value", column[place]), shown(column[place]) + "*")
    return bool(marked)


def _leave_out_guessed_ratios(
    result: AnalysisResult, listing: Listing, rows: np.ndarray, columns: list[list[Any]]
) -> None:
    """Beside what a project is worth, its ratio at a made-up price would only mislead."""
    if "max_price" in listing.columns:
        places = np.flatnonzero(result.outputs[listing.output].columns["cost_from"][rows] == "placeholder").tolist()
        for column in (column for name, column in zip(listing.columns, columns) if name in ("bcr", "bcr_se")):
            column[:] = [None if place in places else cell for place, cell in enumerate(column)]


def listing_grids(result: AnalysisResult, listing: Listing) -> Iterator[Grid]:
    with result.in_its_units():
        return iter(list(_grids(result, listing)))


def _grids(result: AnalysisResult, listing: Listing) -> Iterator[Grid]:
    table, rows = result.outputs[listing.output], result.listed(listing)
    words = _in_words(result)
    total = result.whole_rows.get(listing.output, len(table))
    groups = table.columns[listing.split][rows] if listing.split else np.zeros(len(rows))
    for group in np.unique(groups):
        own = rows[groups == group]
        title = tr(listing.title) + (f": {column_title(listing.split).lower()} {group}" if listing.split else "")
        if listing.sort is None and len(rows) < total and own[-1] == rows[-1]:
            title += tr(" (cut off here; the output '{0}' has all {1:,} rows)", listing.output, total)
        header = [
            column_title(name).partition(" (")[0] if name in words and name not in _ROUNDED else column_title(name)
            for name in listing.columns
        ]
        if words.get("day_90") and "day_90" in listing.columns:
            header[listing.columns.index("day_90")] = (
                tr("Until nine in ten have supply")
                if listing.output == "cases" or result.summary.get("quakes") == 1
                else tr("Until nine in ten have supply, on average")
            )
        columns = [
            _column(name, _cells(result, listing.output, name, own), words.get(name)) for name in listing.columns
        ]
        _leave_out_guessed_ratios(result, listing, own, columns)
        if _mark_placeholders(result, listing, own, columns):
            title += tr(" (* a placeholder cost)")
        yield title, header, [list(row) for row in zip(*columns)]


def index_grid(result: AnalysisResult) -> Grid | None:
    indices = result.summary.get("indices")
    if not indices:
        return None
    rows = [[column_title(key), *_worded(key, [indices["intact"][key], indices["damaged"][key]])] for key in _INDICES]
    rows += [[column_title(key), 0, indices[key]] for key in _LOSSES]
    return tr("Network indices"), [tr("Index"), tr("Intact"), tr("Damaged (mean)")], rows


def settings_grid(result: AnalysisResult) -> Grid:
    """Inputs by file name alone, since a report is handed to others."""

    def worded(value: Any, is_file: bool) -> str:
        if isinstance(value, list):
            return ", ".join(worded(each, is_file) for each in value)
        if is_file:
            return str(value.get("layer", tr("in memory"))) if isinstance(value, dict) else PurePath(str(value)).name
        return f"{value:.15g}" if isinstance(value, float) else str(value)

    settings, rows = result.summary["settings"], []
    for option in ANALYSES[result.summary["analysis"]].options:
        value = settings.get(option.name)
        if value is not None and (
            (option.main and value is not False)
            or option.name in ("seed", "repair_rate", "snap")
            or value != option.read(None)
        ):
            rows.append([tr(option.label), worded(value, option.kind in FILE_KINDS)])
    return tr("Settings (all others are the defaults)"), [tr("Setting"), tr("Value")], rows
