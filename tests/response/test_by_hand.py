"""What `respond` makes of each kind of fact, on towns that can be worked by hand."""

import math

import numpy as np
import pytest
from harness import alerts, layer, one_pipe, table
from pytest import approx
from response_towns import HALF_IN_A_DAY, dry_on, pumped_town, shaken_star, situation, sound_star, two_districts
from small_towns import behind_a_tank, broken, only, star

# The unfound damage


@pytest.mark.parametrize("reports", [("PA",), ("PA", "PA", "PB", "PC")])
def test_with_a_known_rate_and_chance_a_quarter_of_the_expected_repairs_is_unfound_whatever_was_reported(run, reports):
    out = run("respond", **shaken_star(), observed=broken(*reports), today=2, quakes=4)
    assert out.summary["unfound_repairs"] == approx(3 * 0.5 * 0.25)
    assert out.pipes["unfound"] == approx([0.5 * 0.25] * 3)
    assert out.summary["reported_repairs"] == len(reports)


def test_a_pipe_that_was_renewed_since_the_layers_were_drawn_has_less_left_to_find(run):
    built = table("built.csv", "kind,members,cost / renewal,PB,1000")
    out = run("respond", **shaken_star(), observed=broken("PA"), today=2, quakes=4, built=built, upgrade_k=0.2)
    assert out.pipes["unfound"] == approx([0.5 * 0.25, 0.2 * 0.5 * 0.25, 0.5 * 0.25])


@pytest.mark.parametrize("reports", [0, 2, 12])
def test_where_the_towns_rate_is_unknown_the_unfound_repairs_follow_bayes_rule(cli, reports):
    severity = np.linspace(-5, 5, 2001)
    prior = 0.99 * np.exp(-(severity**2) / 2) + 0.01 * bool(reports) * np.exp(-(severity**2) / 8) / 2
    repairs = 1.5 * np.exp(1.1 * severity - 1.1**2 / 2)
    posterior = prior * (0.75 * repairs) ** reports * np.exp(-0.75 * repairs)
    town = {**shaken_star(town_scatter=1.1), "service": "connection"}
    out = cli("respond", **town, observed=broken(*["PA"] * reports), today=2, quakes=300)
    assert out.summary["unfound_repairs"] == approx(0.25 * np.average(repairs, weights=posterior), rel=0.1)


def test_a_main_that_was_searched_has_no_unfound_damage(run):
    out = run("respond", **shaken_star(), observed=broken("PA"), situation=situation("2,sound,PB,"), quakes=20)
    assert out.pipes.by_id("unfound") == approx({"PA": 0.125, "PB": 0, "PC": 0.125})
    assert out.nodes.by_id("p_out")["B"] == 0
    assert out.search.text("id") == ["PC", "PA"]
    assert out.search["p_unfound"] == approx([1 - math.exp(-0.125)] * 2)


def test_a_searched_district_has_none_and_the_other_keeps_all_of_its_own(cli):
    town = {**two_districts(), **only(), "pgv_value": shaken_star()["pgv_value"]}
    out = cli("respond", **town, situation=situation("0,sound,east,"), quakes=4)
    assert out.pipes.by_id("unfound") == approx({"PW": 0.5, "PE": 0}, abs=1e-3)


def test_damage_shows_slowly_in_a_town_that_is_counted_as_dry(cli):
    """Without water it shows at 15% of the rate, so two days count as 0.3."""
    entries = situation("0,down,S,9", "1,dry,,100%", "2,dry,,100%")
    out = cli("respond", **shaken_star(), observed=broken("PA"), situation=entries, quakes=4)
    assert out.summary["unfound_repairs"] == approx(1.5 * 0.5**0.3)


def test_what_a_crew_came_upon_is_taken_off_the_unfound(cli):
    """Of 16 leaks expected on each pipe, a quarter has not shown, and a crew has come upon one of those."""
    town = {**shaken_star(), "pgv_value": shaken_star()["pgv_value"] * 40 ** (1 / 2.25), "service": "connection"}
    reports = table("reports.csv", "pipe,type,reported,started / PA,leak,1.5,1.5")
    out = cli("respond", **town, observed=reports, today=2, quakes=4)
    assert out.summary["unfound_repairs"] == approx(3 * 20 * 0.25 - 1)


