"""Damage that was reported after an earthquake, and which of it has been repaired."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import texts, total_by
from ..errors import InputError
from ..files.inputs import Inputs
from ..files.table import Table
from ..geometry import search
from ..geometry.shapes import POINT
from ..language import counted, listed, tr
from ..network import columns
from ..network.model import Network
from ..network.supply import metres
from ..progress import Journal
from ..settings.damage import ReportSettings
from .rates import SHAKING_BREAK_SHARE

_OPEN_WORDS = {"open", "pending", "todo", "reported", "inprogress"}
_DONE_WORDS = {"done", "repaired", "fixed", "complete", "completed", "closed"}


@dataclass(frozen=True)
class Reports:
    """Damaged places on each link."""

    leaks: np.ndarray
    breaks: np.ndarray
    unplaced: Table | None = None
    """Reports that could not be put on a pipe."""

    def stopping(self, breaks_only: bool) -> np.ndarray:
        """The places that stop supply."""
        return self.breaks if breaks_only else self.breaks + self.leaks


def _is_done(table: Table, column: str) -> np.ndarray:
    plain = texts(
        "yes" if word in _DONE_WORDS else "no" if word in _OPEN_WORDS else word for word in table.words(column)
    )
    return columns.flags(Table(table.name, {column: plain}), column)


def repaired_links(settings: ReportSettings, network: Network, journal: Journal) -> np.ndarray:
    done = network.links_of(settings.done, "--done")
    if settings.done_field:
        done |= _is_done(network.pipes, network.pipes.need([settings.done_field]))[network.link_pipe]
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
    if table.drawn or not len(table):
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
        link = np.array(
            [first.get(name or "", -1) for name in table.ids(table.need(["pipe", "pipe_id", "link", "id"]))]
        )
    count = table.optional(["count", "repairs"], 1, 0, 1e6)
    status = table.find(["status"])
    count *= ~(
        _is_done(table, table.need(["done", "repaired"]))
        if table.find(["done", "repaired"])
        else np.isin(table.words(status), list(_DONE_WORDS))
    )
    kinds = table.words(table.find(["type", "kind", "damage", "damage_type"]))
    burst = np.array([any(word in kind for word in ("break", "burst", "rupture")) for kind in kinds], bool)
    unsure = [row for row, kind in enumerate(kinds) if not burst[row] and "leak" not in kind]
    if unsure:
        burst[unsure] = True
        inputs.journal.warn(
            tr("{0}: {1} without the type leak or break count as breaks.", table.name, counted(len(unsure), "report"))
        )
    lost = np.flatnonzero((link < 0) & (count > 0))
    if len(lost):
        why = tr("over {0:g} m from any pipe", settings.observed_reach) if table.drawn else tr("on no known pipe")
        inputs.journal.warn(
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
