"""An EPANET model as pipe and node tables, in metres, millimetres and cubic metres a day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files.epanet import M3_PER_DAY, Inp, Line
from ..files.table import Table, check_size
from ..geometry.shapes import line_wkb, point_wkb
from ..maths.arrays import texts
from .inp_operation import Patterns, actions, passes_water

T = TypeVar("T")
_LEAST_SHARE_OF_AN_INFLOW = 0.1
_SHORTEST = 1e-9
"""In the file's unit. Anything less is 0 to the solver."""
_NARROWEST_MM = 3.0
"""Design models keep the pipes that might be laid at a diameter near 0."""


@dataclass
class _Node:
    kind: str
    elev_m: float
    head_m: float = np.nan
    top_m: float = np.nan
    """The highest that its water can stand."""
    is_empty: bool = False
    demand: float = 0.0
    xy: tuple[float, float] = (np.nan, np.nan)


@dataclass
class _Link:
    kind: str
    from_node: str
    to_node: str
    valve_type: str = ""
    length_m: float = 0.0
    diam_mm: float = np.nan
    roughness: float = np.nan
    one_way: bool = False
    setting: str = "OPEN"
    speeds: list[float] = field(default_factory=list)
    is_open: bool = True
    bends: list[tuple[float, float]] = field(default_factory=list)

    @property
    def is_placeholder(self) -> bool:
        return self.kind == "pipe" and self.diam_mm < _NARROWEST_MM


def _declared(inp: Inp, sections: tuple[str, ...], what: str) -> Iterator[tuple[str, Line]]:
    seen = set()
    for section in sections:
        for line in inp.lines(section):
            if line.words[0] in seen:
                raise line.fault(tr("another {0} has the same id", what))
            seen.add(line.words[0])
            yield section[:-1].lower(), line


def _known(rows: dict[str, T], line: Line, place: int, what: str) -> T:
    if line.word(place) not in rows:
        raise line.fault(tr("there is no {0} '{1}'", what, line.words[place]))
    return rows[line.words[place]]


def _nodes(inp: Inp, patterns: Patterns) -> dict[str, _Node]:
    metres, flow = inp.metres, M3_PER_DAY[inp.flow_unit]
    multiplier = inp.setting("OPTIONS", "DEMAND", "MULT")
    nodes: dict[str, _Node] = {}
    for kind, line in _declared(inp, ("JUNCTIONS", "RESERVOIRS", "TANKS"), "node"):
        node = nodes[line.words[0]] = _Node(kind, line.value(1, 0.0) * metres)
        if kind == "junction":
            node.demand = line.value(2, 0.0) * flow * patterns.demand_factor(line, 3)
        elif kind == "tank" and len(line.words) > 3:
            node.head_m, node.top_m = (node.elev_m + line.value(place, 0.0) * metres for place in (2, 4))
            node.is_empty = line.value(2) <= line.value(3) and line.value(5, 1.0) > 0
        else:
            node.head_m = node.elev_m
            node.top_m = max(node.elev_m * factor for factor in (patterns.named(line, 2) if line.words[2:] else [1.0]))
    # As in EPANET, the first category replaces the junction's own demand and later ones add to it.
    replaced = set()
    for line in inp.lines("DEMANDS"):
        if line.words[0].upper().startswith("MULT") and line.words[0] not in nodes:
            multiplier = max(line, multiplier or line, key=lambda each: each.number)
        elif (node := _known(nodes, line, 0, "node")).kind == "junction":
            earlier = node.demand if line.words[0] in replaced else 0.0
            node.demand = earlier + line.value(1) * flow * patterns.demand_factor(line, 2)
            replaced.add(line.words[0])
    factor = multiplier.value(len(multiplier.words) - 1) if multiplier else 1.0
    for node in nodes.values():
        node.demand *= factor
    return nodes


def _link(kind: str, line: Line, inp_units: tuple[float, float], patterns: Patterns) -> _Link:
    (metres, millimetres), link = inp_units, _Link(kind, line.word(1), line.word(2), one_way=kind == "pump")
    if kind == "pipe":
        if line.value(3) < _SHORTEST or line.value(4) <= 0:
            raise line.fault(tr("length and diameter must be above 0"))
        state = [word.upper() for word in line.words[6:8]]
        link.length_m, link.diam_mm, link.roughness = (
            line.value(3) * metres,
            line.value(4) * millimetres,
            line.value(5, np.nan),
        )
        link.one_way = any(word.startswith("CV") for word in state)
        link.setting = "CLOSED" if any(word.startswith("CLOSED") for word in state) else "OPEN"
    elif kind == "valve":
        link.diam_mm, link.valve_type = line.value(3) * millimetres, line.word(4).upper()[:3]
        link.one_way, link.setting = (
            link.valve_type in ("PRV", "PSV"),
            "".join(line.words[5:6]) if link.valve_type != "GPV" else "ACTIVE",
        )
    else:
        for place in range(3, len(line.words) - 1, 2):
            if line.words[place].upper().startswith("SPEE"):
                link.setting = str(line.value(place + 1))
            elif line.words[place].upper().startswith("PATT"):
                link.speeds = patterns.named(line, place + 1)
    return link


