import math
import re
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import quakeline
from harness import DEMO, Refused, layer, one_pipe, raster, table
from pytest import approx
from quakeline.core.hydraulics import snapshot as hydraulics
from quakeline.core.hydraulics.toolkit import toolkit

en = toolkit()

ONE_DAY = {"recovery": "none", "workers": 1}


def line(demand=0.0, head=50, diameter=2000, **columns):
    """A pipe so wide that it loses next to no head."""
    pipes = layer(
        "pipes",
        [[(0, 0), (100, 0)]],
        id=["P"],
        diam_mm=[diameter],
        roughness=[140],
        **{k: [v] for k, v in columns.items()},
    )
    nodes = layer(
        "nodes",
        [(0, 0), (100, 0)],
        id=["S", "D"],
        role=["source", "demand"],
        demand=[0, demand],
        elev_m=[10, 10],
        head_m=[head, None],
    )
    return {"pipes": pipes, "nodes": nodes, **ONE_DAY}


def test_one_leak_is_an_orifice(run):
    out = run("flow", **line(1, n=1), observed_field="n", leak_area=20)
    assert out.pipes["lost_m3"] == approx([20e-4 * math.sqrt(2 * 9.81 * 40) * 86400], rel=1e-3)
    assert (out.nodes["supply"][1], out.nodes["press_m"][1]) == approx((1, 40), rel=1e-3)


@pytest.mark.parametrize(("units", "metre", "mm"), [("LPS", 1, 1), ("GPM", 0.3048, 25.4), ("CMH / Pressure kPa", 1, 1)])
def test_rewets_leak_area_in_any_units(cli, units, metre, mm):
    inp = table(
        "m.inp",
        f"[JUNCTIONS] / D 0 0.01 / [RESERVOIRS] / S {30 / metre} / [PIPES] / P S D 0.01 {300 / mm} 140 / "
        f"[OPTIONS] / Units {units}",
    )
    out = cli("flow", inp=inp, observed=table("o.csv", "pipe,type / P,leak"), **ONE_DAY)
    area = math.pi / 4 * (1.2 * (-0.0038 * 0.09 + 0.1096 * 0.3 + 0.0196)) ** 2
    assert out.summary["water_lost_m3"] == approx(area * math.sqrt(2 * 9.81 * 30) * 86400, rel=1e-3)


def test_delivery_follows_pressure_and_no_water_enters(cli):
    assert cli("flow", **line(1, head=13.5, n=0), observed_field="n").nodes["supply"][1] == approx(
        math.sqrt(3.5 / 14), rel=1e-3
    )
    inp = table(
        "m.inp",
        "[JUNCTIONS] / A 0 1 / H 200 1 / [RESERVOIRS] / S 30 / [PIPES] / 1 S A 10 300 140 / 2 A H 10 300 140 "
        "/ [OPTIONS] / Units LPS",
    )
    out = cli("flow", inp=inp, observed=table("o.csv", "pipe,type / 2,leak"), **ONE_DAY)
    assert (out.nodes["supply"][:2], out.summary["water_lost_m3"]) == (approx([1, 0], abs=1e-3), approx(0, abs=0.1))


def test_a_break_spills_at_both_ends_unless_isolated(cli):
    inp = table(
        "m.inp",
        "[JUNCTIONS] / A 0 1 / B 0 1 / [RESERVOIRS] / R 20 / T 45 / [PIPES] / r R A 1 3000 140 / x A B .001 "
        "100 140 / t T B 1 3000 140 / [OPTIONS] / Units LPS",
    )
    options = {"inp": inp, "observed": table("o.csv", "pipe,type / x,break"), **ONE_DAY}
    spill = math.pi / 4 * 0.01 * (math.sqrt(2 * 9.81 * 20) + math.sqrt(2 * 9.81 * 45)) * 86400
    assert cli("flow", **options).summary["water_lost_m3"] == approx(spill, rel=1e-3)
    shut = cli("flow", **options, isolate="breaks")
    assert (shut.summary["water_lost_m3"], shut.summary["supply"]) == approx((0, 1))
    segment = cli("flow", **options, valves=table("v.csv", "link,node / x,A / t,T"))
    assert segment.nodes["supply"][:2] == approx([1, 0])


