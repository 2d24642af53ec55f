"""Goals, districts and schedules as people type them. B's 400 people are dry for two days, and A's 600 not at all."""

import pytest
from harness import Refused, box, layer, table
from line_town import after, alerts, read, town
from pytest import approx

AROUND_A, AROUND_B = box(900, -99, 1100, 99), box(1900, -99, 2100, 99)


def study(run, goals, **more):
    return run("study", **town(), **after(), service="connection", goals=table("g.csv", goals), **more)


@pytest.mark.parametrize(
    "goals",
    [
        "Class,Percent,Hours / everyone,90,36",
        "class,share,days / all,90 %,36 h",
        "Class,Share (%),Deadline (h) / all,90,36",
        "class,share,days / All.,90,1.5",
    ],
)
def test_nine_in_ten_within_a_day_and_a_half(cli, goals):
    out = study(cli, goals)
    assert [*out.goals["share"], *out.goals["days"], out.summary["goals_met"]] == approx([0.9, 1.5, 0])


@pytest.mark.parametrize(
    ("goals", "words"),
    [
        ("class,share,deadline / all,0.9,36", "states no unit"),
        ("class,Share (%),days / all,0.9,3", "none is over 1"),
        ("class,share,days / all,90,3 / all,1,30", "must be from 0 to 1"),
    ],
)
def test_a_doubtful_goal_is_refused(cli, goals, words):
    with pytest.raises(Refused, match=words):
        study(cli, goals)


def test_rows_of_one_name_are_one_district_whatever_their_ids(run):
    districts = layer("d", [AROUND_B, box(0, 500, 9, 509), AROUND_A], id=[1, 2, 3], name=["East", "North", "East"])
    out = study(run, "class,share,days / east,0.9,1 / East,0.6,1", districts=districts)
    assert out.goals["forecast"] == approx([2, 0])
    assert out.districts.by_id("people") == {"East": 1000, "North": 0}


def test_a_district_within_another_keeps_its_people_whichever_comes_first(cli):
    districts = layer("d", [box(500, -500, 2500, 500), AROUND_B], name=["Town", "Hill"])
    out = study(cli, "class,share,days / Town,0.6,1 / Hill,0.6,1", districts=districts)
    assert out.goals["forecast"] == approx([0, 2])
    assert "only the rest of Town" in alerts(out)


def test_a_goal_for_a_district_that_lost_people_to_another_is_refused(cli):
    districts = layer("d", [box(1500, -500, 2500, 500), AROUND_B], name=["Ward", "Hill"])
    with pytest.raises(Refused, match="overlaps smaller ones"):
        study(cli, "class,share,days / Ward,0.9,1", districts=districts)


def test_check_reads_the_goals(cli):
    assert read(cli("check", **town(), goals=table("g.csv", "class,share,hours / all,0.9,36")))["hours"]["unit"] == "h"


def scheduled(cli, times, cells):
    schedule = table("s.csv", f"Crew,Main ID,Task,{times} / North,P2,Repair,{cells}")
    return cli("restore", **town(), **after(), service="pressure", schedule=schedule)


@pytest.mark.parametrize(
    ("times", "cells"),
    [("start_hour,end_hour", "6,36"), ("Start (days),End (days)", "0.25,1.5"), ("start,end", "360 min,36 h")],
)
def test_a_schedule_in_any_unit_of_time(cli, times, cells):
    assert scheduled(cli, times, cells).summary["person_days"] == approx(400 * 1.5)


def test_a_schedule_without_a_unit_is_refused(cli):
    with pytest.raises(Refused, match="'start' states no unit"):
        scheduled(cli, "start,end", "6,36")


@pytest.mark.parametrize("title", ["DMA_NAME", "ZONE_NM", "Gebiet"])
def test_districts_go_by_a_utilitys_own_column_of_names_and_still_answer_to_their_numbers(cli, title):
    districts = layer(
        "d.geojson", [box(-100, -100, 1500, 100), box(1500, -100, 2500, 100)], POP=[5, 7], **{title: ["West", "East"]}
    )
    out = study(cli, "class,share,days / East,0.9,1 / 2,0.9,1", districts=districts)
    assert sorted(out.districts.text("id")) == ["East", "West"]
    assert len(set(out.goals["forecast"])) == 1
