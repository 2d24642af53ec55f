"""Damage that was reported after an earthquake, and which of it has been repaired."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..base.progress import Journal
from ..files import schema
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


def repaired_links(settings: ReportSettings, network: Network, journal: Journal) -> np.ndarray:
    done = network.links_of(settings.done, "--done")
    if settings.done_field:
        done |= network.pipes.flags(network.pipes.need([settings.done_field]), is_repaired)[network.link_pipe]
    if done.any():
        pipes = len(np.unique(network.link_pipe[done]))
        journal.note(tr("{0} already repaired; days count from now.", counted(pipes, "pipe")))
    return done


def reports_in_column(
    network: Network, chosen: str, breaks_field: str | None, breaks_only: bool, journal: Journal
) -> Reports:
    pipes = network.pipes
    column = pipes.need([chosen])
    total = np.nan_to_num(pipes.numbers(column, 0, 1e6))
    if breaks_field:
        breaks = np.nan_to_num(pipes.numbers(pipes.need([breaks_field]), 0))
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


def reports_in_layer(settings: ReportSettings, network: Network, inputs: Inputs) -> Reports:
    table = inputs.points(settings.observed, "reported damage", may_be_empty=True)
    table.expect("reports", POINT)
    if not len(table):
        return Reports(np.zeros(network.links), np.zeros(network.links))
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
        first = dict(
            zip(
                network.pipe_ids[::-1], np.searchsorted(network.link_pipe, np.arange(len(network.pipes)))[::-1].tolist()
            )
        )
        first.update(zip(network.link_names, range(network.links)) if network.links > len(network.pipes) else ())
        if network.links > len(network.pipes):
            inputs.journal.warn(
                tr(
                    "{0}: a report on a split pipe goes to its first stretch, unless it names one, as in P7/2.",
                    table.name,
                )
            )
        link = np.array([first.get(name or "", -1) for name in table.ids(table.need(schema.REPORTED_PIPE))])
    if not table.find(schema.REPORTED_COUNT):
        columns.point_out_unused(
            table, schema.REPORTED_COUNT, tr("numbers of repairs"), tr("a column named count"), inputs.journal
        )
    count = table.optional(schema.REPORTED_COUNT, 1, 0, 1e6)
    if done := table.find(schema.REPORTED_DONE):
        count *= ~table.flags(done, is_repaired)
    else:
        count *= [not is_repaired(word) for word in table.words(table.find(["status"]))]
    kinds = table.words(table.find(schema.REPORTED_KIND))
    burst = np.array(
        [any(word in kind for word in ("break", "burst", "rupture", "破断", "折損")) for kind in kinds], bool
    )
    unsure = [row for row, kind in enumerate(kinds) if not burst[row] and "leak" not in kind and "漏" not in kind]
    if unsure:
        burst[unsure] = True
        inputs.journal.warn(
            tr("{0}: {1} without the type leak or break count as breaks.", table.name, counted(len(unsure), "report"))
        )
    lost = np.flatnonzero((link < 0) & (count > 0))
    if len(lost):
        why = tr("over {0:g} m from any pipe", settings.observed_reach) if table.drawn else tr("on no known pipe")
        inputs.journal.alert(
            tr(
                "{0}: {1} {2}, and so not in the plan: {3}. They are in the output 'unplaced'. Move them, "
                "or raise --observed-reach.",
                table.name,
                counted(len(lost), "report"),
                why,
                listed(table.label(row) for row in lost),
            )
        )
    leaks, breaks = (total_by(link + 1, count * kind, network.links + 1)[1:] for kind in (~burst, burst))
    return Reports(leaks, breaks, table.take(lost) if len(lost) else None)
