"""Damage that was reported after an earthquake, and which of it has been repaired."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed, year_in
from ..files.inputs import Inputs
from ..files.table import Table
from ..files.vocabulary import is_repaired
from ..geometry import search
from ..geometry.shapes import POINT
from ..maths.arrays import total_by
from ..network import columns
from ..network.model import Network
from ..network.supply import metres
from ..settings.damage import ReportSettings
from .rates import SHAKING_BREAK_SHARE

_MOST_DAYS = 1000


@dataclass(frozen=True)
class Reports:
    """Damaged places on each link."""

    leaks: np.ndarray
    breaks: np.ndarray
    unplaced: Table | None = None
    """Reports that could not be put on a pipe."""

    def whole(self) -> Reports:
        """Rounded as running totals, so that a pipe's count survives being spread over its stretches."""
        total = np.diff(np.floor(np.cumsum(self.leaks + self.breaks) + 0.5), prepend=0)
        breaks = np.minimum(np.round(self.breaks), total)
        return Reports(total - breaks, breaks)

    def stopping(self, breaks_only: bool) -> np.ndarray:
        """The places that stop supply."""
        return self.breaks if breaks_only else self.breaks + self.leaks


@dataclass(frozen=True)
class ReportRows:
    """The user's table of reports. Arrays have a value for each row."""

    table: Table
    link: np.ndarray
    """-1 where it could not be put on a pipe."""
    count: np.ndarray
    is_break: np.ndarray
    is_done: np.ndarray
    """Repaired or cancelled."""


def repaired_links(settings: ReportSettings, network: Network, journal: Journal) -> np.ndarray:
    done = network.links_of(settings.done, "--done")
    if settings.done_field:
        done |= network.pipes.flags(network.pipes.need(schema.REPORTED_DONE, settings.done_field), is_repaired)[
            network.link_pipe
        ]
    if done.any():
        pipes = len(np.unique(network.link_pipe[done]))
        journal.note(tr("{0} already repaired; days count from now.", counted(pipes, "pipe")))
    return done


def reports_in_column(
    network: Network, chosen: str, breaks_field: str | None, breaks_only: bool, journal: Journal
) -> Reports:
    pipes = network.pipes
    column = pipes.need(schema.REPAIRS, chosen)
    total = np.nan_to_num(pipes.numbers(column, 0, 1e6))
    if breaks_field:
        breaks = np.nan_to_num(pipes.numbers(pipes.need(schema.BREAKS, breaks_field), 0))
        if (breaks > total).any():
            raise pipes.fault(
                np.argmax(breaks > total), tr("it has more breaks than '{0}' has repairs. Correct either.", column)
            )
    elif breaks_only:
        raise InputError(tr("--failure breaks needs to know which of '{0}' are breaks. Give --breaks-field.", column))
    else:
        breaks = SHAKING_BREAK_SHARE * total
        journal.note(
            tr("'{0}' does not tell leaks from breaks, so 20% count as breaks; --breaks-field changes that.", column)
        )
    if (total[np.bincount(network.link_pipe, minlength=len(pipes)) > 1] > 0).any():
        journal.note(
            tr("A count on a pipe that branches split is spread over all its stretches; points are more exact.")
        )
    return Reports(*(count[network.link_pipe] * network.link_share for count in (total - breaks, breaks)))


def _pipe_column(table: Table, network: Network, journal: Journal) -> str:
    """Of the columns that could name a pipe, the one that names most. A bare id may well number the rows."""
    if corrected := table.corrected(schema.REPORTED_PIPE):
        return corrected[0]
    usual = list(table.matching(schema.REPORTED_PIPE))
    titles = sorted(
        dict.fromkeys(usual + table.hinted(schema.REPORTED_PIPE)), key=lambda title: squeezed(title) == "id"
    )
    known = {*network.pipe_ids, *network.link_names, *(name.rpartition("/")[0] for name in network.link_names)}
    names = {title: _as_pipe_ids(table, title, network) for title in titles}
    found = {title: sum(name in known for name in names[title]) for title in titles}
    if not any(found.values()):
        return table.need(schema.REPORTED_PIPE)
    best = max(titles, key=found.__getitem__)
    if rivals := [title for title in titles if 2 * found[title] > found[best] and names[title] != names[best]]:
        journal.alert(
            tr(
                "{0}: '{1}' was taken to name the pipe, though '{2}' holds pipe ids too. If that is wrong, take the "
                "other for 'pipe' in --corrections.",
                table.name,
                best,
                rivals[0],
            )
        )
    return best