def test_reports_in_ground_that_can_fail_raise_the_unfound_damage_beside_them(cli):
    """Both short pipes lie on one patch, and the third on another."""
    lines = [[(0, 0), (40, 0)], [(40, 0), (80, 0)], [(80, 0), (3000, 0)], [(3000, 0), (3040, 0)]]
    nodes = layer("nodes", [(0, 0), (3040, 0)], id=["S", "D"], role=["source", "demand"])
    zones = ["POLYGON ((-9 -9, 81 -9, 81 9, -9 9, -9 -9))", "POLYGON ((2999 -9, 3050 -9, 3050 9, 2999 9, 2999 -9))"]
    town = {"pipes": layer("pipes", lines, id=["A", "B", "Trunk", "C"]), "nodes": nodes, "service": "connection"}
    town.update(
        liquefaction=layer("zones", zones, susceptibility=["very high"] * 2), pgv_value=5, pga_value=0.5, magnitude=7.5
    )
    unfound = cli("respond", **town, **only(**HALF_IN_A_DAY), observed=broken("A", "A"), today=1).pipes.by_id("unfound")
    assert unfound["B"] > 3 * unfound["C"] > 0


def test_a_report_that_lies_on_no_pipe_stays_among_the_unfound(cli):
    """Three quarters have been found, but only half of those could be placed."""
    out = cli("respond", **shaken_star(), observed=broken("PA", "Nowhere"), today=2, quakes=4)
    assert out.summary["unfound_repairs"] == approx(1.5 * (1 - 0.75 / 2))
    assert out.unplaced.text("pipe") == ["Nowhere"]


def test_an_empty_table_of_reports_is_pointed_out(cli):
    assert "holds no report" in alerts(cli("respond", **shaken_star(), observed=broken(), today=2, quakes=4))


def test_without_shaking_it_says_what_it_assumed(run):
    town = {name: value for name, value in shaken_star().items() if name != "pgv_value"}
    out = run("respond", **town, observed=broken("PA"), today=1, quakes=4)
    assert "No shaking is given" in alerts(out) and "40 cm/s" in alerts(out)
    assert out.summary["unfound_repairs"] == approx(3 * 0.0001 * 40**2.25 * 0.5)


# Facilities, power and tanks


@pytest.mark.parametrize(
    "entries",
    [
        ["1,down,Pump-2,6"],
        ["1,down,pump 2,3", "2,down,Pump-2,6"],
        ["1,down,Pump-2,6", "2,down,Pump-2,"],
        ["1,down,Pump-2,9", "6,running,Pump-2,"],
        ["0.5,power,,off", "6,power,,on"],
    ],
)
def test_a_stopped_pump_stays_stopped_until_its_day(run, entries):
    out = run("respond", **pumped_town(), **only(power_fails=1), situation=situation(*entries), quakes=4)
    assert (out.summary["day_90_low"], out.summary["day_90_high"]) == approx((6, 6))
    assert out.summary["person_days"] == approx(6000)


def test_a_pump_that_is_down_with_no_date_is_not_back_before_today_and_the_band_has_a_width(cli):
    out = cli("respond", **pumped_town(), situation=situation("1,down,Pump-2,"), today=4)
    assert 4 < out.summary["day_90_low"] < out.summary["day_90_high"] - 2
    assert out.summary["stopped"] == ["Pump-2"]


def test_a_pump_that_fails_later_ran_until_then(cli):
    out = cli("respond", **pumped_town(), **only(), situation=situation("1,running,Pump-2,", "3,down,Pump-2,5"))
    assert [dry_on(out, day) for day in (0.5, 2, 4, 5.5)] == [0, 0, 1, 0]


def test_a_pump_that_is_seen_to_run_does_so_whatever_the_shaking(cli):
    town = {**pumped_town(), **only(facilities_fail=1, power_fails=1), "pga_value": 2}
    assert cli("respond", **town, quakes=8).summary["day_90_typical"] > 5
    out = cli("respond", **town, situation=situation("0.5,running,Pump-2,", "0.5,running,R,"), quakes=8)
    assert out.summary["day_90_high"] <= 0.5 + 1e-6


