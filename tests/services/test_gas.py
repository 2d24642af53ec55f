"""Shut-off, repair and relighting by hand, and beside the record."""

import re

import networkx as nx
import numpy as np
import pytest
from gas_record import RECORD, band_of, left_out_in_turn
from harness import Refused, alerts, layer, table
from pytest import approx


def two_blocks(west_pgv=60, east_pgv=60, **more):
    """1,000 homes in West and 400 in East. No pipe breaks by itself, and 10 fitters are there at once."""
    pipes = layer("pipes", [[(0, 0), (-900, 0)], [(0, 0), (900, 0)]], id=["PW", "PE"], diam_mm=[100] * 2, k=[0, 0])
    nodes = layer(
        "nodes",
        [(0, 0), (-900, 0), (900, 0)],
        id=list("SWE"),
        role=["source", "demand", "demand"],
        people=[0, 2500, 1000],
    )
    sides = [f"POLYGON (({x} -9, {2 * x} -9, {2 * x} 9, {x} 9, {x} -9))" for x in (-500, 500)]
    shaking = layer("pgv", [(-900, 0), (900, 0)], pgv=[west_pgv, east_pgv])
    town = {
        "pipes": pipes,
        "nodes": nodes,
        "districts": layer("districts", sides, name=["West", "East"]),
        "pgv": shaking,
    }
    return {**town, "fluid": "gas", "fitters": 10, "conditions": "ideal", "quakes": 4, "workers": 1, **more}


def test_a_block_is_shut_off_from_its_threshold_and_relit_home_by_home(run):
    """An SI of 60 is a PGV of 50.85. Closing takes 2 days, and relighting 20."""
    out = run("study", **two_blocks(51, 50.7))
    assert out.blocks.by_id("p_shut") == approx({"West": 1, "East": 0}) and out.summary["homes_out"] == approx(1000)
    assert out.summary["days_to_100"] == approx(22) and out.districts.by_id("day_90") == approx({"West": 20, "East": 0})
    assert out.summary["person_days"] == approx(2500 * 12, rel=0.005)
    assert out.nodes.by_id("p_out") == approx({"S": 0, "W": 1, "E": 0}) and out.summary["causes"][
        "relighting"
    ] == approx(1)


def test_a_block_waits_for_its_leaks_and_the_other_goes_first(cli):
    """Closing takes 2.8 days, and East is relit by day 10.8. West's main is repaired on day 15."""
    out = cli("respond", **two_blocks(observed=table("leaks.csv", "pipe,type / PW,leak"), days_per_repair=15), today=0)
    assert out.nodes.by_id("tap_day") == approx({"S": 0, "W": 35, "E": 10.8})


def test_a_home_that_a_break_cuts_off_must_be_relit_too(cli):
    out = cli("study", **two_blocks(5, 5, observed=table("leaks.csv", "pipe,type / PE,break"), days_per_repair=3))
    assert out.nodes.by_id("tap_day") == approx({"S": 0, "W": 0, "E": 3 + 400 * 0.2 / 10})


def test_fitters_gather(cli):
    """From 2 to 10 over 8 days, they do 48 days' work in those. The other 172 take 17.2 days."""
    constants = table("constants.csv", "name,value / relighting_scatter,0 / fitters_delay,1 / fitters_gathering_days,8")
    out = cli("study", **two_blocks(60, 5, conditions="realistic", constants=constants))
    assert out.summary["days_to_100"] == approx(8 + 17.2)


def test_what_more_fitters_and_a_higher_threshold_gain(cli):
    out = cli("study", **two_blocks(60, 70))
    assert out.gas_measures["homes_out"] == approx([1400, 1400, 1400, 400])
    assert out.gas_measures["dry_days"] == approx([16.8, 8.4, 16.8, 4.8 * 400 / 1400], rel=0.01)


