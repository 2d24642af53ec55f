"""Reading one column of one layer: ids, ends, yes or no, and numbers with the odd cells left out."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed
from ..files.table import Table, cells, column_of, free_name

_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")


def likely_columns(layer: Table, meaning: schema.Column) -> list[str]:
    """Those with numbers, and a title that hints at this meaning."""

    def has_numbers(title: str) -> bool:
        rows = [row for row, cell in enumerate(layer.ids(title)) if cell][:200]
        return bool((layer.take(np.array(rows, int)).measured(title, meaning).numbers > 0).any())

    titles = (title for title in layer.hinted(meaning) if not title.lower().startswith("shape"))
    return [title for title in titles if title in layer.doubts or has_numbers(title)]


def point_out_unused(layer: Table, meaning: schema.Column, what: str, flag: str | None, journal: Journal) -> None:
    """For a layer that has no column of this meaning by a usual name."""
    if likely := likely_columns(layer, meaning):
        layer.leave_unused(likely[0])
        remedy = (
            tr("give it as {0}", flag)
            if flag
            else tr("take it for '{0}' in --corrections, with its unit", meaning.taken_for)
        )
        journal.alert(
            tr("{0}: '{1}' seems to hold {2}, but is not used. If so, {3}.", layer.name, likely[0], what, remedy)
        )


def layer_is(layer: Table, pattern: str) -> bool:
    """Whether the last word of the layer's name, as in town_pumps.shp or wPump, fits the pattern."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", re.sub(r"\.\w+$", "", layer.name))
    return bool(words and re.fullmatch(pattern, words[-1].lower()))


def pipe_id_column(pipes: Table, chosen: str | None, ends: Sequence[str] = ()) -> str | None:
    """One with a usual name, or else the first whose name ends in 'id' and whose values all differ.

    A column that mostly repeats itself is passed over, such as the Id of 0 that ArcMap gives every new shapefile.
    """
    if chosen or pipes.corrected(schema.PIPE_ID):
        return pipes.pick(chosen, schema.PIPE_ID)

    def different(title: str) -> int:
        return len(set(pipes.ids(title)) - {None})

    usual = list(pipes.matching(schema.PIPE_ID))
    others = (title for title in pipes.columns if re.search(r"(?<![a-z])id$|[a-z_]I[Dd]$", title) and title not in ends)
    unique = (title for title in others if "node" not in title.lower() and different(title) == len(pipes))
    varied = (title for title in usual if 2 * different(title) > len(pipes))
    column = next(itertools.chain(varied, unique, usual), None)
    return pipes.use(column, schema.PIPE_ID) if column else None


def name_column(table: Table) -> str | None:
    """Of sites or drawn projects. An id is the last resort."""
    return table.find_label(schema.SITE_NAME) or table.find(["id"])


def column_of_ids(table: Table, known: Collection[str]) -> str | None:
    """The column that names most of these features, if that is over half of its rows. Titles settle a tie."""
    if corrected := table.corrected(schema.NAMED_NODE):
        return corrected[0]
    named = [title for title in table.columns if re.search("node|junct|knoten|nudo|節点", title.lower())]
    titles = dict.fromkeys([*named, *table.matching(schema.NAMED_NODE)])
    found = {title: sum(name in known for name in table.ids(title)) for title in titles}
    return max((title for title in titles if 2 * found[title] > len(table)), key=found.__getitem__, default=None)


def feature_ids(table: Table, column: str | None) -> list[str]:
    """Row numbers stand in for missing ids."""
    if column is None:
        return [str(row + 1) for row in range(len(table))]
    return [name or f"row {row + 1}" for row, name in enumerate(table.ids(column))]


def warn_of_rounded_ids(name: str, ids: Sequence[str | None], journal: Journal) -> None:
    rounded = sorted(each for each in set(ids) if each and "E+" in each and _ROUNDED_ID.fullmatch(each))
    if rounded:
        journal.alert(
            tr(
                "{0}: ids such as {1} look rounded by a spreadsheet such as Excel, so different ones may have become "
                "the same. Export the table again with its ids as text.",
                name,
                listed(rounded, 3),
            )
        )