def _as_pipe_ids(table: Table, column: str, network: Network) -> list[str | None]:
    """A column such as ASSETID, which the pipes have beside their id, names them by that."""
    names, own = table.ids(column), network.pipes.find([column])
    keys = network.pipes.ids(own) if own and squeezed(own) != "id" else []
    pipe_of = {key: name for key, name in zip(keys, network.pipe_ids) if key}
    is_key = len(pipe_of) == sum(key is not None for key in keys)
    return [pipe_of.get(name or "", name) for name in names] if is_key else names


def named_pipes(table: Table, network: Network, journal: Journal) -> list[str | None]:
    """The pipe or stretch that each row of reports or jobs names."""
    column = table.use(_pipe_column(table, network, journal), schema.REPORTED_PIPE)
    journal.note(tr("{0}: '{1}' names the pipe.", table.name, column))
    return _as_pipe_ids(table, column, network)


def link_of_each_name(network: Network) -> dict[str, int]:
    """For the names of pipes and of their stretches. Damage is likeliest on a split pipe's longest stretch."""
    links = np.arange(network.links)
    longest_last = np.lexsort((-links, np.nan_to_num(network.link_km).round(6), -network.link_pipe)).tolist()
    link_of = {network.pipe_ids[network.link_pipe[link]]: link for link in longest_last}
    # A prepared town has a row for each stretch, and the reports still name the utility's own pipe.
    whole_pipes = {network.link_names[link].rpartition("/")[0]: link for link in np.argsort(network.link_km).tolist()}
    link_of = {**{name: link for name, link in whole_pipes.items() if name}, **link_of}
    return (
        {**link_of, **dict(zip(network.link_names, links.tolist()))} if network.links > len(network.pipes) else link_of
    )


def _named_links(table: Table, network: Network, journal: Journal) -> np.ndarray:
    """-1 for an unknown pipe."""
    link_of = link_of_each_name(network)
    if network.links > len(network.pipes):
        journal.warn(
            tr(
                "{0}: a report on a split pipe goes to its longest stretch, unless it names one, as in P7/2.",
                table.name,
            )
        )
    return np.array([link_of.get(name or "", -1) for name in named_pipes(table, network, journal)])


def holds_days(table: Table, column: str) -> bool:
    """Whether a column that says what is repaired gives the days after the earthquake, and not just 1 for yes."""
    values = table.columns[column]
    if values.dtype.kind not in "if":
        return False
    days = np.nan_to_num(table.numbers(column))
    has_other_days = any(table.columns[each].dtype.kind in "if" for each in table.matching(schema.REPAIR_STARTED))
    is_a_day = not np.isin(days, (-1, 0, 1)).all() or squeezed(column).endswith("day") or has_other_days
    return bool(days.max() < _MOST_DAYS and is_a_day)


def _is_done(table: Table) -> np.ndarray:
    """Repaired or cancelled, by any column that says so."""
    done = np.zeros(len(table), bool)
    for column in table.matching(schema.REPORTED_DONE):
        table.use(column, schema.REPORTED_DONE)
        done |= table.numbers(column) > 0 if holds_days(table, column) else table.flags(column, is_repaired)
    remedy = tr("taken to mean that the damage is still open. Write repaired or cancelled where it is not.")
    titles = [*table.matching(schema.REPORTED_STATUS)] or table.hinted(schema.REPORTED_STATUS)
    for column in titles:
        done |= np.array(table.states(table.use(column, schema.REPORTED_STATUS), is_repaired, False, remedy), bool)
    return done


def _kind_of_damage(word: str) -> str | None:
    if any(part in word for part in ("break", "broke", "burst", "rupture", "破断", "折損")):
        return "break"
    return "leak" if "leak" in word or "漏" in word else None


