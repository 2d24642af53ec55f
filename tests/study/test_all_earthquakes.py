"""The yearly loss, against the integral in closed form."""

import numpy as np
import pytest
from harness import table
from pytest import approx
from small_towns import star


def power_law(rows):
    """PGV = 20 (T / 100)^0.3, from 100 to 2,500 years."""
    years = np.geomspace(100, 2500, rows)
    return table("hazard.csv", " / ".join(["return_period,pgv", *(f"{t},{20 * (t / 100) ** 0.3}" for t in years)]))


def one_main(**more):
    """A km of main, whose 1,000 people are dry for a day for each repair."""
    return {**star((10,), population=1000, leak_area=1e-6), "conditions": "ideal", "workers": 1, **more}


# Repairs are 0.0001 PGV^2.25, so they grow as T^0.675. Beyond the last row they stay as they are.
GROWTH = 0.3 * 2.25
YEARLY_REPAIRS = 1e-4 * 20**2.25 / 100 * ((1 - 25 ** (GROWTH - 1)) / (1 - GROWTH) + 25 ** (GROWTH - 1))


@pytest.mark.parametrize("rows", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_one_main_under_a_power_law(cli, rows):
    out = cli("study", **one_main(isolate="all"), hazard=power_law(rows))
    summary = out.summary
    assert summary["annual_repairs"] == approx(YEARLY_REPAIRS, rel=0.03)
    assert summary["annual_person_days"] == approx(1000 * YEARLY_REPAIRS, rel=0.1)
    assert summary["annual_loss"] == approx(150 * summary["annual_person_days"] + 10_000 * summary["annual_repairs"])
    periods = out.by_period
    assert periods["repairs"] == approx(1e-4 * (20 * (periods["return_period"] / 100) ** 0.3) ** 2.25, rel=1e-3)
    assert periods["pers_days"] == approx(1000 * periods["repairs"], rel=0.2)
    assert periods["loss_part"].sum() == approx(1) and out.pipes["loss_share"] == approx([1])
    assert "Shaking of once in" in summary["earthquake"]


def test_a_project_is_credited_with_all_earthquakes(run):
    out = run("study", **one_main(isolate="all", upgrade_k=0, everyday_breaks=0), hazard=power_law(4), pin="PA")
    assert out.summary["annual_saved_pd"] == approx(out.summary["annual_person_days"])
    assert out.projects["bcr"] == approx(out.summary["annual_loss"] * 13.8007 / out.projects["cost"], rel=1e-4)
    assert out.projects["saved_pd"] == approx([out.summary["person_days"]])


def test_a_return_period_that_shakes_nearly_as_the_named_earthquake_has_nearly_its_figures(cli):
    """The row has few simulations of its own, whose luck would else show as a second figure for one earthquake."""
    hazard = table("hazard.csv", "return_period,pgv / 100,20 / 500,50.1 / 2500,90")
    out = cli("study", **{**one_main(isolate="all"), "pgv_value": 50, "conditions": "realistic"}, hazard=hazard)
    assert out.by_period["pers_days"][1] == approx(out.summary["person_days"], rel=0.02)
    assert out.by_period["pers_days"].tolist() == sorted(out.by_period["pers_days"])