def test_a_generator_bridges_the_first_days_of_a_power_cut(cli):
    facilities = table("facilities.csv", "id,fuel_days / Pump-2,2 / R,99")
    entries = situation("0,power,,off", "5,power,,on")
    out = cli("respond", **pumped_town(), **only(power_fails=1), facilities=facilities, situation=entries)
    assert out.summary["person_days"] == approx(3 * 1000)


def test_a_pump_that_is_seen_to_run_again_in_a_power_cut_has_a_generator(cli):
    running = [f"{day},running,{name}," for day in (0.1, 1) for name in ("R", "Pump-2")]
    out = cli(
        "respond",
        **pumped_town(),
        **only(power_fails=1),
        situation=situation(*running, "0.2,power,,on", "0.5,power,,off"),
        today=2,
    )
    assert out.summary["person_days"] == approx(0.5 * 1000)


def test_a_pump_that_is_overdue_is_named_on_page_one_and_not_called_running(cli):
    town = {**pumped_town(), **only(), "situation": situation("1,down,Pump-2,3")}
    out = cli("respond", **town, today=4, previous=cli("respond", **town).folder)
    assert "row 1: Pump-2 was to be back by now" in alerts(out)
    assert "Running again" not in " ".join(out.summary["changes"])


def test_a_tank_that_held_water_ran_until_it_was_seen_to_be_down(cli):
    town = {"inp": behind_a_tank(48), "pgv_value": 0, "population": 1000, "workers": 1}
    out = cli("respond", **town, **only(), situation=situation("1,tank,T,90%", "3,down,T,5"))
    assert out.summary["person_days"] == approx(2 * 1000)


def test_no_crews_are_asked_for_where_the_wait_is_for_the_works(cli):
    out = cli("respond", **pumped_town(), situation=situation("1,down,R,20", "2,dry,,100%"), quakes=6)
    assert out.summary["crews_assumed_from_outside"] > 0 == out.summary["crews_to_ask_for"]


@pytest.mark.parametrize(("level", "hours"), [("0%", 0), ("50%", 12), ("100%", 24)])
def test_a_tank_gives_only_what_it_was_seen_to_hold(run, level, hours):
    """It holds a day's water when full. The works stops on day 1, and is back on day 4."""
    entries = situation("0.5,running,R,", "1,down,R,4", f"1,tank,T,{level}")
    town = {"inp": behind_a_tank(24), "pgv_value": 0, "population": 1000, "workers": 1}
    out = run("respond", **town, **only(), situation=entries)
    assert out.summary["person_days"] == approx(1000 * (3 - hours / 24), abs=15)


# It starts today


def test_finished_work_is_past_and_a_job_under_way_goes_on_first(run):
    """PC was repaired on day 1. PA was begun on day 1.5, and PB, which serves most, must wait for it."""
    rows = "pipe,type,reported,started,repaired,crew / PC,break,0,0,1,Ann / PA,break,0,1.5,,Ann / PB,break,1.5,,,"
    out = run("respond", **sound_star(), observed=table("reports.csv", rows), today=2)
    pace = (5 + 1 + 0.5) / (5 + 2)
    assert out.summary["pace"] == approx(pace)
    assert out.worklist.text("id") == ["PA", "PB"] and out.worklist.text("crew") == ["Ann", "Ann"]
    assert out.worklist["rep_start"] == approx([1.5, 1.5 + 1 / pace])
    back = {"A": 1.5 + 1 / pace, "B": 1.5 + 2 / pace, "C": 1}
    assert out.summary["person_days"] == approx(100 * back["A"] + 300 * back["B"] + 200 * back["C"], rel=1e-3)


def test_new_crews_get_work_today(run):
    out = run("respond", **sound_star(), observed=broken("PA", "PB", "PC"), situation=situation("5,crews,,3"))
    assert out.worklist["rep_start"].tolist() == [5, 5, 5]
    assert sorted(out.worklist.text("crew")) == ["1", "2", "3"]
    assert out.summary["day_90"] == approx(6)


