"""Changed pipes, chosen projects and other numbers of crews, tried on the timeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal, Progress
from ..files.table import Table
from ..forecast.simulations import Simulations
from ..forecast.simulator import simulator_for
from ..forecast.today import forecast
from ..geometry.shapes import line_wkb
from ..maths.arrays import texts
from ..network.model import Network
from ..network.proposed import with_proposed
from ..settings.effort import USUAL_SIMULATIONS
from ..study.service import can_reach_the_tap
from ..study.study import Study
from ..study.system import conditions_of, load_system
from .built import find_built, with_built
from .candidates import Candidates, find_candidates
from .measures.backbone import Backbone
from .measures.measure import Measure, with_measures
from .measures.renewal import Renewal

_USUAL_MM = 150.0


@dataclass(frozen=True)
class Changes:
    replaced: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    """Rows of the pipe layer."""
    added: tuple[tuple[int, int], ...] = ()
    """Straight new pipes, by the nodes that they join."""


@dataclass(frozen=True)
class Project:
    """A row of the table of projects, which is all that a reopened result knows of it."""

    name: str
    action: str
    members: str
    """The ids of its pipes, or of its node, with commas between."""


def drawn_diameter_mm(network: Network, ends: tuple[int, int]) -> float:
    """The smaller of the largest mains at its two ends."""
    sizes = np.nan_to_num(network.diameter_mm[network.link_pipe])
    largest = [sizes[(network.from_node == end) | (network.to_node == end)].max(initial=0) for end in ends]
    return float(min(filter(None, largest), default=_USUAL_MM))


def _with_drawn(study: Study, added: Sequence[tuple[int, int]]) -> Study:
    network = study.network
    if added:
        names = texts(f"drawn {number + 1}" for number in range(len(added)))
        lines: list[bytes | None] = [line_wkb(network.node_xy[list(ends)]) for ends in added]
        table = Table(tr("The drawn pipes"), {"id": names}, lines, network.crs)
        sizes = np.r_[network.diameter_mm, [drawn_diameter_mm(network, ends) for ends in added]]
        network = replace(with_proposed(network, table, study.settings.network, study.inputs), diameter_mm=sizes)
    return replace(study, given_network=network)


def _measure(project: Project, network: Network, candidates: Candidates) -> Measure:
    """A run of pipe is made again from its pipes. Any other project must match one measure on offer."""

    def is_member(name: str) -> bool:
        return f", {name}, " in f", {project.members}, "

    pipes = [pipe for pipe, name in enumerate(network.pipe_ids) if is_member(name)]
    if project.action in (Renewal.action, Backbone.action):
        is_whole = len(", ".join(network.pipe_ids[pipe] for pipe in pipes)) == len(project.members)
        is_backbone = project.action == Backbone.action
        run = Backbone.of(candidates.resistant_pipe, pipes) if is_backbone else candidates.measure_of(pipes)
        found: list[Measure] = [run] if pipes and is_whole else []
    else:
        found = [
            each
            for each in (*candidates.pinned, *candidates.proposed)
            if each.action == project.action
            and (each.place.node is None or network.node_ids[each.place.node] == project.members)
            and (not each.place.pipes or set(pipes) <= set(each.place.pipes))
        ]
        if len(found) > 1:
            found = [each for each in found if each.name == project.name]
    if len(found) != 1:
        raise InputError(tr("The project '{0}' cannot be told from these inputs. Run the study again.", project.name))
    return found[0]


def try_at_tap(
    study: Study, changes: Changes, projects: Sequence[Project], crews: int | None, progress: Progress
) -> tuple[Simulations, Simulations]:
    """The same simulations before and after. Changes to pipes come too late for reported damage, and are left out."""
    s, first_drawn = study.settings, study.network.links
    # The planner is waiting.
    schedule = replace(s.schedule, quakes=min(s.schedule.quakes, USUAL_SIMULATIONS))
    timeline = replace(s.timeline, service="pressure")
    inputs = replace(study.inputs, journal=Journal(), progress=progress.quiet())
    settings = replace(s, schedule=schedule, timeline=timeline)
    study = replace(study, settings=settings, inputs=inputs, progress=progress.quiet(), given_network=study.network)
    study = _with_drawn(study, changes.added)
    as_given = load_system(study, can_reach_the_tap(study), conditions_of(study, "realistic"), progress.part(0, 0.05))
    built = find_built(study, as_given)
    today = with_built(as_given, built)
    changed = replace(today, policy=today.policy.with_crews(crews)) if crews else today
    if projects:
        candidates = find_candidates(study, today, built=built)
        changed = with_measures(changed, [_measure(each, study.network, candidates) for each in projects])
    if not study.reports:
        pipe = study.network.link_pipe
        # Drawn pipes come after all others, and lie closed until now.
        closed = (changed.closed & (np.arange(len(pipe)) < first_drawn)) | np.isin(pipe, list(changes.closed))
        changed = replace(
            changed.upgraded(study.replacement.only(np.isin(pipe, list(changes.replaced)))), closed=closed
        )
    with simulator_for(study.settings.pool, study.kept, study.journal) as simulator:
        before = forecast(today, simulator, study.journal, progress.part(0.05, 0.5), as_given)
        return before, simulator.run(changed, before.sample, progress.part(0.5, 1))
