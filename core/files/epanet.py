"""EPANET .inp files as pipe and node tables, in metres, millimetres and cubic metres a day."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import texts
from ..errors import InputError
from ..geometry.shapes import line_wkb, point_wkb
from ..language import listed, tr
from ..progress import SILENT, Journal, Progress
from .table import Table, check_size
from .text import decode, read_bytes

M3_PER_DAY = {
    "CFS": 0.3048**3 * 86400,
    "GPM": 3.785411784e-3 * 1440,
    "MGD": 3785.411784,
    "IMGD": 4546.09,
    "AFD": 43560 * 0.3048**3,
    "LPS": 86.4,
    "LPM": 1.44,
    "MLD": 1000.0,
    "CMH": 24.0,
    "CMD": 1.0,
    "CMS": 86400.0,
}
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')


@dataclass(frozen=True)
class Line:
    file: str
    number: int
    words: list[str]

    def fault(self, problem: str) -> InputError:
        return InputError(
            tr("{0}, line {1} ({2}): {3}. Correct the line.", self.file, self.number, self.words[0], problem)
        )

    def word(self, place: int) -> str:
        if place >= len(self.words):
            raise self.fault(tr("it has too few values"))
        return self.words[place]

    def value(self, place: int, default: float | None = None) -> float:
        if place >= len(self.words) and default is not None:
            return default
        word = self.word(place)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.fault(tr("'{0}' is not a number", word))
        return value


@dataclass(frozen=True)
class Inp:
    name: str
    sections: dict[str, list[Line]]

    def lines(self, section: str) -> list[Line]:
        return self.sections.get(section, [])

    @property
    def flow_unit(self) -> str:
        unit = "GPM"
        for line in self.lines("OPTIONS"):
            if line.words[0].upper().startswith("UNIT") and len(line.words) > 1:
                given = "LPS" if line.words[1].upper() == "SI" else line.words[1].upper()
                unit = next((known for known in M3_PER_DAY if given.startswith(known)), "")
                if not unit:
                    raise line.fault(tr("'{0}' is none of the flow units {1}", given, listed(M3_PER_DAY, 11)))
        return unit

    @property
    def metres(self) -> float:
        """Metres in the file's unit of length and head."""
        return 0.3048 if self.flow_unit in _US_UNITS else 1.0

    @property
    def millimetres(self) -> float:
        """Millimetres in the file's unit of pipe diameter."""
        return 25.4 if self.flow_unit in _US_UNITS else 1.0