def _links(inp: Inp, nodes: dict[str, _Node], patterns: Patterns, journal: Journal) -> dict[str, _Link]:
    links, units = {}, (inp.metres, inp.millimetres)
    for kind, line in _declared(inp, ("PIPES", "PUMPS", "VALVES"), "link"):
        for place in (1, 2):
            _known(nodes, line, place, "node")
        links[line.words[0]] = _link(kind, line, units, patterns)
    for line in inp.lines("STATUS"):
        word = line.words[-1].upper()
        named = word.startswith(("OPEN", "CLOSED", "ACTIVE"))
        for link in [_known(links, line, 0, "link")] if len(line.words) < 3 else _in_range(links, line):
            if not word.startswith("ACTIVE") and (named or link.kind != "pipe"):
                link.setting = word if named else str(line.value(len(line.words) - 1))
    if unlaid := [name for name, link in links.items() if link.is_placeholder]:
        journal.alert(
            tr(
                "{0}: these pipes are under {1:g} mm wide, so they are taken as not yet laid, with no flow and no "
                "damage: {2}. Give their true diameter if they exist.",
                inp.name,
                _NARROWEST_MM,
                listed(unlaid),
            )
        )
    controls, standby = actions(inp, patterns.run_hours), []
    for name, link in links.items():
        own, stops = controls.get(name, []), link.kind != "valve" or link.valve_type in ("FCV", "PCV")
        # A pump's pattern overrules its first status, and a control at time 0 overrules any link's.
        first = [action.word for action in own if action.at_start][-1:] or [link.setting]
        settings = [*(map(str, link.speeds) if link.speeds else first), *(action.word for action in own)]
        link.is_open = any(passes_water(word, stops) for word in settings) and not link.is_placeholder
        if link.is_open and not passes_water(link.setting, stops):
            standby.append(name)
        # A valve that is held open no longer stops reverse flow.
        link.one_way &= not (link.kind == "valve" and any(word.startswith("OPEN") for word in settings))
    if standby:
        journal.note(
            tr("{0}: {1} start closed, but count as open, since the model can open them.", inp.name, listed(standby))
        )
    return links


def _in_range(links: dict[str, _Link], line: Line) -> list[_Link]:
    """EPANET's form `first last status`."""
    first, last = line.words[:2]
    if first.isdecimal() and last.isdecimal():
        return [link for name, link in links.items() if name.isdecimal() and int(first) <= int(name) <= int(last)]
    return [link for name, link in links.items() if first <= name <= last]


def _place(inp: Inp, nodes: dict[str, _Node], links: dict[str, _Link], journal: Journal) -> None:
    """EPANET runs whatever the map says, so a bad coordinate costs only itself."""
    unreadable = []
    for section in ("COORDINATES", "VERTICES"):
        for line in inp.lines(section):
            try:
                xy = line.value(1), line.value(2)
            except InputError:
                unreadable.append(line.number)
                continue
            if section == "COORDINATES" and line.words[0] in nodes:
                nodes[line.words[0]].xy = xy
            elif section == "VERTICES" and line.words[0] in links:
                links[line.words[0]].bends.append(xy)
    if unreadable:
        journal.warn(
            tr("{0}: the coordinates on lines {1} are not numbers, and were left out.", inp.name, listed(unreadable))
        )


class _Routes:
    """The ways out of each node by open links, with whether each is a pump."""

    def __init__(self, nodes: dict[str, _Node], links: dict[str, _Link]) -> None:
        self.nodes = nodes
        self.exits: dict[str, list[tuple[str, bool]]] = defaultdict(list)
        self.entries: dict[str, list[tuple[str, bool]]] = defaultdict(list)
        for link in links.values():
            ends = link.from_node, link.to_node
            for a, b in [] if not link.is_open else [ends] if link.one_way else [ends, ends[::-1]]:
                self.exits[a].append((b, link.kind == "pump"))
                self.entries[b].append((a, link.kind == "pump"))

    def _walk(
        self, start: str, ways: dict[str, list[tuple[str, bool]]], below_m: float = np.inf
    ) -> Iterator[tuple[_Node, bool]]:
        """Not beyond a tank, a reservoir or a customer who lies above `below_m`."""
        seen, queue = {start}, [start]
        for name in queue:
            for other, pumped in ways[name]:
                node = self.nodes[other]
                yield node, pumped
                if other not in seen and node.kind == "junction" and not (node.demand > 0 and node.elev_m >= below_m):
                    seen.add(other)
                    queue.append(other)

    def can_fill(self, tank: str) -> bool:
        level_m = self.nodes[tank].head_m
        upstream = (each for each in self._walk(tank, self.entries) if each[0] is not self.nodes[tank])
        return any(pumped or node.demand < 0 or node.top_m > level_m for node, pumped in upstream)

    def can_serve(self, store: str) -> bool:
        """Whether its water can reach a pump, or fall to a customer or another store."""
        top_m = self.nodes[store].top_m
        downstream = (each for each in self._walk(store, self.exits, top_m) if each[0] is not self.nodes[store])
        reaches_any = False
        for node, pumped in downstream:
            if pumped or node.demand > 0 or node.kind != "junction":
                if pumped or node.elev_m < top_m:
                    return True
                reaches_any = True
        return not reaches_any

    def has_other_supply(self, inflow: str) -> bool:
        return any(node.kind != "junction" for node, _ in self._walk(inflow, self.entries))