def test_crews_that_have_gone_home_get_none(cli):
    entries = situation("1,crews,,3", "2,crews,,1")
    out = cli("respond", **sound_star(), observed=broken("PA", "PB", "PC"), situation=entries)
    assert out.summary["day_90"] == approx(5)


def test_slow_crews_are_taken_to_go_on_slowly(cli):
    """One day's work in five gives the pace (5 + 1) / (5 + 5)."""
    entries = situation("0,break,PA,", "0,break,PB,", "5,repaired,PA,")
    out = cli("respond", **sound_star(), situation=entries)
    assert out.summary["day_90"] == approx(5 + 1 / 0.6, abs=1e-3)
    assert "60% of the usual pace" in out.warnings


def test_each_further_five_crews_gain_what_hand_arithmetic_gives(cli):
    """24 breaks cut everyone off. One crew does 2 before the others come on day 2, and then 22 are left."""
    town = {**one_pipe(diam_mm=200), "pgv_value": 0, "crews": 1, "days_per_repair": 1, "service": "connection"}
    out = cli("respond", **town, **only(), observed=broken(*["P"] * 24), today=0, population=100)
    days = {further: 2 + math.ceil(22 / (1 + further)) for further in (0, 5, 10, 15)}
    assert dict(zip(out.crews["further"], out.crews["day_90_typ"])) == approx(days)
    assert out.crews["saved_pd"] == approx([100 * (24 - each) for each in days.values()])
    assert out.summary["crews_to_ask_for"] == 10


def test_idle_crews_are_sent_to_search_where_most_is_at_stake(cli):
    out = cli("respond", **shaken_star(), situation=situation("0,leak,PA,", "0,crews,,2"), quakes=4)
    assert list(zip(out.worklist.text("job"), out.worklist.text("id"))) == [
        ("repair", "PA"),
        ("search", "PB"),
        ("search", "PC"),
        ("search", "PA"),
    ]


# The two ends


@pytest.mark.parametrize("conditions", ["ideal", "realistic"])
def test_with_everything_known_it_gives_the_figures_of_restore(run, conditions):
    town = {
        **star((10, 30, 20, 5), population=650, crews=2, workers=1),
        "observed": broken("PA", "PB", "PB", "PC", "PD"),
    }
    town.update({"conditions": "ideal"} if conditions == "ideal" else only(services_per_repair=5, gathering_days=1))
    theirs = run("restore", **town)
    ours = run("respond", **town, pgv_value=80, situation=situation("0,sound,,"))
    for name in ("person_days", "day_90", "lost_days", "days_to_100"):
        assert ours.summary[name] == approx(theirs.summary[name])
    assert ours.schedule.rows == theirs.schedule.rows
    assert (ours.summary["unfound_repairs"], ours.summary["effective_simulations"]) == (0, 1)


def test_with_nothing_known_it_is_the_studys_forecast(cli):
    town = {**two_districts(), "pgv_value": 70, "quakes": 8}
    ours, theirs = cli("respond", **town, today=3), cli("study", **town)
    for name in ("person_days", "day_90", "day_90_low", "day_90_high", "day_90_typical"):
        assert ours.summary[name] == approx(theirs.summary[name])
    assert ours.recovery.rows == theirs.recovery.rows


def test_dates_by_district_follow_the_hour_of_the_earthquake(run):
    """The east is repaired first, by 22:00 on the 2nd, and the west a day later."""
    entries = situation("2030-03-01 22:00,break,PW,", "2030-03-01 22:00,break,PE,")
    out = run("respond", **two_districts(), **only(), situation=entries, start_date="2030-03-01 20:30")
    assert dict(zip(out.districts.text("id"), out.districts.text("date_sure"))) == {
        "West": "2030-03-03",
        "East": "2030-03-02",
    }
    assert out.districts.by_id("litres") == approx({"West": 15 * 400, "East": 15 * 600})
    assert out.worklist.text("ends") == ["2030-03-02 22:00"]


def test_study_and_restore_name_respond_beside_reported_damage(cli):
    for analysis in ("study", "restore"):
        page = (cli(analysis, **star(), observed=broken("PA")).folder / "report.html").read_text()
        assert "take the reports for all the damage" in page and "use respond" in page