def mesh(seed, **more):
    rng, grid = np.random.default_rng(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    rows = (f"P{n},N{a},N{b},{rng.integers(100, 900)},100" for n, (a, b) in enumerate(grid.edges))
    pipes = table("pipes.csv", "id,from_node,to_node,length_m,diam_mm / " + " / ".join(rows))
    return {"pipes": pipes, "sources": "N0", "population": 35_000, "pgv_value": 55, "seed": seed, "workers": 1, **more}


@pytest.mark.parametrize("seed", range(4))
def test_without_shut_off_and_with_instant_relighting_it_is_supply_by_connection(cli, seed):
    constants = table("constants.csv", "name,value / shut_off_si,9999 / closing_days,0 / relighting_days,0")
    gas, water = (
        cli("study", **mesh(seed), fluid="gas", constants=constants),
        cli("study", **mesh(seed), service="connection"),
    )
    for name in ("person_days", "lost_days", "day_90", "people_out"):
        assert gas.summary[name] == approx(water.summary[name]) and water.summary[name] > 0
    assert gas.nodes["dry_days"] == approx(water.nodes["dry_days"])


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_made_blocks_hold_every_home_and_more_fitters_never_lengthen_the_wait(cli, seed):
    few, many = (cli("study", **mesh(seed), fluid="gas", fitters=count, quakes=8) for count in (50, 200))
    assert (
        few.blocks["homes"].sum() == approx(14_000)
        and 3 <= len(few.blocks) <= 7
        and "made from the network" in few.warnings
    )
    assert (many.samples["lost_days"] < few.samples["lost_days"]).all()
    assert few.waits["wait_days"].sum() == approx(few.summary["mean_wait_days"])


@pytest.mark.long
@pytest.mark.usefixtures("few_trials")
def test_no_word_is_about_water_and_no_money_is_put_on_a_day_without_gas(cli):
    town = mesh(0, fluid="gas", quakes=4, budget=3e6, return_period=100, critical="N20")
    out = cli("study", **town)
    page = re.sub("<[^>]*>", " ", (out.folder / "report.html").read_text("utf-8"))
    assert not re.findall(
        r"(?i).{0,30}\b(?:\w*water\w*|tap|tanks?|dry|litres?)\b.{0,30}", page + " ".join(out.summary["headlines"])
    )
    assert "Pressure and ignition are not modelled" in page and out.summary["values"]["person_day"] is None
    assert out.summary["bcr"] is None and cli("study", **town, value_per_day=20).summary["bcr"] > 0


def test_without_shaking_it_says_that_nothing_is_shut_off(cli):
    pipes = table("pipes.csv", "id,from_node,to_node,length_m,n / P,S,A,100,1")
    assert "no block is taken to be shut off" in alerts(
        cli("study", pipes=pipes, sources="S", repairs_field="n", fluid="gas")
    )


def seen(*rows):
    return table("seen.csv", " / ".join(["day,what,where,value", *rows]))


def test_an_update_takes_the_blocks_that_are_known_to_be_shut(run):
    """East is shut, though the shaking would have shut West. It is still shut on day 3, and takes 8 days from then."""
    out = run("respond", **two_blocks(60, 5), situation=seen("0,shut,East,", "3,shut,East,"))
    assert out.districts.by_id("day_90_typ") == approx({"West": 0, "East": 3 + 0.9 * 8}) and out.summary[
        "homes_out"
    ] == approx(400)
    page = re.sub("<[^>]*>", " ", "".join(each.read_text("utf-8") for each in out.folder.glob("*.html")))
    assert not re.findall(r"(?i).{0,30}\b(?:\w*water\w*|tap|tanks?|litres?)\b.{0,30}", page)


def test_a_block_that_is_relit_is_past_and_takes_no_fitters(cli):
    out = cli("respond", **two_blocks(), situation=seen("0,shut,,", "1.5,relit,East,"))
    assert out.districts.by_id("day_90_typ") == approx({"West": 20, "East": 1.5})


def test_a_water_network_has_no_blocks_to_shut(cli):
    with pytest.raises(Refused, match=r"row 1.*blocks of a gas network"):
        cli("respond", **two_blocks(fluid="water", service="connection"), situation=seen("0,shut,East,"))


def test_the_band_holds_four_of_five_earthquakes_that_were_left_out_of_the_fit():
    bands = left_out_in_turn()
    assert sum(low <= each.days <= high for each, (_, low, high) in zip(RECORD, bands)) >= 4
    assert all(high / low <= 5 for _, low, high in bands)


@pytest.mark.long
@pytest.mark.parametrize("quake", RECORD, ids=lambda each: each.name)
def test_a_whole_study_gives_the_band_that_the_record_was_held_against(cli, quake):
    pipes = table("pipes.csv", "id,from_node,to_node,length_m,k / P,S,A,1000,0")
    town = {
        "pipes": pipes,
        "sources": "S",
        "population": 2.5 * quake.homes,
        "pgv_value": 60,
        "fluid": "gas",
        "workers": 1,
    }
    out = cli("study", **town, fitters=quake.workers, magnitude=quake.magnitude, quakes=100)
    assert out.summary["days_to_100_low"] == approx(band_of(quake)[0], rel=0.1)
    assert out.summary["days_to_100_high"] == approx(band_of(quake)[1], rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize("crs", [None, "EPSG:31467"])
def test_schutterwald_runs_from_its_folder(cli, shared, crs):
    town = {"town": shared / "utilities/schutterwald", "fluid": "gas", "crs": crs, "workers": 1, "quakes": 12}
    mild, strong = (cli("study", **town, pgv_value=pgv).summary for pgv in (10, 80))
    assert strong["homes"] == approx(1506, abs=2) and strong["homes_out"] == approx(strong["homes"])
    assert mild["homes_out"] < 0.02 * mild["homes"] and 7 <= strong["day_90_typical"] <= 94
