"""Counts of dry homes narrow the forecast, and a wrong one does not break it."""

import numpy as np
import pytest
from harness import alerts
from pytest import approx
from quakeline.core.analyses.declared import RESPOND
from quakeline.core.analyses.running import run_analysis
from quakeline.core.base.progress import SILENT, Progress
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.ui.report.page import report_html
from response_towns import dry_on, pumped_town, shaken_star, situation, two_districts
from small_towns import only


def test_a_count_picks_out_the_pipe_that_is_broken(cli):
    """Half the town is dry only if PB alone is shut, or PA and PC both. By hand the first is 10 times as likely."""
    town = {**shaken_star(), "service": "connection", "pgv_value": shaken_star()["pgv_value"] * 0.2 ** (1 / 2.25)}
    out = cli("respond", **town, situation=situation("0.2,dry,,300 people"), quakes=200)
    odds = np.expm1(0.1)
    assert out.nodes.by_id("p_out")["B"] == approx(odds / (odds + odds**2), abs=0.07)


def test_a_town_that_is_wholly_dry_in_mild_shaking_has_lost_its_supply(cli):
    town = {**pumped_town(), "pgv_value": 3}
    assert cli("respond", **town, today=2).summary["day_90_high"] == 0
    out = cli("respond", **town, situation=situation("1,dry,,100%", "2,dry,,400 homes"))
    assert dry_on(out, 1.9) > 0.95
    # Each doubling from 2 to 120 days is as likely, so the median is their geometric mean.
    assert np.sqrt(2 * 120) / 2 < out.summary["day_90_typical"] < 2 * np.sqrt(2 * 120)
    assert out.summary["effective_simulations"] >= 12


def test_a_count_that_is_corrected_counts_as_if_it_had_never_been(cli):
    town = {**two_districts(), "pgv_value": 60, "quakes": 8}
    corrected = cli("respond", **town, situation=situation("2,dry,,5%", "2,dry,,100%"))
    assert corrected.recovery.rows == cli("respond", **town, situation=situation("2,dry,,100%")).recovery.rows
    assert "row 2: 'dry 100%' disagrees with 'dry 5%' for the same time, in situation.csv, row 1" in corrected.warnings


@pytest.mark.slow
def test_one_wild_count_among_good_ones_moves_the_forecast_little(cli):
    town, good = {**pumped_town(), "pgv_value": 70}, [f"{day},dry,,100%" for day in (1, 3, 4)]
    clean, wild = (cli("respond", **town, situation=situation(*good, more)) for more in ("2,dry,,100%", "2,dry,,3%"))
    assert wild.summary["day_90_typical"] == approx(clean.summary["day_90_typical"], rel=0.3)
    assert "Earlier counts that the forecast does not follow: situation.csv, row 4" in wild.warnings


def test_a_count_that_nothing_explains_is_pointed_out_and_leaves_a_band(cli):
    """The only pump is down, so half the town cannot have water."""
    out = cli("respond", **pumped_town(), situation=situation("1,down,Pump-2,", "2,dry,,40%"))
    assert "explains the count in situation.csv, row 2 (40%, against 100%)" in alerts(out)
    assert out.summary["day_90_high"] > out.summary["day_90_low"] + 1 > 3
    assert out.summary["effective_simulations"] >= 12


def test_districts_that_do_not_add_up_to_the_town_are_pointed_out(cli):
    entries = situation("1,dry,West,100%", "1,dry,East,100%", "1,dry,,20%")
    out = cli("respond", **two_districts(), **only(), situation=entries, quakes=4)
    assert "row 3: it gives 20% for the town, which disagrees with the districts' counts" in alerts(out)


def test_more_simulations_are_run_where_few_fit(cli):
    town = {**shaken_star(town_scatter=1.1), "service": "connection"}
    plain = cli("respond", **town, situation=situation("0,sound,PA,")).summary
    telling = cli("respond", **town, situation=situation("0.5,dry,,83%", "1.5,dry,,33%", "2.5,dry,,33%")).summary
    assert plain["quakes"] < 45 < telling["quakes"]
    assert 12 <= telling["effective_simulations"] < telling["quakes"]


@pytest.mark.parametrize("today", [4, 4.5])
def test_the_outage_is_not_over_while_a_count_that_nothing_explains_says_otherwise(cli, today):
    """Two in ten are dry, and come back evenly over about four days. So one in ten is reached after about two."""
    entries = situation("0,running,R,", "0,running,Pump-2,", "0,sound,,", "4,dry,,20%")
    out = cli("respond", **pumped_town(), situation=entries, today=today)
    assert "The simulations do not explain why so many are dry in situation.csv, row 4 (20%)" in alerts(out)
    assert 4 < out.summary["day_90_low"] < 5 < out.summary["day_90_typical"] < 7.5 < out.summary["day_90_high"]
    assert dry_on(out, 3.9) == approx(0.2)
    assert "are expected to have water by" in out.summary["headlines"][1]


@pytest.mark.parametrize("now", ["1.2", "2027-01-02 11:34"])
def test_a_district_that_is_dry_now_is_not_promised_water_for_now(cli, now):
    """The works runs, so many simulations had the whole town dry until an hour ago. That does not explain the count."""
    entries = situation(f"{now},dry,West,100%", f"{now},running,S,")
    out = cli(
        "respond",
        **{**two_districts(), "pgv_value": 55, "magnitude": 7},
        situation=entries,
        start_date="2027-01-01 06:00",
        today=now,
    )
    west = next(row for row in out.summary["by_district"] if row["id"] == "West")
    assert west["out_now"] == 1 and west["day_90_high"] > 2 and west["day_90_typical"] > 1.5


@pytest.mark.parametrize(
    ("counts", "dry"),
    [
        (["2,dry,West,100%", "2,dry,East,30%"], {"West": 400, "East": 180}),
        (["2,dry,,55%"], {"West": 400, "East": 150}),
        (["2,dry,,30%"], {"West": 300, "East": 0}),
    ],
)
def test_the_districts_add_up_to_the_town(cli, counts, dry):
    out = cli("respond", **two_districts(), **only(), situation=situation("1,break,PW,", *counts), quakes=4)
    assert out.districts.by_id("litres") == approx({name: 15 * each for name, each in dry.items()})
    assert out.summary["people_out_today"] == approx(sum(dry.values()))


def test_an_update_that_is_stopped_early_keeps_its_first_answer_and_says_so():
    stages = []
    progress = Progress(lambda _, stage: stages.append(stage), enough=lambda: any("So far" in each for each in stages))
    given = {**pumped_town(), "pgv_value": 60, "situation": situation("1,dry,,100%")}
    result = run_analysis(RESPOND, given, GeopandasBackend(), progress)
    assert result.summary["quakes"] <= 8 and result.summary["day_90_high"] > 1
    assert sum("Stopped early" in each for each in result.journal.warnings[: result.journal.alerts]) == 2
    assert "crews" not in result.outputs and "Situation report" in report_html(result, GeopandasBackend(), SILENT)


def test_a_town_that_came_back_an_hour_ago_was_never_half_dry(cli):
    """A count of 100% may be stale, but one of 50% says that something else is wrong."""
    known = "0,sound,,", "0,running,R,", "0,down,Pump-2,", "1.95,running,Pump-2,"
    stale, half = (
        cli("respond", **pumped_town(), situation=situation(*known, f"2,dry,,{each}")) for each in ("100%", "50%")
    )
    assert stale.summary["day_90_typical"] == approx(1.95)
    assert half.summary["day_90_low"] > 2
