"""A table of what new pipe costs, by size and perhaps by material."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed
from ..files.table import Table, column_of
from ..network.materials import RESISTANT, recognise
from ..network.sizes import diameters_mm

_UP_TO = re.compile(
    r"(?:[<≤]=?|up to|under|\d[\d.,]*\s*(?:mm|in|\")?\s*(?:[–~～]|to|-(?!\s*\d/)))\s*(\d.*)", re.IGNORECASE
)
_AND_ABOVE = re.compile(r"(?:[>≥]=?|over|above)\s*(\d.*)|(\d.*?)\s*(?:\+|and (?:over|above|up|larger))", re.IGNORECASE)
# Wide enough for any country's prices in dollars, euros or pounds.
_USUAL_COST_A_METRE = 5, 50_000


@dataclass(frozen=True)
class CostTable:
    """By rising size."""

    up_to_mm: np.ndarray
    cost_per_km: np.ndarray


def _sizes_mm(table: Table, journal: Journal) -> np.ndarray:
    """The largest that each row prices: 200 for '100-200', and any for 'over 600'."""
    column = table.need(schema.DIAMETER)
    has_no_top = np.zeros(len(table), bool)
    if table.columns[column].dtype == object:
        cells = table.columns[column].tolist()
        for row, cell in enumerate(cells):
            if above := _AND_ABOVE.fullmatch(str(cell)):
                cells[row], has_no_top[row] = above[1] or above[2], True
            elif up_to := _UP_TO.fullmatch(str(cell)):
                cells[row] = up_to[1]
        table = replace(table, columns={**table.columns, column: column_of(cells)})
    table.measured(column, schema.DIAMETER)
    sizes_mm = diameters_mm([table], None, None, journal)
    if np.isnan(sizes_mm).any():
        raise table.fault(np.argmax(np.isnan(sizes_mm)), tr("it has no diameter. Fill it in."))
    return np.where(has_no_top, np.inf, sizes_mm)


def _costs_per_km(table: Table) -> np.ndarray:
    meaning = schema.COST_PER_LENGTH
    titles = [*table.matching(meaning)] or table.hinted(meaning)
    with_unit = [title for title in titles if table.unit_of(title, meaning)] or titles
    if len(with_unit) > 1 and not table.corrected(meaning):
        raise InputError(
            tr(
                "{0} has several columns of costs: {1}. Keep one, or take one for '{2}' in --corrections.",
                table.name,
                listed(with_unit),
                meaning.taken_for,
            )
        )
    column = table.use(with_unit[0], meaning) if with_unit else table.need(meaning)
    return table.numbers(table.require_unit(column, meaning), 0, required=True, meaning=meaning)


def _of_material(table: Table, material: str | None, journal: Journal) -> np.ndarray:
    """The rows that price the new pipe. One without a material prices any."""
    column = table.pick(None, schema.MATERIAL)
    if column is None:
        return np.arange(len(table))
    labels = table.labels(column)
    kinds = [(recognise(label) or squeezed(label)) if label else None for label in labels]
    wanted = material and (recognise(material) or squeezed(material))
    if wanted != RESISTANT and RESISTANT in kinds and set(kinds) != {RESISTANT}:
        # Those rows price the backbone.
        rows = np.flatnonzero([kind != RESISTANT for kind in kinds])
        return rows[_of_material(table.take(rows), material, journal)]
    if wanted and wanted in kinds:
        journal.note(tr("{0}: new pipe takes the prices of {1}.", table.name, material))
        return np.flatnonzero([kind == wanted or (kind is None and wanted != RESISTANT) for kind in kinds])
    offered = listed(dict.fromkeys(filter(None, labels)))
    if len(set(kinds) - {None}) > 1 or (wanted and any(kinds)):
        journal.alert(
            tr(
                "{0} prices {1}, and --upgrade-material names none of them, so pipes are priced by size alone.",
                table.name,
                offered,
            )
        )
    return np.arange(len(table))


def prices_resistant_pipe(table: Table) -> bool:
    column = table.find(schema.MATERIAL)
    return bool(column) and any(label and recognise(label) == RESISTANT for label in table.labels(column or ""))


def read_cost_table(table: Table, material: str | None, journal: Journal) -> CostTable:
    """`material` is that of the new pipe."""
    sizes_mm, costs, rows = _sizes_mm(table, journal), _costs_per_km(table), _of_material(table, material, journal)
    rows = rows[np.argsort(sizes_mm[rows], kind="stable")]
    is_rival = (sizes_mm[rows[1:]] == sizes_mm[rows[:-1]]) & (costs[rows[1:]] != costs[rows[:-1]])
    if is_rival.any():
        raise table.fault(
            rows[1:][is_rival][0],
            tr(
                "its size has two prices. Keep one row for each size or, if they are for two materials, give the "
                "new pipe's as --upgrade-material."
            ),
        )
    return CostTable(sizes_mm[rows], costs[rows])


def check_cost_a_metre(name: str, cost_per_km: np.ndarray, in_dollars: bool, journal: Journal) -> None:
    """Other currencies may have a far smaller unit, so only too little is absurd in them."""
    known = cost_per_km[np.isfinite(cost_per_km) & (cost_per_km > 0)]
    typical = float(np.median(known)) / 1000 if len(known) else np.nan
    if typical < _USUAL_COST_A_METRE[0]:
        cause = tr("Most likely the costs are in thousands, or for one metre or foot.")
    elif typical > _USUAL_COST_A_METRE[1] and in_dollars:
        cause = tr("Most likely the costs are for a km or a mile, or in another currency (--currency).")
    else:
        return
    journal.alert(
        tr(
            "{0}: a metre of pipe typically costs {1}, which is unusual. {2} Give their unit in --corrections.",
            name,
            amount(typical),
            cause,
        )
    )
