"""A study of layers whose columns have a utility's own names: each is used, or named with advice that works."""

import pytest
from harness import Refused, box, layer
from pytest import approx
from small_towns import broken

GALLONS_A_M3 = 264.172


def town(volume="CAP_GAL", tank="Storage Tank"):
    """A plant fills a tank that holds 12 hours of the town's 100 gallons a minute."""
    places = {"WTP": (0, 0), "TK": (1000, 0), "J": (1100, 0)}
    lines = [[places["WTP"], places["TK"]], [places["TK"], places["J"]]]
    return {
        "pipes": layer("mains", lines, id=["Main", "Outlet"], diam_mm=[300, 300], ST_NAME=["River Rd"] * 2),
        "nodes": layer(
            "nodes",
            list(places.values()),
            NODE_NO=list(places),
            FEAT_TYPE=["Treatment Plant", tank, "Junction"],
            GRND_ELEV=[1.0, 1.0, 1.0],
            AVG_GPM=[0.0, 0.0, 100.0],
            HGL_LOW_FT=[170.0, 165.0, None],
            **{volume: [0.0, 72_000.0, None]},
        ),
        **{"observed": broken("Main"), "crews": 1, "days_per_repair": 2, "isolate_hours": 0},
    }


NAMED = {"node_id_field": "NODE_NO", "sources": "WTP,TK", "demand_field": "AVG_GPM", "head_field": "HGL_LOW_FT"}


def test_errors_name_the_column_that_would_do(run):
    with pytest.raises(Refused, match=r"'FEAT_TYPE' seems to mark them.*role.field"):
        run("study", **town())
    with pytest.raises(Refused, match="Yours are in 'NODE_NO'"):
        run("study", **town(), sources="WTP,TK")


def test_columns_that_would_change_the_answer_are_named(run):
    out = run("study", **town("STORED"), role_field="FEAT_TYPE")
    for column in ("AVG_GPM", "HGL_LOW_FT", "GRND_ELEV", "STORED"):
        assert f"'{column}' seems to hold" in out.warnings


def test_a_tank_that_is_named_as_a_source_still_runs_dry(run):
    out = run("study", **town(), **NAMED)
    assert out.summary["lost_days"] == approx(1.5, abs=0.02)
    assert f"drain and refill: TK ({72_000 / GALLONS_A_M3:.0f} m³)" in out.notes
    assert "never run dry: WTP." in out.notes and "'HGL_LOW_FT' gives the sources' heads, in ft" in out.notes


def test_people_and_sites_from_layers_with_their_own_columns(run):
    sites = layer("sites", [(1100, 20)], FAC_NAME=["Alder Hospital"], FAC_TYPE=["Hospital"])
    census = layer("census", [box(1050, -50, 1150, 50)], GEOID=[4100], POP20=[720], POP10=[600])
    with pytest.raises(Refused, match=r"census.*POP20, POP10"):
        run("study", **town(), **NAMED, people_layer=census)
    out = run("study", **town(), **NAMED, people_layer=census, people_field="POP20", critical_layer=sites)
    assert out.summary["people_out"] == approx(720)
    assert (out.sites.text("name"), out.sites.text("class")) == (["Alder Hospital"], ["hospital"])


def test_a_volume_is_pointed_out_where_no_role_says_tank(cli):
    out = cli("study", **town("CAPACITA", "Serbatoio"), **NAMED)
    assert "'CAPACITA' seems to hold tank volumes" in out.warnings


def test_a_demand_that_cannot_be_these_people_s_is_queried(cli):
    """100 gallons a minute are 545,000 litres a day."""
    assert "5.45 litres a person a day" in cli("study", **town(), **NAMED, population=100_000).warnings
    assert "litres a person a day" not in cli("study", **town(), **NAMED, population=2000).warnings