def end_columns(pipes: Table, start: str | None, end: str | None) -> tuple[str, str] | None:
    if start or end or pipes.corrected(schema.FROM_NODE) or pipes.corrected(schema.TO_NODE):
        return pipes.need(schema.FROM_NODE, start), pipes.need(schema.TO_NODE, end)
    titles = set(map(squeezed, pipes.columns))
    for names in schema.ENDS:
        # A shapefile cuts names to 10 letters.
        short = [name if squeezed(name) in titles else name[:10] for name in names]
        a, b = (pipes.find([name]) for name in short) if squeezed(short[0]) in titles else (None, None)
        if a and b and a != b and any(pipes.ids(a)):
            return pipes.use(a, schema.FROM_NODE), pipes.use(b, schema.TO_NODE)
    return None


def agreed_unit(table: Table, column: str, meaning: schema.Column, chosen: str | None) -> str | None:
    """The unit that is stated or chosen. A correction has the last word."""
    named = table.unit_of(column, meaning)
    if named and chosen and named != chosen and column not in table.corrected(meaning):
        raise InputError(
            tr(
                "{0}: '{1}' is in {2}, not {3}. Leave the unit option out, or rename the column.",
                table.name,
                column,
                named,
                chosen,
            )
        )
    return named or chosen


def joined(
    layers: list[Table], extra: Table, on: str | None, id_field: str | None, journal: Journal, noun: str = "pipe"
) -> list[Table]:
    """The layers with more columns. `on` is a column of both, or `layer's column=table's column`."""
    id_column = layers[0].pick(id_field, schema.PIPE_ID if noun == "pipe" else schema.NODE_ID)
    own, _, other = (on or id_column or "id").partition("=")
    other = extra.need([other or own])
    own = layers[0].find([own]) or (id_column if on and "=" not in on else None) or layers[0].need([own])
    row_of: dict[str | None, int] = {}
    for row, key in enumerate(extra.ids(other)):
        if key is not None and row_of.setdefault(key, row) != row:
            raise extra.fault(row, tr("'{0}' is {1} twice, so the join is ambiguous. Remove one row.", other, key))
    keys = [layer.ids(key) if (key := layer.find([own])) else [None] * len(layer) for layer in layers]
    missing = [name for names in keys for name in names if name not in row_of]
    if len(missing) == sum(map(len, layers)):
        raise InputError(
            tr("No '{0}' of {1} matches a '{2}' of {3}. Set --join-on.", other, extra.name, own, layers[0].name)
        )
    if missing:
        count = counted(len(missing), "pipe") if noun == "pipe" else counted(len(missing), "node")
        journal.warn(tr("{0} has no row for {1}: {2}.", extra.name, count, listed(missing)))
    journal.note(
        tr("{0} was joined to the {1} on '{2}'.", extra.name, tr("pipes") if noun == "pipe" else tr("nodes"), own)
    )
    return [
        with_rows(layer, extra, other, [row_of.get(name, -1) for name in names], journal)
        for layer, names in zip(layers, keys)
    ]


def with_rows(pipes: Table, extra: Table, other: str, rows: list[int], journal: Journal) -> Table:
    columns, typed, doubts = dict(pipes.columns), dict(pipes.typed), dict(pipes.doubts)
    for name, column in extra.columns.items():
        if name == other:
            continue
        clash = next((old for old in columns if old.casefold() == name.casefold()), None)
        if clash:
            kept = free_name(clash, [*columns, *extra.columns])
            columns[kept] = columns.pop(clash)
            typed.pop(clash, None)
            doubts.pop(clash, None)
            journal.warn(
                tr("'{0}' now comes from {1}; the layer's own column is kept as '{2}'.", name, extra.name, kept)
            )
        values = [*cells(column), None]
        columns[name] = column_of([values[row] for row in rows])
        if name in extra.doubts:
            doubts[name] = extra.doubts[name]
    units, domains = {**pipes.units, **extra.units}, {**pipes.domains, **extra.domains}
    return replace(pipes, columns=columns, typed=typed, doubts=doubts, units=units, domains=domains)