def parse_inp(text: str, name: str, progress: Progress = SILENT) -> Inp:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, raw in enumerate(progress.over(re.split(r"\r\n?|\n", text.replace("\0", "").replace("\x1a", ""))), 1):
        content = raw.partition(";")[0].strip(" \t")
        if content.startswith("["):
            title = content[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            current = sections.setdefault(title, [])
        elif content:
            current.append(Line(name, number, [quoted or plain for quoted, plain in _TOKEN.findall(content)]))
    return Inp(name, sections)


def read_inp(path: Path, encoding: str | None, journal: Journal, progress: Progress = SILENT) -> Inp:
    return parse_inp(decode(read_bytes(path), path.name, encoding, journal), path.name, progress)


def _declared(inp: Inp, sections: tuple[str, ...], what: str) -> Iterator[tuple[str, Line]]:
    seen = set()
    for section in sections:
        for line in inp.lines(section):
            if line.words[0] in seen:
                raise line.fault(tr("another {0} has the same id", what))
            seen.add(line.words[0])
            yield section[:-1].lower(), line


def _known(rows: dict[str, dict[str, Any]], line: Line, place: int, what: str) -> dict[str, Any]:
    if line.word(place) not in rows:
        raise line.fault(tr("there is no {0} '{1}'", what, line.words[place]))
    return rows[line.words[place]]


def _nodes(inp: Inp) -> dict[str, dict[str, Any]]:
    flow, metres = M3_PER_DAY[inp.flow_unit], inp.metres
    nodes: dict[str, dict[str, Any]] = {}
    for kind, line in _declared(inp, ("JUNCTIONS", "RESERVOIRS", "TANKS"), "node"):
        level = line.value(2) if kind == "tank" and len(line.words) > 3 else 0.0
        nodes[line.words[0]] = {
            "kind": kind,
            "demand": line.value(2, 0.0) * flow if kind == "junction" else 0.0,
            "elev_m": line.value(1, 0.0) * metres,
            "head_m": np.nan if kind == "junction" else (line.value(1, 0.0) + level) * metres,
            "xy": (np.nan, np.nan),
        }
    # As in EPANET, the first category replaces the junction's own demand and later ones add to it.
    replaced = set()
    for line in inp.lines("DEMANDS"):
        if not line.words[0].upper().startswith("MULT") or line.words[0] in nodes:
            node = _known(nodes, line, 0, "node")
            if node["kind"] == "junction":
                node["demand"] = line.value(1) * flow + (node["demand"] if line.words[0] in replaced else 0.0)
                replaced.add(line.words[0])
    for line in inp.lines("COORDINATES"):
        if line.words[0] in nodes:
            nodes[line.words[0]]["xy"] = (line.value(1), line.value(2))
    return nodes


def _links(inp: Inp, nodes: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    metres, millimetres = inp.metres, inp.millimetres
    links: dict[str, dict[str, Any]] = {}
    for kind, line in _declared(inp, ("PIPES", "PUMPS", "VALVES"), "link"):
        link = {"from_node": line.word(1), "to_node": line.word(2), "kind": kind, "length_m": 0.0, "diam_mm": np.nan}
        link.update(roughness=np.nan, one_way=kind == "pump", status="open", bends=[])
        link["ends"] = [_known(nodes, line, place, "node")["xy"] for place in (1, 2)]
        if kind == "pipe":
            state = [word.upper() for word in line.words[6:8]]
            link.update(length_m=line.value(3) * metres, diam_mm=line.value(4) * millimetres)
            link.update(roughness=line.value(5, np.nan), one_way=any(word.startswith("CV") for word in state))
            link["status"] = "closed" if any(word.startswith("CLOSED") for word in state) else "open"
            if line.value(3) <= 0 or line.value(4) <= 0:
                raise line.fault(tr("length and diameter must be above 0"))
        elif kind == "valve":
            link.update(diam_mm=line.value(3) * millimetres, one_way=line.word(4).upper()[:3] in ("PRV", "PSV"))
        links[line.words[0]] = link
    for line in inp.lines("STATUS"):
        word = line.words[-1].upper()
        chosen = [_known(links, line, 0, "link")] if len(line.words) < 3 else _in_range(links, line)
        for link in chosen:
            named = word.startswith(("OPEN", "CLOSED", "ACTIVE"))
            stopped = not named and line.value(len(line.words) - 1) == 0 and link["kind"] == "pump"
            if named or link["kind"] != "pipe":
                link["status"] = "closed" if word.startswith("CLOSED") or stopped else "open"
            # A valve that is fixed open no longer stops reverse flow.
            link["one_way"] = link["one_way"] and not (link["kind"] == "valve" and word.startswith("OPEN"))
    for line in inp.lines("VERTICES"):
        if line.words[0] in links:
            links[line.words[0]]["bends"].append((line.value(1), line.value(2)))
    return links


def _in_range(links: dict[str, dict[str, Any]], line: Line) -> list[dict[str, Any]]:
    """EPANET's form `first last status`."""
    first, last = line.words[:2]
    if first.isdecimal() and last.isdecimal():
        return [link for name, link in links.items() if name.isdecimal() and int(first) <= int(name) <= int(last)]
    return [link for name, link in links.items() if first <= name <= last]


def inp_tables(inp: Inp, crs: str | None, journal: Journal) -> tuple[Table, Table]:
    """Pipes (with pumps and valves) and nodes."""
    check_size(inp.name, len(inp.lines("PIPES")))
    nodes = _nodes(inp)
    links = _links(inp, nodes)
    if not links:
        raise InputError(tr("{0} has no [PIPES] section with pipes in it. Choose an EPANET .inp file.", inp.name))
    journal.note(
        tr(
            "{0}: flow unit {1}; lengths are the stated ones; demand is the sum of base demands in m³/day; "
            "reservoirs, tanks and negative demands are sources.",
            inp.name,
            inp.flow_unit,
        )
    )
    controlled = {word for section in ("CONTROLS", "RULES") for line in inp.lines(section) for word in line.words}
    idle = [name for name, link in links.items() if link["status"] == "closed" and name in controlled]
    if idle:
        journal.warn(
            tr(
                "{0}: {1} start closed, though controls may open them. Connectivity takes them as closed; "
                "--ignore-status counts them as open.",
                inp.name,
                listed(idle),
            )
        )

    def column(rows: dict[str, dict[str, Any]], key: str) -> np.ndarray:
        values = [row[key] for row in rows.values()]
        return texts(values) if isinstance(values[0], str) else np.array(values, int if key == "one_way" else float)

    pipes = {"id": texts(links)}
    for key in ("from_node", "to_node", "kind", "length_m", "diam_mm", "roughness", "one_way", "status"):
        pipes[key] = column(links, key)
    tags = {
        line.words[1]: line.words[2]
        for line in inp.lines("TAGS")
        if len(line.words) > 2 and line.words[0].upper() == "LINK"
    }
    if tags:
        pipes["tag"] = texts(tags.get(name) for name in links)
    demand, kind = column(nodes, "demand"), column(nodes, "kind")
    role = np.where((kind != "junction") | (demand < 0), "source", np.where(demand > 0, "demand", "junction"))
    points = {"id": texts(nodes), "kind": kind, "role": texts(role.tolist()), "demand": demand}
    points.update(elev_m=column(nodes, "elev_m"), head_m=column(nodes, "head_m"))
    xy = column(nodes, "xy")
    if np.isnan(xy).all():
        return Table(inp.name, pipes), Table(inp.name, points)
    lines = [line_wkb(np.array([link["ends"][0], *link["bends"], link["ends"][1]])) for link in links.values()]
    return Table(inp.name, pipes, lines, crs), Table(inp.name, points, point_wkb(xy), crs)
