"""Ground that fails: how much, in what patches, and from maps in other forms than those of `tests/faults`."""

import numpy as np
import pytest
import quakeline
from harness import METRES, RATE_AT_30, Refused, alerts, box, layer, one_pipe, raster, table
from law_towns import Layers, classes, constants, node, pipe, works
from pytest import approx
from studies import study_of, system_of

pytestmark = pytest.mark.usefixtures("few_quakes")

STRONG = {"pgv_value": 30, "pga_value": 0.4, "magnitude": 7}
HIGH_PER_KM = 1.409
"""Hazus for high susceptibility at 0.4 g and magnitude 7: a chance of 0.176, times 41 inches to the power 0.56."""
EVERYWHERE = box(-50_000, -50_000, 50_000, 50_000)


def ground_repairs(out):
    return out.summary["expected_repairs"] - RATE_AT_30


def drawn(count, **options):
    counts = system_of(study_of(**options), at_tap=False).counts(np.arange(count))
    return counts.leaks + counts.breaks


@pytest.mark.parametrize("seed", range(4))
def test_patches_keep_the_mean_repairs_of_the_published_method(seed):
    rng = np.random.default_rng(seed)
    ends = np.cumsum(rng.normal(0, 400, (7, 2)), axis=0)
    pipes = layer("pipes", [[tuple(a), tuple(b)] for a, b in zip(ends, ends[1:])], id=list("abcdef"))
    nodes = layer("nodes", [tuple(ends[0]), tuple(ends[-1])], id=["S", "D"], role=["source", "demand"])
    zones = layer("zones", [EVERYWHERE], susceptibility=["high"])
    repairs = drawn(20_000, pipes=pipes, nodes=nodes, liquefaction=zones, seed=seed, **STRONG).sum(axis=0)
    expected = (RATE_AT_30 + HIGH_PER_KM) * np.hypot(*np.diff(ends, axis=0).T).sum() / 1000
    assert repairs.mean() == approx(expected, abs=4 * repairs.std() / np.sqrt(len(repairs)) + 0.002 * expected)
    assert repairs.var() > 1.5 * repairs.mean()


def test_twin_mains_in_one_zone_fail_together_more_often_than_in_two():
    def both_fail(apart_m):
        twins = [[(0, 0), (200, 0)], [(0, apart_m), (200, apart_m)]]
        pipes = layer("pipes", twins, id=["A", "B"], from_node=["S", "T"], to_node=["D", "E"])
        nodes = layer("nodes", [*twins[0], *twins[1]], id=list("SDTE"), role=["source", "demand"] * 2)
        zones = layer("zones", [box(-9, y - 1, 209, y + 1) for y in (0, apart_m)], susceptibility=["high"] * 2)
        fails = drawn(20_000, pipes=pipes, nodes=nodes, liquefaction=zones, **{**STRONG, "pgv_value": 6}) > 0
        return fails.all(axis=0).mean(), fails.mean(axis=1).prod()

    together, if_independent = both_fail(5)
    assert together > 3 * if_independent
    apart, if_independent = both_fail(5000)
    assert apart == approx(if_independent, rel=0.2)


def test_a_landslide(run):
    """Class VII slides from 0.2 g, over 15% of its area. At twice that it moves 2.1 cm a cycle and g, 11.26 times."""
    zones = layer("slides", [box(0, -9, 500, 9)], category=["VII"])
    out = run("assess", **one_pipe(), landslide=zones, **STRONG)
    assert ground_repairs(out) == approx(0.5 * 0.15 * (2.1 * 0.4 * 11.26 / 2.54) ** 0.56, rel=0.005)
    assert out.pipes["p_ground"] == approx([0.075], rel=0.005)
    assert ground_repairs(run("assess", **one_pipe(), landslide=zones, **{**STRONG, "pga_value": 0.19})) == approx(
        0, abs=1e-4
    )


@pytest.mark.parametrize(
    ("options", "columns", "chance"),
    [({"magnitude": 7}, {}, 0.95), ({"magnitude": 6}, {}, 0.5), ({}, {"offset_m": [0.4]}, 0.8)],
)
def test_a_fault_crossing(run, options, columns, chance):
    """At magnitude 7 the offset is 0.93 to 1.86 m, all over 24 inches. At 6 it is 6 to 12 inches."""
    trace = layer("trace", [[(300, -500), (300, 0), (320, 500)]], name=["Hill fault"], **columns)
    out = run("assess", **one_pipe(), pgv_value=30, fault_offset=trace, **options)
    assert ground_repairs(out) == approx(chance, rel=1e-3)
    assert out.pipes["p_fail"] == approx([1 - (1 - chance) * np.exp(-RATE_AT_30)], rel=1e-3)
    tears = drawn(5000, **one_pipe(), pgv_value=0.001, fault_offset=trace, **options)
    assert tears.max() == 1 and tears.mean() == approx(chance, abs=0.025)


