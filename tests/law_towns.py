"""Towns on which the laws are tried: by hand, generated from a seed, or the public Net3."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
import quakeline
from harness import METRES, SHARED, table

BOTH_CONDITIONS = pytest.mark.parametrize("conditions", ["realistic", "ideal"])
TOWNS = pytest.mark.parametrize(
    "name", ["line", "mesh 0", *(pytest.param(each, marks=pytest.mark.long) for each in ("mesh 1", "mesh 2", "Net3"))]
)


def rows_as_table(name, rows):
    titles = list(dict.fromkeys(title for row in rows for title in row))
    lines = [",".join(str(row.get(title, "")) for title in titles) for row in rows]
    return table(name, " / ".join([",".join(titles), *lines]))


def node(name, x, y, people=0, **more):
    return {"id": name, "x": x, "y": y, "elev_m": 0, "people": people, "demand": 0.3 * people, **more}


def pipe(name, start, end, length_m=1000, diam_mm=200, **more):
    return {"id": name, "from_node": start, "to_node": end, "length_m": length_m, "diam_mm": diam_mm, **more}


def works(name, x, y, **more):
    return node(name, x, y, role="source", head_m=50, **more)


@dataclass(frozen=True)
class Layers:
    """A town as two tables. The works is R."""

    nodes: list
    pipes: list
    main: str = "P1"
    """A pipe that matters."""
    second_feed: tuple = ("R", "A")
    """The ends of a pipe that would go round it."""
    assumed: dict = field(default_factory=lambda: {"R": "plant-small-unanchored"})
    """The class that each facility is assumed to have."""
    works, tank, roughness = "R", "T", 120

    def options(self):
        files = {"pipes": rows_as_table("pipes.csv", self.pipes), "nodes": rows_as_table("nodes.csv", self.nodes)}
        return {**files, "crs": METRES}

    def adding(self, nodes=(), pipes=()):
        return replace(self, nodes=[*self.nodes, *nodes], pipes=[*self.pipes, *pipes])

    def with_second_feed(self):
        return self.adding(pipes=[pipe("FEED", *self.second_feed)])

    def with_idle_works(self):
        """20 km away, joined to nothing and serving nobody."""
        return self.adding([works("IDLE", 0, 20_000), node("FAR", 300, 20_000)], [pipe("X", "IDLE", "FAR", 300)])

    def with_stray_pipe(self):
        return self.adding([node("X1", 0, 9000), node("X2", 300, 9000)], [pipe("X", "X1", "X2", 300)])

    def in_pieces(self, count):
        """The main as that many pipes, with bare nodes between. The first piece keeps its id."""
        whole = next(each for each in self.pipes if each["id"] == self.main)
        start, end = (next(each for each in self.nodes if each["id"] == whole[at]) for at in ("from_node", "to_node"))
        along = np.arange(1, count) / count
        bare = [
            node(f"M{n}", *(start[axis] + share * (end[axis] - start[axis]) for axis in "xy"))
            for n, share in enumerate(along)
        ]
        ends = [start["id"], *(each["id"] for each in bare), end["id"]]
        pieces = [
            {**whole, "id": name, "from_node": a, "to_node": b, "length_m": whole["length_m"] / count}
            for name, a, b in zip(piece_ids(self.main, count), ends, ends[1:])
        ]
        return replace(self, pipes=[each for each in self.pipes if each is not whole]).adding(bare, pieces)


def piece_ids(main, count):
    return [main, *(f"{main}_{n}" for n in range(1, count))]


@dataclass(frozen=True)
class Net3:
    """The same edits, made in its EPANET file."""

    text: str
    main: str = "229"
    second_feed: tuple = ("173", "199")
    assumed: dict = field(
        default_factory=lambda: {
            **dict.fromkeys(("River", "Lake"), "plant-small-unanchored"),
            **dict.fromkeys(("1", "2", "3"), "tank-steel-unanchored"),
            "335": "pump-small-unanchored",
        }
    )
    works, tank, roughness = "River", "3", 130

    def options(self):
        return {"inp": table("net3.inp", self.text), "population": 60_000}

    def _with(self, **sections):
        text = self.text
        for title, lines in sections.items():
            start = text.index(f"[{title}]")
            end = text.index("\n[", start)
            text = f"{text[:end]}\n{lines}\n{text[end:]}"
        return replace(self, text=text)

    def with_second_feed(self):
        return self._with(PIPES="FEED {} {} 3280.84 7.874 130".format(*self.second_feed))

    def with_idle_works(self):
        return self._with(RESERVOIRS="IDLE 160", JUNCTIONS="FAR 0 0", PIPES="X IDLE FAR 1000 8 130")

    def with_stray_pipe(self):
        return self._with(JUNCTIONS="X1 0 0\nX2 0 0", PIPES="X X1 X2 1000 8 130")

    def in_pieces(self, count):
        pipes = self.text[self.text.index("[PIPES]") :].splitlines()
        line = next(line for line in pipes if line.split()[:1] == [self.main])
        _, start, end, length, size, roughness = line.split()[:6]
        ends = [start, *(f"M{n}" for n in range(count - 1)), end]
        pieces = [
            f"{name} {a} {b} {float(length) / count} {size} {roughness}"
            for name, a, b in zip(piece_ids(self.main, count), ends, ends[1:])
        ]
        without = replace(self, text=self.text.replace(line, ""))
        return without._with(JUNCTIONS="\n".join(f"{name} -3 0" for name in ends[1:-1]), PIPES="\n".join(pieces))


def line():
    """A works, and 1,000 people at the end of 1 km of main."""
    return Layers([works("R", 0, 0), node("A", 1000, 0, 1000)], [pipe("P1", "R", "A")])


def mesh(seed):
    """A trunk main from the works to three by three blocks, with a tank at their far corner."""
    rng = np.random.default_rng(seed)
    blocks = [node(f"N{n}", 1000 + 500 * (n % 3), 500 * (n // 3), int(rng.integers(200, 1500))) for n in range(9)]
    ends = [(n, n + 1) for n in range(9) if n % 3 < 2] + [(n, n + 3) for n in range(6)]
    streets = [pipe(f"S{n}", f"N{a}", f"N{b}", 500, rng.choice([150, 200])) for n, (a, b) in enumerate(ends)]
    tank = {**node("T", 2100, 1000, role="tank", head_m=45, volume_m3=300), "elev_m": 41}
    return Layers(
        nodes=[works("R", 0, 0), *blocks, tank],
        pipes=[pipe("P1", "R", "N0", diam_mm=300), *streets, pipe("TP", "N8", "T", 100)],
        second_feed=("R", "N3"),
        assumed={"R": "plant-small-unanchored", "T": "tank-steel-unanchored"},
    )


def town_named(name):
    if name != "Net3":
        return line() if name == "line" else mesh(int(name[-1]))
    if not SHARED.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return Net3((SHARED / "epanet/Net3.inp").read_text())


def forecast(town, conditions, **more):
    """The summary of the timeline alone, which is that of the study without its side questions."""
    shaking = {} if "observed" in more else {"pgv_value": 45, "quakes": 12}
    options = {"service": "pressure", "conditions": conditions, "workers": 1, "crews": 2, **shaking, **more}
    return quakeline.restore(**town.options(), **options).summary


def person_days(town, conditions, **more):
    return forecast(town, conditions, **more)["person_days"]


def reports(*rows):
    return table("reports.csv", " / ".join(["pipe,type", *rows]))


def constants(**values):
    return rows_as_table("constants.csv", [{"name": name, "value": value} for name, value in values.items()])


def facilities(**columns_by_id):
    return rows_as_table("facilities.csv", [{"id": name, **columns} for name, columns in columns_by_id.items()])


def classes(by_id):
    return facilities(**{name: {"facility": each} for name, each in by_id.items()})


def frail_power_line():
    """It feeds the power node S."""
    return {
        "power_nodes": table("grid_nodes.csv", "id,x,y,role / G,0,500,source / S,0,100,"),
        "power_lines": table("grid_lines.csv", "id,from_node,to_node,p_fail / L,G,S,0.6"),
        "power_days_per_repair": 5,
    }
