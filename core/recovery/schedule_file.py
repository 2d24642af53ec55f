"""The user's own jobs, as a table."""

from __future__ import annotations

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Journal
from ..earthquake.reported import named_pipes
from ..files import schema
from ..files.table import Table
from ..hydraulics.faults import ISOLATED, REPAIRED, Faults
from ..network.model import Network
from .jobs import Jobs

_STATE_AFTER = {
    **dict.fromkeys(("isolate", "isolation", "shut", "close"), ISOLATED),
    **dict.fromkeys(("repair", "replace", "replacement", "mend", "fix"), REPAIRED),
}


def _refuse_overlaps(
    table: Table, names: list[str], start: np.ndarray, end: np.ndarray, what: str, may_share: np.ndarray | None = None
) -> None:
    """Two jobs that both `may_share` can run at once, as several crews can on the leaks of one main."""
    last: dict[str, int] = {}
    for row in np.lexsort((end, start)).tolist():
        before = last.get(names[row])
        is_shared = before is not None and may_share is not None and may_share[row] and may_share[before]
        if before is not None and not is_shared and start[row] < end[before] - 1e-6:
            raise table.fault(
                row,
                tr(
                    "it overlaps the job of {0} {1} from minute {2:g} to {3:g}. Move one of them.",
                    what,
                    names[row],
                    start[before],
                    end[before],
                ),
            )
        last[names[row]] = row


def _minutes(table: Table, meaning: schema.Column) -> np.ndarray:
    """After the earthquake."""
    column = table.require_unit(table.need(meaning), meaning)
    return (1440 * table.numbers(column, 0, required=True, meaning=meaning)).round(9)


def _shared_out(rows: list[int], minutes: np.ndarray, own: list[int], repair_days: np.ndarray) -> list[tuple[int, int]]:
    """Which of a pipe's repair jobs work on which of its faults. Both are in order, the breaks before the leaks."""
    if len(rows) == len(own):
        # The longest job is for the fault that takes longest.
        by_minutes, by_days = (np.argsort(-each.round(2), kind="stable") for each in (minutes, 1440 * repair_days))
        return [(rows[a], own[b]) for a, b in zip(by_minutes.tolist(), by_days.tolist())]
    job_ends, fault_ends = (np.cumsum(np.r_[0, each + 1e-9]) / (each + 1e-9).sum() for each in (minutes, repair_days))
    overlap = np.minimum(job_ends[1:, None], fault_ends[1:]) - np.maximum(job_ends[:-1, None], fault_ends[:-1])
    is_shared = overlap > 1e-3 * np.minimum(np.diff(job_ends)[:, None], np.diff(fault_ends))
    return [(rows[a], own[b]) for a, b in zip(*np.nonzero(is_shared))]


def read_schedule(table: Table, network: Network, faults: Faults, journal: Journal) -> Jobs:
    crews = [name or "" for name in table.ids(table.need(schema.CREW))]
    pipes = [name or "" for name in named_pipes(table, network, journal)]
    start, end = _minutes(table, schema.JOB_START), _minutes(table, schema.JOB_END)
    words = table.words(table.need(schema.JOB))
    known = {*network.pipe_ids, *network.link_names}
    own_faults: dict[str, list[int]] = {}
    for fault, link in enumerate(faults.link.tolist()):
        for name in {network.link_names[link], network.pipe_ids[network.link_pipe[link]]}:
            own_faults.setdefault(name, []).append(fault)
    for row, (crew, pipe, word) in enumerate(zip(crews, pipes, words)):
        if pipe not in known:
            raise table.fault(row, tr("the pipe '{0}' is unknown in {1}. Correct it.", pipe, network.pipes.name))
        if word not in _STATE_AFTER:
            raise table.fault(row, tr("the job '{0}' is not known. Write isolate, repair or replace.", word))
        if not crew:
            raise table.fault(row, tr("it has no crew. Fill it in."))
        if end[row] < start[row]:
            raise table.fault(row, tr("it ends before it starts. Correct its times."))
    _refuse_overlaps(table, crews, start, end, tr("crew"))
    _refuse_overlaps(table, pipes, start, end, tr("pipe"), np.array([_STATE_AFTER[word] == REPAIRED for word in words]))
    if idle := [pipe for pipe in dict.fromkeys(pipes) if pipe not in own_faults]:
        journal.warn(tr("{0}: {1} have no open damage, so their jobs change nothing.", table.name, listed(idle)))
    number = {crew: n for n, crew in enumerate(sorted(set(crews), key=lambda name: (len(name), name)))}
    rows_of: dict[tuple[str, int], list[int]] = {}
    for row in np.argsort(start, kind="stable").tolist():
        rows_of.setdefault((pipes[row], _STATE_AFTER[words[row]]), []).append(row)
    pairs = []
    for (pipe, state_after), rows in rows_of.items():
        own = own_faults.get(pipe, [])
        if state_after == REPAIRED and own:
            pairs += _shared_out(rows, (end - start)[rows], own, faults.repair_days[own])
        else:
            pairs += [(row, fault) for row in rows for fault in own]
    pairs.sort(key=lambda pair: start[pair[0]])
    jobs = Jobs.of(
        [
            (fault, _STATE_AFTER[words[row]], number[crews[row]], start[row] / 1440, end[row] / 1440)
            for row, fault in pairs
        ]
    )
    if len(left := np.setdiff1d(np.arange(len(faults)), jobs.fault[jobs.state_after == REPAIRED])):
        names = listed(network.link_names[link] for link in np.unique(faults.link[left]))
        journal.alert(tr("{0} never repairs {1}. Add jobs for them.", table.name, names))
    return jobs