def _are_breaks(table: Table, journal: Journal) -> np.ndarray:
    """By the column that says leak or break most often. A report that says neither counts as a break."""
    titles = dict.fromkeys([*table.matching(schema.REPORTED_KIND), *table.hinted(schema.REPORTED_KIND)])
    found = {title: list(map(_kind_of_damage, table.words(title))) for title in titles}
    known = [title for title in table.corrected(schema.REPORTED_KIND) or titles if any(found[title])]
    column = min(known, key=lambda title: found[title].count(None), default=table.find(schema.REPORTED_KIND))
    kinds = found[column] if column else [None] * len(table)
    if column:
        table.account(table.use(column, schema.REPORTED_KIND), kinds, "break")
    if unsure := kinds.count(None):
        text = tr("{0}: {1} without the type leak or break count as breaks.", table.name, counted(unsure, "report"))
        if column := column or next(iter(titles), None):
            text += tr(" In --corrections, take the values of '{0}' for leak or break.", column)
        journal.warn(text)
    return np.array([kind != "leak" for kind in kinds], bool)


def _point_out_old_reports(table: Table, is_open: np.ndarray, journal: Journal) -> None:
    """A utility's layer of breaks may hold those of decades."""
    for column in table.hinted(schema.REPORTED_ON):
        years = [year for year in map(year_in, table.take(np.flatnonzero(is_open)).ids(column)) if year]
        if years and max(years) - min(years) > 1:
            journal.alert(
                tr(
                    "{0}: by '{1}', the open reports date from {2} to {3}, and all were planned for. If the older "
                    "ones are history, filter the layer to this earthquake's.",
                    table.name,
                    table.use(column, schema.REPORTED_ON),
                    min(years),
                    max(years),
                )
            )
            return


def report_rows(settings: ReportSettings, network: Network, inputs: Inputs) -> ReportRows:
    table = inputs.points(settings.observed, "reported damage", may_be_empty=True)
    if not table.drawn and not table.find(schema.REPORTED_PIPE):
        table = inputs.points(table, "reported damage", may_be_empty=True, likely_crs=network.crs)
    table.expect("reports", POINT)
    if not len(table):
        return ReportRows(table, np.zeros(0, int), np.zeros(0), np.zeros(0, bool), np.zeros(0, bool))
    if table.drawn:
        points = metres(network, inputs, inputs.xy(table, table.shapes.first_points(), network.crs))
        real = network.pieces.take(np.flatnonzero(~(network.pieces.km == 0)))
        piece = search.nearest(
            points,
            metres(network, inputs, real.a),
            metres(network, inputs, real.b),
            settings.observed_reach,
            inputs.progress,
        )[0]
        link = np.r_[real.link, -1][piece]
    else:
        link = _named_links(table, network, inputs.journal)
    if not table.find(schema.REPORTED_COUNT):
        columns.point_out_unused(
            table, schema.REPORTED_COUNT, tr("numbers of repairs"), tr("a column named count"), inputs.journal
        )
    count = table.optional(schema.REPORTED_COUNT, 1, 0, 1e6)
    is_done = _is_done(table)
    return ReportRows(table, link, count, _are_breaks(table, inputs.journal), is_done)


def unplaced_reports(rows: ReportRows, settings: ReportSettings, journal: Journal) -> Table | None:
    """The open ones."""
    table, lost = rows.table, np.flatnonzero((rows.link < 0) & (rows.count > 0) & ~rows.is_done)
    if not len(lost):
        return None
    why = tr("over {0:g} m from any pipe", settings.observed_reach) if table.drawn else tr("on no known pipe")
    journal.alert(
        tr(
            "{0}: {1} {2}, and so not in the plan: {3}. They are in the output 'unplaced'. Move them, "
            "or raise --observed-reach.",
            table.name,
            counted(len(lost), "report"),
            why,
            listed(table.label(row) for row in lost),
        )
    )
    return table.take(lost)


def reports_in_layer(settings: ReportSettings, network: Network, inputs: Inputs) -> Reports:
    rows = report_rows(settings, network, inputs)
    count = rows.count * ~rows.is_done
    _point_out_old_reports(rows.table, count > 0, inputs.journal)
    kinds = ~rows.is_break, rows.is_break
    leaks, breaks = (total_by(rows.link + 1, count * kind, network.links + 1)[1:] for kind in kinds)
    return Reports(leaks, breaks, unplaced_reports(rows, settings, inputs.journal))