def test_tanks_drain(cli):
    inp = table(
        "m.inp", "[JUNCTIONS] / D 0 100 / [TANKS] / T 50 1 0 5 8 0 / [PIPES] / P T D 10 300 140 / [OPTIONS] / Units CMD"
    )
    out = cli("flow", inp=inp, observed=table("o.csv", "pipe,type,done / P,leak,1"), **ONE_DAY)
    assert out.summary["supply"] == approx(math.pi * 16 / 100, rel=0.005)


@pytest.mark.parametrize("recovery", ["schedule", "markov"])
def test_both_curves_end_in_full_supply_and_a_damaged_model_is_saved(cli, recovery):
    out = cli(
        "flow",
        **{**line(50, diameter=100, n=3, b=1), "recovery": recovery},
        observed_field="n",
        breaks_field="b",
        save_inp=True,
    )
    assert out.recovery["supply"][[0, -1]] == approx([0, 1], abs=1e-6)
    assert out.recovery["served"][[0, -1]].tolist() == [0, 1]
    project = en.createproject()
    en.open(project, str(out.folder / "damaged.inp"), "check.rpt", "")
    assert (
        sum(en.getnodevalue(project, node + 1, en.EMITTER) > 0 for node in range(en.getcount(project, en.NODECOUNT)))
        == 2
    )
    en.deleteproject(project)


def test_what_is_missing_is_named(run, monkeypatch):
    warnings = run("flow", **one_pipe(), pgv_value=30, samples=2).warnings
    assert re.search("assumes: a diameter.*roughness.*level ground.*water level", warnings)
    with pytest.raises(Refused, match="gas network"):
        run("flow", **line(1, fluid="Gas"), pgv_value=30)
    nodes = layer("bare", [(0, 0), (100, 0)], id=["S", "D"], role=["source", "demand"], head_m=[50, None])
    assert run("flow", **{**line(), "nodes": nodes}, dem=raster([[20]], 500, (-9, 9)), pgv_value=0, samples=1).nodes[
        "press_m"
    ][1] == approx(30, rel=1e-3)
    for name in ("epanet.toolkit", "epyt"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(Refused, match="pip install owa-epanet"):
        run("flow", **line(1), pgv_value=30)


def test_runs_that_fail_are_retried_then_counted(cli, monkeypatch):
    from dataclasses import replace

    real = hydraulics._run

    def stubborn(clock, damage, attempt):
        openings = damage.leaks.sum() + 2 * damage.breaks.sum()
        return replace(real(clock, damage, attempt), converged=openings == 0 or (openings, attempt) == (1, 2))

    monkeypatch.setattr(hydraulics, "_run", stubborn)
    out = cli("flow", **line(1, n=1), repairs_field="n", samples=30)
    openings = out.samples["leaks"] + 2 * out.samples["breaks"]
    assert out.samples["attempts"].tolist() == np.where(openings > 1, 4, openings + 1).tolist()
    assert out.summary["not_converged"] == (openings > 1).sum() > 0
    assert "did not converge" in out.warnings


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["Net3.inp", "CTOWN.INP", "ky4.inp"])
def test_without_damage_results_equal_epanets_own(cli, shared, name):
    out = cli("flow", inp=shared / "epanet" / name, pgv_value=0, samples=1, **ONE_DAY)
    project = en.createproject()
    en.open(project, str(shared / "epanet" / name), "own.rpt", "")
    metre = 0.3048 if en.getflowunits(project) < en.LPS else 1
    en.setdemandmodel(project, en.PDA, 0, 14 if metre == 1 else 14 / 0.3048 * 0.4333, 0.5)
    en.settimeparam(project, en.DURATION, 86400)
    nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
    totals, step = np.zeros((len(nodes), 4)), 1
    en.openH(project)
    en.initH(project, 0)
    while step:
        en.runH(project)
        state = np.array(
            [
                [en.getnodevalue(project, i, code) for code in (en.DEMANDFLOW, en.FULLDEMAND, en.HEAD, en.ELEVATION)]
                for i in nodes
            ]
        )
        state[:, 2] = np.maximum(state[:, 2] - state[:, 3], 0)
        step = en.nextH(project)
        totals += state * step
    names = [en.getnodeid(project, i) for i in nodes]
    en.deleteproject(project)
    assert [out.nodes.by_id("press_m")[name] for name in names] == approx(totals[:, 2] * metre / 86400, abs=1e-3)
    users = np.flatnonzero(totals[:, 1] > 0)
    assert [out.nodes.by_id("supply")[names[i]] for i in users] == approx(
        np.minimum(totals[users, 0] / totals[users, 1], 1), abs=1e-4
    )


