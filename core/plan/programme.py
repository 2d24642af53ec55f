"""Laying the projects out in years, within the yearly budget.

Each year takes the projects in their order, passing over those that do not fit. A run of pipe is cut between two pipes
to fill what is left of a year, and each part pays for its own setting up. Runs and the backbone are built from
the supply outward.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..graph.forests import breadth_first
from ..network.model import Network
from .candidates import Candidates
from .measures.backbone import Backbone
from .measures.measure import Measure
from .measures.renewal import Renewal

_LEAST_PART = 0.15
"""Of the yearly budget. No run is cut for less, unless no year could pay it whole."""
_TO_THE_PENNY = 1 + 1e-9


@dataclass(frozen=True)
class Contract:
    """One project of the programme."""

    measure: Measure
    whole: int
    """The place, in the choice, of the measure that it is or is a part of."""
    year: int = 1


class _Layout(NamedTuple):
    nodes: list[list[int]]
    """Those that each pipe touches."""
    steps: np.ndarray
    """From each node to the nearest supply, in links."""

    def outward(self, run: Renewal) -> list[int]:
        """Its pipes from the supply's end, so that any first few hang together. A backbone's are in that order."""
        if isinstance(run, Backbone):
            return list(run.place.pipes)
        pipes_at = defaultdict(list)
        for pipe in run.place.pipes:
            for node in self.nodes[pipe]:
                pipes_at[node].append(pipe)
        waiting = sorted(run.place.pipes, key=lambda pipe: -self.steps[self.nodes[pipe]].mean())
        found: dict[int, None] = {}
        while waiting:
            if (pipe := waiting.pop()) not in found:
                found[pipe] = None
                waiting += [other for node in self.nodes[pipe] for other in pipes_at[node]]
        return list(found)


def _steps_from_supply(network: Network) -> np.ndarray:
    a, b = network.from_node, network.to_node
    return breadth_first(len(network.is_source), np.r_[a, b], np.r_[b, a], np.flatnonzero(network.is_source)).depth


def _cut(run: Renewal, spend: float, layout: _Layout) -> tuple[Renewal, Renewal] | None:
    """A first part that takes at most so much, and the rest. None if no pipe fits."""
    pipes = layout.outward(run)
    count = int(
        np.searchsorted(np.cumsum(run.pipe.spend[pipes]) + run.pipe.setup_spend, spend * _TO_THE_PENNY, "right")
    )
    return (run.part(pipes[:count]), run.part(pipes[count:])) if 0 < count < len(pipes) else None


def _trimmed(parts: list[Contract], over: float, may_shrink: np.ndarray, layout: _Layout) -> list[Contract]:
    """Further set-ups can pass the whole budget. The last renewal gives way, and failing that the last project."""
    for part in sorted(parts, key=lambda each: (type(each.measure) is Renewal, each.year, each.whole), reverse=True):
        if over > 0 and may_shrink[part.whole]:
            measure, place = part.measure, parts.index(part)
            cut = _cut(measure, measure.spend - over, layout) if isinstance(measure, Renewal) else None
            parts[place : place + 1] = [replace(part, measure=cut[0])] if cut else []
            over -= measure.spend - (cut[0].spend if cut else 0)
    years = sorted({part.year for part in parts})
    return [replace(part, year=years.index(part.year) + 1) for part in parts]


def in_years(
    measures: Sequence[Measure], pinned: np.ndarray, candidates: Candidates, network: Network, budget: float
) -> list[Contract]:
    """In the order of the measures."""
    waiting = [Contract(measure, whole) for whole, measure in enumerate(measures)]
    if not (yearly := candidates.yearly_budget):
        return waiting
    layout = _Layout(candidates.market.nodes, _steps_from_supply(network))
    spare = budget - sum(each.spend for each in measures)
    spare += sum(each.spend for each, is_pinned in zip(measures, pinned) if type(each) is Renewal and not is_pinned)
    placed: list[Contract] = []
    while waiting:
        year, left, later = len({part.year for part in placed}) + 1, yearly, list[Contract]()
        for part in waiting:
            measure, must_cut = part.measure, part.measure.spend > yearly * _TO_THE_PENNY
            if isinstance(measure, Backbone) and any(isinstance(each.measure, Backbone) for each in later):
                later.append(part)
                continue
            if measure.spend > left * _TO_THE_PENNY:
                cut = _cut(measure, left, layout) if isinstance(measure, Renewal) else None
                is_worth_it = cut and min(cut[0].spend, cut[1].spend) >= _LEAST_PART * yearly
                if not cut or not ((is_worth_it and spare >= cut[0].pipe.setup_spend) or (must_cut and left == yearly)):
                    later.append(part)
                    continue
                measure, spare = cut[0], spare - cut[0].pipe.setup_spend
                later.append(replace(part, measure=cut[1]))
            placed.append(replace(part, measure=measure, year=year))
            left -= measure.spend
        if not placed or placed[-1].year < year:
            # Only something pinned can be too dear for any year. It gets one to itself.
            placed.append(replace(later.pop(0), year=year))
        waiting = later
    over = sum(part.measure.spend for part in placed) - budget * _TO_THE_PENNY
    return sorted(_trimmed(placed, over, ~pinned, layout), key=lambda part: (part.whole, part.year))
