"""The sections into which one simulation's damage cuts the town, and the order in which water can fill them.

A section is a broken or shut main, a stopped facility, or all the sound and leaking pipes that hang together between
those. Water passes a leak, so a leak cuts nothing off. It passes a broken main once that is repaired, and a facility
once that runs. It may come by any route, from a works or from a tank.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.forests import components
from ..hydraulics.faults import Faults
from ..maths.arrays import largest_by
from .pipework import Pipework


@dataclass(frozen=True)
class Sections:
    of_node: np.ndarray
    of_link: np.ndarray
    beyond: list[list[int]]
    """For each section, those into which water can flow from it."""
    works: list[int]
    tanks: list[int]
    """The sections that hold a works or well, and those that hold a tank."""

    def __len__(self) -> int:
        return len(self.beyond)

    def of_place(self, place: np.ndarray) -> np.ndarray:
        """Places are as in `Stops`: the nodes, and after them the links."""
        return np.r_[self.of_node, self.of_link][place]

    @classmethod
    def of(cls, pipework: Pipework, blocked_links: np.ndarray, stopped_places: np.ndarray) -> Sections:
        nodes, segment = pipework.nodes, pipework.segment
        # Nodes and links alike are items here. Those with equal labels are one section where they touch.
        label = np.full(len(segment), -1)
        label[stopped_places] = len(segment) + stopped_places
        is_blocked = np.zeros(len(segment), bool)
        is_blocked[pipework.segment_of(blocked_links)] = True
        label = np.where(is_blocked[segment], segment, label)
        links = np.flatnonzero(pipework.is_open)
        tail, head = np.r_[pipework.from_node[links], nodes + links], np.r_[nodes + links, pipework.to_node[links]]
        two_way = np.tile(~pipework.one_way[links], 2)
        joins = (label[tail] == label[head]) & (two_way | (label[tail] >= 0))
        section = np.unique(components(len(segment), tail[joins], head[joins]), return_inverse=True)[1]
        tail, head, two_way = section[tail[~joins]], section[head[~joins]], two_way[~joins]
        beyond: list[list[int]] = [[] for _ in range(section.max() + 1)]
        for start, end in zip(np.r_[tail, head[two_way]].tolist(), np.r_[head, tail[two_way]].tolist()):
            beyond[start].append(end)
        works, tanks = (np.unique(section[:nodes][each]).tolist() for each in (pipework.is_works, pipework.is_tank))
        return cls(section[:nodes], section[nodes:], beyond, works, tanks)


@dataclass(frozen=True)
class Blockage:
    """What holds the water back in one simulation."""

    sections: Sections
    blocks: np.ndarray
    """For each fault, whether its main passes no water until it is repaired."""
    blocked_sections: np.ndarray
    """The section of each of those faults."""
    opens_day: np.ndarray
    """For each section, the day on which its facility first runs; 0 if it has none that is stopped."""

    @classmethod
    def of(cls, pipework: Pipework, faults: Faults, blocks: np.ndarray) -> Blockage:
        first_day: dict[int, float] = {}
        stops = faults.stops
        for row in np.argsort(stops.from_day, kind="stable").tolist():
            place = int(stops.place[row])
            if stops.from_day[row] <= first_day.get(place, 0.0):
                first_day[place] = max(first_day.get(place, 0.0), stops.until_day[row])
        places = np.array(list(first_day), int)
        sections = Sections.of(pipework, faults.link[blocks], places)
        opens_day = largest_by(sections.of_place(places), np.array(list(first_day.values())), len(sections), 0.0)
        return cls(sections, blocks, sections.of_link[faults.link[blocks]], opens_day)
