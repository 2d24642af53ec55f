"""Entries as people type them are read rightly, or refused with their row."""

import datetime
import subprocess
import sys

import pytest
from harness import Refused, alerts, table
from pytest import approx
from quakeline.core.base.errors import InputError
from quakeline.core.base.progress import Journal
from quakeline.core.inputs.calendar import Calendar
from quakeline.ui.situation_log import SituationLog
from response_towns import pumped_town, situation, sound_star, two_districts
from small_towns import only

START = "2030-01-30 06:00"


@pytest.mark.parametrize(
    ("typed", "days"),
    [
        *(("1.5", 1.5), ("1,5", 1.5), ("36 h", 1.5), ("36hours", 1.5), ("day 2", 2), ("90 min", 0.0625)),
        *(("2030-01-31 18:00", 1.5), ("2030-01-31T18:00:00", 1.5), ("2030/1/31 6:00 pm", 1.5), ("20300131", 1.25)),
        *(("31/01/2030 18:00", 1.5), ("1/31/2030 6pm", 1.5), ("31.01.2030 18h00", 1.5), ("31-Jan-30 18:00", 1.5)),
        *(("Jan 31, 2030 12:00 AM", 0.75), ("Thu 31st January at 12 p.m.", 1.25), ("31 Jan 18:00", 1.5)),
        *(("2030年1月31日 18時00分", 1.5), ("1月31日(木) 18時", 1.5), ("２０３０/０１/３１ １８:００", 1.5)),
        *(("2030-01-31", 1.25), ("2030-01-30", 0.25), ("01.02.2030", 2.25), ("1/31", 1.25), ("2030-01-31 24:00", 1.75)),
        ("01/02/2030", 2.25),
    ],
)
def test_times_are_read_as_people_type_them(typed, days):
    """The last is 1 February, since 2 January is before the earthquake."""
    assert Calendar.of(START, None, Journal()).day_of(typed) == approx(days, abs=1e-6)


def test_a_time_zone_is_converted_to_that_of_the_earthquake():
    calendar = Calendar.of("2030-01-30 06:00+09:00", None, Journal())
    assert calendar.day_of("2030-01-30T09:00:00Z") == calendar.day_of("2030-01-30 18:00") == 0.5
    assert calendar.time(0.5) == "2030-01-30 18:00"


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("02/03/2030", "cannot be told apart"),
        ("2030-02-30", "is no time"),
        ("2030-01-31 25:00", "is no time"),
        ("31 Jan 13:00 pm", "is no time"),
        ("14:00", "is no time"),
        ("yesterday", "is no time"),
        ("1,500", "is no time"),
        ("47514.5", "stored as a number"),
        ("2040-01-31", "over two years after"),
        ("2030-01-31T18:00Z", "names a time zone"),
        ("2030-01-30 05:00", "before the earthquake"),
        ("-1", "before the earthquake"),
    ],
)
def test_a_time_that_cannot_be_trusted_is_refused(typed, said):
    with pytest.raises(InputError, match=said):
        Calendar.of(START, None, Journal()).day_of(typed)


def test_one_clear_date_settles_the_order_of_its_column(run):
    entries = situation("02/03/2030 06:00,leak,PA,", "02/13/2030 06:00,repaired,PA,")
    assert run("respond", **sound_star(), situation=entries, start_date=START).summary["today"] == 14


def test_the_order_of_the_times_holds_for_the_day_that_a_pump_is_to_be_back(cli):
    out = cli(
        "respond",
        **pumped_town(),
        **only(),
        situation=situation("31/01/2030 06:00,down,Pump-2,03/02/2030 06:00"),
        start_date=START,
    )
    assert out.summary["day_90"] == approx(4)


