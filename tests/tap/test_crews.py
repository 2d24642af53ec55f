"""What crews do at the tap: sharing a main, finding leaks, and isolating those that drain the town."""

import pytest
from harness import table
from pytest import approx
from small_towns import TAP, star


def line(*, spur="SPUR,TOWN,FARM,2000,200", town_m=30):
    pipes = f"id,from_node,to_node,length_m,diam_mm / MAIN,R,TOWN,2000,150 / {spur}"
    nodes = f"id,role,demand,people,elev_m,head_m / R,source,0,0,0,50 / TOWN,,1000,5000,{town_m}, / FARM,,5,10,0,"
    return {"pipes": table("pipes.csv", pipes), "nodes": table("nodes.csv", nodes), **TAP}


@pytest.mark.parametrize(("breaks", "crews", "days"), [(8, 8, 1), (7, 3, 3), (2, 5, 1)])
def test_crews_share_the_breaks_of_one_main(cli, breaks, crews, days):
    options = {**star((10,), crews=crews), "observed": table("reports.csv", f"pipe,type,count / PA,break,{breaks}")}
    out = cli("restore", **options)
    assert out.summary["lost_days"] == approx(days)
    assert out.worklist["repairs"].sum() == approx(breaks)
    assert cli("restore", **options, schedule=out.folder / "schedule.csv").summary["lost_days"] == approx(days)


@pytest.mark.parametrize(("hidden_hours", "days"), [(240, 0.5), (100, 1)])
def test_a_large_leak_shows_once_its_main_has_pressure(cli, hidden_hours, days):
    reports = table("reports.csv", "pipe,type / MAIN,break / SPUR,leak")
    out = cli("restore", **line(), observed=reports, hidden_hours=hidden_hours, days_per_repair=days)
    assert out.worklist["rep_start"] == approx([0, days])


@pytest.mark.parametrize(("leaks", "town_m"), [(5, 30), (9, 25)])
def test_one_more_break_never_lowers_the_loss(cli, leaks, town_m):
    rows = f"pipe,type,count / SPUR,leak,{leaks}"
    fewer, more = (
        cli("restore", **line(town_m=town_m), observed=table("reports.csv", text)).summary["person_days"]
        for text in (rows, f"{rows} / SPUR,break,1")
    )
    # The town is dry for the six hours until the spur is shut, and the farm until it is repaired.
    assert fewer == approx(5000 / 4 + 10 * (leaks / 4), rel=0.01)
    assert more >= fewer


@pytest.mark.parametrize(("km", "crews"), [(60, 1), (99, 2), (100, 2)])
@pytest.mark.slow
def test_an_unbuilt_pipe_brings_no_crews(cli, km, crews):
    town = star((10,))
    del town["crews"]
    table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm / PA,S,A,{1000 * km},200")
    new = table("new.csv", "id,from_node,to_node,length_m,diam_mm / N,S,A,45000,200")
    today, proposed = (
        cli("study", **town, pgv_value=10, quakes=4, **more).summary for more in ({}, {"new_pipes": new})
    )
    assert today["crews"] == proposed["crews"] == crews
    assert today["lost_days"] == approx(proposed["lost_days"], rel=1e-3)