def test_a_works_in_failing_ground():
    """Half are wrecked by 60 inches of spread. Four in five of those take 32 days, and the rest 95."""
    town = Layers([works("R", 0, 0), node("A", 1000, 0, 1000)], [pipe("P1", "R", "A", k=0)])
    spread = layer("spread", [box(-50, -50, 50, 50)], pgd_in=[60])
    own = constants(
        power_fails=0, supply_km=0, restart_scatter=0, restart_share=0.1, regional_delay=1, help_doubling_days=1e9
    )
    options = {"pgv_value": 1, "pga_value": 0.01, "facilities": classes({"R": "plant-medium-anchored"}), "workers": 1}
    found = quakeline.study(**town.options(), **options, pgd=spread, constants=own).summary
    assert found["p_town_dry"] == approx(0.5, abs=0.05)
    assert found["person_days"] == approx(1000 * 0.1 * 0.5 * (0.8 * 32 + 0.2 * 95), rel=0.08)
    assert quakeline.study(**town.options(), **options, constants=own).summary["person_days"] == 0


@pytest.mark.parametrize("ground", ["liquefaction", "pgd"])
def test_the_loss_has_no_step_at_the_named_earthquake(cli, ground):
    maps = {"liquefaction": {"susceptibility": ["very high"]}, "pgd": {"pgd_in": [12]}}
    hazard = table("hazard.csv", "return_period,pgv / 100,15 / 470,39.8 / 475,40 / 480,40.2 / 2500,80")
    options = {**one_pipe(), ground: layer("zones", [EVERYWHERE], **maps[ground]), "hazard": hazard, "magnitude": 7}
    options |= {"service": "connection", "quakes": 2, "workers": 1}
    named = cli("study", **options)
    repairs = named.by_period["repairs"]
    assert repairs[1] == approx(repairs[2], rel=0.03) and repairs[3] == approx(repairs[2], rel=0.03)
    assert (np.diff(repairs) > 0).all() and repairs[2] > 2 * 0.0001 * 40**2.25
    if ground == "liquefaction":
        yearly = named.summary["annual_repairs"]
        assert cli("study", **options, pgv_value=70).summary["annual_repairs"] == approx(yearly, rel=1e-6)


@pytest.mark.parametrize("word", ["HIGH", "Moderate to High", "Liquefaction susceptibility: high", "Alta", "高い", 4])
def test_an_agency_s_word_for_high(cli, word):
    out = cli("assess", **one_pipe(), liquefaction=layer("zones", [EVERYWHERE], LiqSusc=[word]), **STRONG)
    assert ground_repairs(out) == approx(HIGH_PER_KM, rel=0.005)


def test_a_word_that_is_not_understood_is_refused(cli):
    zones = layer("zones", [EVERYWHERE], susceptibility=["TC3"])
    with pytest.raises(Refused, match=r"TC3.*--corrections"):
        cli("assess", **one_pipe(), liquefaction=zones, **STRONG)


@pytest.mark.parametrize("order", [1, -1])
def test_the_smaller_of_two_zones_counts_in_either_order(cli, order):
    zones = layer("zones", [EVERYWHERE, box(0, -9, 250, 9)][::order], susceptibility=["high", "none"][::order])
    out = cli("assess", **one_pipe(), liquefaction=zones, **STRONG)
    assert ground_repairs(out) == approx(0.75 * HIGH_PER_KM, rel=0.005) and "overlap" in out.warnings


def test_a_raster_of_classes_that_covers_a_part(run):
    out = run("assess", **one_pipe(), liquefaction=raster([[4]], name="zones.tif", dtype="uint8"), **STRONG)
    assert ground_repairs(out) == approx(0.5 * HIGH_PER_KM, rel=0.005)


@pytest.mark.parametrize(("option", "name"), [("liquefaction", "zhu_2017_general"), ("landslide", "jessee_2017")])
def test_the_usgs_s_share_of_the_area(run, option, name):
    shares = raster([[0.2, 0.0]], name=f"{name}_model.tif")
    out = run("assess", **one_pipe(), pgv_value=30, **{option: shares})
    assert ground_repairs(out) == approx(0.5 * 0.2 * 12**0.56, rel=0.005) and "assumed to be 12 inches" in out.warnings
    with pytest.raises(Refused, match="--liquefaction or --landslide"):
        run("assess", **one_pipe(), pgv_value=30, pgd=shares)


@pytest.mark.parametrize(("name", "value"), [("spread_ft.tif", 2), ("PGD_mm.tif", 609.6)])
def test_a_small_raster_of_displacement_with_its_unit_in_its_name(cli, name, value):
    out = cli("assess", **one_pipe(), pgv_value=30, pgd=raster([[value]], 100, (300, 50), name))
    assert ground_repairs(out) == approx(0.1 * 24**0.56, rel=0.005) and not alerts(out)


def test_the_report_maps_the_ground_or_says_that_none_was_given(cli):
    options = {**one_pipe(crs=METRES), "service": "connection", "quakes": 2, "workers": 1, **STRONG}
    without = (cli("study", **options).folder / "report.html").read_text()
    assert "No map of ground failure was given" in without
    given = cli("study", **options, liquefaction=layer("zones", [EVERYWHERE], susceptibility=["high"]))
    page = (given.folder / "report.html").read_text()
    assert "Chance that the ground fails" in page and "No map of" not in page
