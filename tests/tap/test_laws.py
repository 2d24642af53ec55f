"""What must hold in any town, on seeded meshes and on Net3. Tolerances allow for the repair order's search."""

from dataclasses import replace

import numpy as np
import pytest
import quakeline
from harness import table
from pytest import approx
from quakeline.core.hydraulics.faults import Faults
from quakeline.core.recovery.system import simulate
from studies import study_of, system_of

SEEDS = range(4)


class Town:
    """Three by three blocks, with four damaged pipes."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        ends = [(n, n + 1) for n in range(9) if n % 3 < 2] + [(n, n + 3) for n in range(6)]
        self.pipes = [[f"P{n}", f"N{a}", f"N{b}", 500, rng.choice([100, 150])] for n, (a, b) in enumerate(ends)]
        self.nodes = [[f"N{n}", rng.integers(50, 400), rng.integers(0, 10)] for n in range(1, 9)]
        self.damage = [[f"P{n}", rng.choice(["leak", "break"])] for n in (0, 6, *rng.choice([1, 2, 3, 4, 7], 2, False))]

    def lost_days(self, layers=None, **more):
        pipes = " / ".join(",".join(map(str, row)) for row in self.pipes)
        nodes = " / ".join(f"{name},,{demand},{ground}," for name, demand, ground in self.nodes)
        layers = layers or {
            "pipes": table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm / {pipes}"),
            "nodes": table("nodes.csv", f"id,role,demand,elev_m,head_m / N0,source,0,0,40 / {nodes}"),
        }
        observed = table("reports.csv", " / ".join(["pipe,type", *map(",".join, self.damage)]))
        options = {"service": "pressure", "crews": 1, "days_per_repair": 1, "effort": 0.02, **more}
        return quakeline.restore(**layers, observed=observed, **options).summary["lost_days"]

    def inp(self, units, flow, metre, mm):
        nodes = " / ".join(f"{name} {ground / metre} {demand / flow}" for name, demand, ground in self.nodes)
        pipes = " / ".join(
            f"{name} {a} {b} {length / metre} {size / mm} 120" for name, a, b, length, size in self.pipes
        )
        text = f"[JUNCTIONS] / {nodes} / [RESERVOIRS] / N0 {40 / metre} / [PIPES] / {pipes} / [OPTIONS] / Units {units}"
        return {"inp": table("town.inp", text)}


@pytest.mark.parametrize("seed", SEEDS)
def test_how_a_town_is_written_down_changes_nothing(seed):
    town = Town(seed)
    expected = approx(town.lost_days(), rel=0.01)
    assert town.lost_days(town.inp("CMD", 1, 1, 1)) == expected
    assert town.lost_days(town.inp("GPM", 5.450993, 0.3048, 25.4)) == expected
    town.pipes = [[name, b, a, *size] for name, a, b, *size in town.pipes]
    assert town.lost_days() == expected
    for rows in (town.pipes, town.nodes, town.damage):
        town.rng.shuffle(rows)
    assert town.lost_days() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_the_sound_pipes_changes_nothing(seed):
    town = Town(seed)
    whole = town.lost_days()
    for pipe in [row for row in town.pipes if row[0] not in dict(town.damage)]:
        town.pipes.append([f"{pipe[0]}b", f"M{pipe[0]}", pipe[2], 300, pipe[4]])
        town.nodes.append([f"M{pipe[0]}", 0, 0])
        pipe[2:4] = f"M{pipe[0]}", 200
    assert town.lost_days() == approx(whole, rel=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_more_damage_never_helps_and_more_crews_never_harm(seed):
    town = Town(seed)
    by_crews = [town.lost_days(crews=crews) for crews in (1, 2, 4)]
    assert by_crews[0] >= by_crews[1] - 1e-6 and by_crews[1] >= by_crews[2] - 1e-6 and by_crews[2] > 0
    town.damage.append([f"P{8 + seed}", "leak" if seed % 2 else "break"])
    more = town.lost_days()
    assert more >= 0.98 * by_crews[0]
    reports = town.damage
    for pipe in [pipe for pipe, kind in reports if kind == "leak"]:
        town.damage = [*reports, [pipe, "break"]]
        assert town.lost_days() >= 0.98 * more


@pytest.mark.parametrize("seed", SEEDS)
def test_nobody_has_water_where_none_is_delivered(seed):
    town = Town(seed)
    town.nodes[seed][1:] = 0, -30
    town.damage = [["P0", "break"], ["P6", "break"]]
    town.lost_days()
    options = {"pipes": "pipes.csv", "nodes": "nodes.csv", "observed": "reports.csv", "days_per_repair": 1}
    nodes = quakeline.restore(**options, service="pressure", crews=2).nodes
    assert nodes.dry_days[1:].tolist() == approx([1] * 8)


@pytest.mark.slow
def test_the_laws_hold_on_net3(shared):
    text = (shared / "epanet/Net3.inp").read_text()
    head, pipes = text.split("[PIPES]")
    pipes, tail = pipes.split("[PUMPS]")
    rows = [line.split(";")[0].split() for line in pipes.splitlines()]
    turned = "\n".join(" ".join([row[0], row[2], row[1], *row[3:]]) for row in reversed(rows) if row)
    reports = table("reports.csv", "pipe,type / 330,break / 329,leak / 123,break / 189,leak / 231,break")
    files = table("own.inp", text), table("turned.inp", f"{head}[PIPES]\n{turned}\n[PUMPS]{tail}")
    own, turned = (system_of(study_of(inp=inp, observed=reports, effort=0.02, crews=1)) for inp in files)
    scenario = own.scenario(0)
    lost_days = simulate(scenario).outcome.lost_days
    assert simulate(turned.scenario(0)).outcome.lost_days == approx(lost_days, rel=0.02)
    assert simulate(scenario.with_crews(3)).outcome.lost_days <= lost_days
    faults = scenario.faults
    for gone in range(len(faults)):
        fewer = Faults(
            *(np.delete(each, gone) for each in (faults.link, faults.leaks, faults.breaks, faults.repair_days))
        )
        assert simulate(replace(scenario, faults=fewer)).outcome.lost_days <= 1.05 * lost_days
    twice = replace(faults, leaks=2 * faults.leaks, breaks=2 * faults.breaks, repair_days=2 * faults.repair_days)
    assert simulate(replace(scenario, faults=twice)).outcome.lost_days > lost_days
