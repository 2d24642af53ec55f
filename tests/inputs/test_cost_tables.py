"""Costs as estimators keep them. The town has 2 km of 200 mm pipe."""

import pytest
from harness import Refused, table
from line_town import alerts, town
from pytest import approx
from quakeline.core.plan.prices import pipe_costs
from studies import study_of


def total(costs, **more):
    return pipe_costs(study_of(**town(), cost_table=table("c.csv", costs), **more)).sum()


@pytest.mark.parametrize(
    "costs",
    [
        "Size (mm),Unit cost (k$/km) / 200,500",
        "size,cost_per_lf / 6,100 / 8,152.4",
        "diam_mm,Price per m / <=100,300 / 101-200,500 / over 200,900",
        "diam_mm,cost_per_m / up to 150,300 / 150+,500",
        "diam_mm,Cost / 200,$152.40/ft",
    ],
)
def test_half_a_million_a_km_however_it_is_written(costs):
    assert total(costs) == approx(1e6, rel=1e-4)


BY_MATERIAL = "diam_mm,Material,cost_per_m / 200,Ductile iron,500 / 200,HDPE,350 / 150,HDPE,300"


def test_the_new_pipes_material_chooses_the_price():
    assert total(BY_MATERIAL, upgrade_material="polyethylene") == approx(7e5, rel=1e-4)


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        (BY_MATERIAL, "two prices.*--upgrade-material"),
        ("diam_mm,cost / 200,500", "states no unit"),
        ("diam_mm,Cost 2020 ($/m),Cost 2024 ($/m) / 200,400,500", "several columns of costs"),
    ],
)
def test_a_doubtful_price_is_refused(cli, costs, words):
    with pytest.raises(Refused, match=words):
        cli("retrofit", **town(), pgv_value=30, budget=1e6, cost_table=table("c.csv", costs))


def test_a_column_of_costs_for_each_metre_is_not_that_of_the_whole_pipe():
    pipes = "id,from,to,diam_mm,cost_per_m / P1,S,A,200,500 / P2,A,B,200,300"
    assert pipe_costs(study_of(**town(pipes=pipes), cost_field="cost_per_m")) == approx([5e5, 3e5], rel=1e-4)


def test_an_absurd_cost_for_each_metre_is_an_alert(cli):
    out = cli("check", **town(), cost_table=table("c.csv", "diam_mm,cost_per_km / 200,500"))
    assert "costs 0.5, which is unusual. Most likely the costs are in thousands" in alerts(out)