def test_dates_and_hours_may_have_a_column_each(run):
    entries = table("situation.csv", "Date,Time,What,Where / 2030-01-31,18:00,leak,PA")
    assert run("respond", **sound_star(), situation=entries, start_date=START).summary["today"] == 1.5


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["1,crews,,2", "4,crews,,3"], "row 2: '4' is in the future"),
        (["2030-01-29,crews,,2"], "row 1: '2030-01-29' is before the earthquake"),
        (["1,crews,,2", ",crews,,3"], "row 2: it has no time"),
        (["1,flooded,West,"], "row 1: 'flooded' is not a known word. Use one of power, down"),
        (["1,dry,Wset,50%"], "row 1: 'Wset' is no district. Did you mean West?"),
        (["1,down,Pump 9,"], "row 1: 'Pump 9' is no works, well, pump or tank. Those known are S"),
        (["1,tank,S,50%"], "row 1: 'S' is no tank"),
        (["1,break,P9,"], "row 1: 'P9' is no pipe"),
        (["1,break,,"], "row 1: it names no pipe"),
        (["1,sound,North,"], "row 1: 'North' is no district or pipe"),
        (["1,dry,West,120%"], "row 1: 120% is no share"),
        (["1,dry,West,80"], "row 1: its value is '80'. Write a share, as in 80%, or a count"),
        (["1,dry,West,1"], "row 1: its value is '1'. Write a share"),
        (["1,dry,West,900 homes"], "row 1: it counts 2,200 people where 400 are served"),
        (["1,power,,maybe"], "row 1: its value is 'maybe'. Write off or on"),
        (["1,crews,,2.5"], "row 1: its value is '2.5'. Write the whole number"),
        (["1,crews,West,2"], "row 1: crews are counted for the whole town"),
        (["2,down,S,1"], "row 1: it is to be back before it was seen to be down"),
        (["2,break,PW,", "1,repaired,PW,"], "row 2: the repair comes before its report, in situation.csv, row 1"),
        (["1,repaired,PW,"], "row 1: no damage has been reported on PW"),
    ],
)
def test_a_bad_entry_is_refused_with_its_row(cli, rows, said):
    with pytest.raises(Refused, match=f"situation.csv, {said}"):
        cli("respond", **two_districts(), **only(), situation=situation(*rows), start_date=START, today=3)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("pipe,reported,repaired / PA,2030-01-31 12:00,2030-01-31 09:00", "row 1: its repair comes before its report"),
        ("pipe,started,repaired / PA,0.5, / PB,2,1.5", "row 2: its repair ends before it starts"),
        ("pipe,reported / PA,2028-05-01", "row 1: '2028-05-01' is before the earthquake"),
        ("pipe,reported,repair_date / PA,1,2030-03-01", "row 1: '2030-03-01' is in the future"),
    ],
)
def test_a_bad_report_is_refused_with_its_row(run, rows, said):
    with pytest.raises(Refused, match=f"reports.csv, {said}"):
        run("respond", **sound_star(), observed=table("reports.csv", rows), start_date=START, today=3)


def test_without_a_day_the_computers_clock_tells_the_future(cli):
    now = datetime.datetime.now()
    entries = situation(f"{now + datetime.timedelta(3):%Y-%m-%d},crews,,2")
    with pytest.raises(Refused, match=r"row 1: .* is in the future"):
        cli("respond", **sound_star(), situation=entries, start_date=f"{now - datetime.timedelta(2):%Y-%m-%d %H:%M}")


def test_a_date_needs_that_of_the_earthquake(cli):
    with pytest.raises(Refused, match=r"row 1: '2030-01-31' is a date.* Give --start-date"):
        cli("respond", **sound_star(), situation=situation("2030-01-31,crews,,2"))


def test_of_two_entries_that_disagree_the_later_row_counts_and_both_are_named(run):
    out = run("respond", **pumped_town(), **only(), situation=situation("1,down,Pump-2,6", "1,running,Pump-2,"))
    assert (
        "row 2: 'running Pump-2' disagrees with 'down Pump-2 6' for the same time, in situation.csv, row 1"
        in out.warnings
    )
    assert out.summary["person_days"] == 0


def test_a_report_on_a_main_that_was_called_sound_counts_and_both_are_named(cli):
    out = cli("respond", **sound_star(), situation=situation("1,sound,PB,", "2,break,PB,"))
    assert "row 2: it reports damage where situation.csv, row 1 had found no more" in out.warnings
    assert out.summary["day_90"] == approx(3)


@pytest.mark.parametrize("value", ["80%", "0.8", "80 %", "320 people", "128 homes", "128", '"0,8"'])
def test_a_share_and_a_count_of_the_same_people_are_one(cli, value):
    out = cli(
        "respond", **two_districts(), **only(), situation=situation("0,leak,PE,", f"1,dry,west,{value}"), quakes=2
    )
    assert out.districts.by_id("out_now")["West"] == approx(0.8)