@pytest.mark.long
def test_200_heavily_damaged_samples_of_ky4(cli, shared):
    out = cli("flow", inp=shared / "epanet/ky4.inp", crs="EPSG:3547", pgv=shared / "ky4/pgv_cms.tif", recovery="none")
    assert (out.summary["samples"], out.summary["not_converged"]) == (200, 0)
    assert out.samples["breaks"].min() > 15
    assert np.abs(out.samples["imbalance"]).max() < 0.005


@pytest.mark.slow
def test_epanet_itself_gives_disconnected_nodes_nothing(cli, shared, monkeypatch):
    real, connected, leaked = hydraulics._run, hydraulics.connected, []

    def unmasked(clock, damage, attempt):
        fed, flows = connected(clock.live.model, damage), real(clock, damage, attempt)
        leaked.append((flows.delivered[~fed].sum() / flows.wanted.sum(), (~fed).sum()))
        return flows

    monkeypatch.setattr(hydraulics, "connected", lambda model, damage: np.ones(len(model.node_ids), bool))
    monkeypatch.setattr(hydraulics, "_run", unmasked)
    cli("flow", inp=shared / "epanet/ky4.inp", pgv_value=60, samples=5, **ONE_DAY)
    assert all(share < 1e-4 for share, _ in leaked)
    assert min(count for _, count in leaked[1:]) > 10


SMALL = {**DEMO, "samples": 12, "recovery": "none", "hours": 1}


@pytest.mark.slow
def test_both_sources_of_epanet_agree(monkeypatch):
    first = quakeline.flow(**SMALL, workers=1)
    monkeypatch.setitem(sys.modules, "epanet.toolkit", None)
    second = quakeline.flow(**SMALL, workers=1, save_inp=True)
    assert second.nodes.supply.tolist() == approx(first.nodes.supply.tolist(), abs=1e-4, nan_ok=True)


@pytest.mark.slow
def test_processes_and_a_resumed_run_give_the_same_result():
    alone = quakeline.flow(**SMALL, workers=1)
    assert quakeline.flow(**SMALL, workers=2)["samples"].equals(alone["samples"])
    with pytest.raises(quakeline.Cancelled):
        quakeline.flow(
            **SMALL, workers=1, checkpoint="kept", cancelled=lambda: len(list(Path().glob("kept/*/*.npz"))) >= 5
        )
    resumed = quakeline.flow(**SMALL, workers=1, checkpoint="kept")
    assert resumed.nodes.equals(alone.nodes)
    assert "Resumed: 5 of 12" in " ".join(resumed.summary["notes"])
    assert "Resumed" not in " ".join(quakeline.flow(**SMALL, workers=1, checkpoint="kept", seed=1).summary["notes"])


@pytest.mark.long
def test_a_dask_cluster_gives_the_local_result_even_when_a_worker_is_stopped():
    distributed = pytest.importorskip("distributed")
    options = {**SMALL, "samples": 60}
    risk = {
        "pipes": DEMO["pipes"],
        "nodes": DEMO["nodes"],
        "source_model": DEMO["pipes"].with_name("fault.geojson"),
        "events": 300,
        "samples": 1,
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None, silence_logs=50
    ) as cluster:
        address = cluster.scheduler_address
        assert address.startswith("tcp://127.0.0.1:")
        assert quakeline.risk(**risk, scheduler=address).nodes.equals(quakeline.risk(**risk, workers=1).nodes)
        victim, stopped = cluster.workers[0].process.process, threading.Event()

        def stop_a_worker(done, stage):
            if stage == "Hydraulics" and done > 0.5 and not stopped.is_set():
                stopped.set()
                victim.terminate()
                time.sleep(0.2)

        remote = quakeline.flow(**options, scheduler=address, progress=stop_a_worker)
        assert stopped.is_set()
        assert not victim.is_alive()
    assert remote.nodes.equals(quakeline.flow(**options, workers=1).nodes)