def _sources(inp: Inp, nodes: dict[str, _Node], links: dict[str, _Link], journal: Journal) -> set[str]:
    """A source is taken to serve all that is joined to it, so one that cannot is left out."""
    routes, total = _Routes(nodes, links), sum(max(node.demand, 0) for node in nodes.values())
    stores = [name for name, node in nodes.items() if node.kind != "junction"]
    inflows = [name for name, node in nodes.items() if node.demand < 0]
    empty = [name for name in stores if nodes[name].is_empty and not routes.can_fill(name)]
    low = [name for name in stores if name not in empty and not routes.can_serve(name)]
    weak = [
        name
        for name in inflows
        if -nodes[name].demand < _LEAST_SHARE_OF_AN_INFLOW * total and routes.has_other_supply(name)
    ]
    if len(low) + len(empty) == len(stores) and len(weak) == len(inflows):
        # With every head below the town, the heights are not to be trusted.
        low = []
    for names, why in (
        (empty, tr("starting empty with nothing to fill it")),
        (low, tr("lying too low to reach any customer or pump")),
        (weak, tr("giving under a tenth of the demand")),
    ):
        if names:
            journal.alert(
                tr(
                    "{0}: not taken as a source of itself: {1}, for {2}. --sources decides instead.",
                    inp.name,
                    listed(names),
                    why,
                )
            )
    return {*stores, *inflows} - {*empty, *low, *weak}


def inp_tables(inp: Inp, journal: Journal) -> tuple[Table, Table]:
    """Pipes (with pumps and valves) and nodes."""
    check_size(inp.name, len(inp.lines("PIPES")))
    patterns = Patterns(inp)
    nodes = _nodes(inp, patterns)
    links = _links(inp, nodes, patterns, journal)
    if not links:
        raise InputError(tr("{0} has no [PIPES] section with pipes in it. Choose an EPANET .inp file.", inp.name))
    _place(inp, nodes, links, journal)
    journal.note(
        tr(
            "{0}: flow unit {1}; lengths are the stated ones; demand is the mean over its patterns, in m³/day; "
            "reservoirs, tanks and large inflows are sources.",
            inp.name,
            inp.flow_unit,
        )
    )

    def columns(rows: list[_Link] | list[_Node], *names: str) -> dict[str, np.ndarray]:
        found = {name: [getattr(row, name) for row in rows] for name in names}
        return {
            name: texts(values) if isinstance(values[0], str) else np.array(values) for name, values in found.items()
        }

    rows = list(links.values())
    pipes = {"id": texts(links), **columns(rows, "from_node", "to_node", "kind", "length_m", "diam_mm", "roughness")}
    pipes["one_way"] = np.array([link.one_way for link in rows], int)
    pipes["status"] = texts(
        "open" if link.is_open else "proposed" if link.is_placeholder else "closed" for link in rows
    )
    tags = {
        line.words[1]: line.words[2] for line in inp.lines("TAGS") if line.words[2:] and line.words[0].upper() == "LINK"
    }
    if tags:
        pipes["tag"] = texts(tags.get(name) for name in links)
    sources, places = _sources(inp, nodes, links, journal), list(nodes.values())
    role = (
        "source" if name in sources else "demand" if node.demand > 0 else "junction" for name, node in nodes.items()
    )
    points = {
        "id": texts(nodes),
        **columns(places, "kind"),
        "role": texts(role),
        **columns(places, "demand", "elev_m", "head_m"),
    }
    xy = np.array([node.xy for node in places])
    if np.isnan(xy).all():
        return Table(inp.name, pipes), Table(inp.name, points)
    lines = [line_wkb(np.array([nodes[link.from_node].xy, *link.bends, nodes[link.to_node].xy])) for link in rows]
    return Table(inp.name, pipes, lines), Table(inp.name, points, point_wkb(xy))