def test_work_orders_and_the_log_may_both_say_that_a_pipe_is_repaired(run):
    rows = (
        "WO,Asset ID,Type,Created,Status,Date Completed / 1,PA,Main break,30/01/2030 08:00,Closed,30/01/2030 20:00 / "
        "2,PB,Leak,31/01/2030 08:00,In progress, / 3,PB,Leak,31/01/2030 08:05,Duplicate,"
    )
    entries = situation("2030-01-31 09:00,repaired,PA,")
    out = run("respond", **sound_star(), observed=table("orders.csv", rows), situation=entries, start_date=START)
    assert (out.summary["reported_repairs"], out.summary["finished_repairs"]) == (2, 1)
    assert out.worklist.text("id") == ["PB"] and out.worklist["rep_start"][0] < out.summary["today"] == 1.125


def test_a_number_closes_only_so_many_and_the_break_first(cli):
    out = cli("respond", **sound_star(), situation=situation("0,leak,PB,2", "0,break,PB,", "1,repaired,PB,1"))
    assert out.reported.rows[0]["what"] == "leak" and out.reported["repairs"] == [2]


def test_a_number_corrects_a_report_and_a_row_without_one_adds_to_it(cli):
    for rows, count, said in (
        (["1,break,PA,3", "1,break,PA,1"], 1, "The later row counts"),
        (["1,break,PA,"] * 2, 2, "Both count"),
    ):
        out = cli("respond", **sound_star(), situation=situation(*rows))
        assert out.summary["reported_repairs"] == count
        assert f"row 2: situation.csv, row 1 has a break on that pipe at the same time. {said}" in out.warnings


def test_one_repair_that_is_in_both_tables_does_not_close_a_second_break(cli):
    reports = table("reports.csv", "pipe,reported,repaired / PA,0.5,1.5 / PA,0.5,")
    out = cli("respond", **sound_star(), observed=reports, situation=situation("1.4,repaired,PA,1"))
    assert out.summary["finished_repairs"] == 1


def test_a_repair_on_pipe_12_is_not_one_on_pipe_12_1(cli):
    town = {
        **sound_star(),
        "pipes": table("own.csv", "id,from_node,to_node,length_m / 12,S,A,9 / 12/1,S,B,9 / 3,S,C,9"),
    }
    out = cli("respond", **town, situation=situation("0.5,break,12,", "0.5,break,12/1,", "1,repaired,12,"))
    assert out.worklist.text("id") == ["12/1"]


@pytest.mark.parametrize(
    ("rows", "day_90"),
    [
        (["2030-01-31 18:00,down,Pump-2,", "2030-01-31,running,Pump-2,"], 1.5),
        (["2030-01-31,down,Pump-2,", "2030-01-31 06:00,running,Pump-2,"], 1),
        (["2030-01-31 18:00,down,Pump-2,2030-01-31"], 1.75),
        (["2030-01-31 18:00,break,Main,", "2030-01-31,repaired,Main,"], 1.5),
    ],
)
def test_a_date_without_an_hour_keeps_its_place_among_the_rows_of_that_day(cli, rows, day_90):
    out = cli("respond", **pumped_town(), **only(), situation=situation(*rows), start_date=START, today=2)
    assert out.summary["day_90"] == approx(day_90, abs=0.002)


def test_reports_without_any_time_ask_for_today(cli):
    assert "Give --today" in alerts(cli("respond", **sound_star(), observed=table("reports.csv", "pipe / PA")))


def test_the_log_keeps_every_entry_when_its_process_is_killed(tmp_path):
    script = (
        "import os, pathlib, signal; from quakeline.ui.situation_log import SituationLog\n"
        "log = SituationLog(pathlib.Path('log.csv'))\n"
        "for pipe in ('PA', '=PB', 'Pé, C'): log.add('1', 'leak', pipe)\n"
        "os.kill(os.getpid(), getattr(signal, 'SIGKILL', signal.SIGTERM))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode
    log = SituationLog(tmp_path / "log.csv")
    assert [row[2] for row in log.rows()] == ["PA", "=PB", "Pé, C"]
    assert ",'=PB," in log.path.read_text(encoding="utf-8-sig")
    log.remove(1)
    assert [row[2] for row in log.rows()] == ["PA", "Pé, C"]


def test_the_log_goes_on_after_an_edit_by_hand_and_refuses_another_table():
    log = SituationLog(table("log.csv", "time,what,where,value / 1,leak,PA"))
    log.add("2", "repaired", "PA")
    assert log.rows() == [["1", "leak", "PA", ""], ["2", "repaired", "PA", ""]]
    with pytest.raises(InputError, match="has been changed"):
        SituationLog(table("other.csv", "what;time / leak;1")).add("2", "leak", "PA")
