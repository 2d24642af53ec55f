"""The situation report and the pages that are handed out."""

import html
import re

import pytest
import quakeline
from harness import Refused, box, layer
from pytest import approx
from response_towns import pumped_town, situation, two_districts
from small_towns import only

START = {"start_date": "2030-03-01 06:00"}


def words(out, page):
    text = re.sub(r"<style>.*</style>", "", (out.folder / f"{page}.html").read_text(encoding="utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"(<[^>]*>|\s)+", " ", text))


def test_page_one_gives_the_dates_the_crews_and_what_has_changed(run):
    town = {**pumped_town(), **only(), **START}
    first = run("respond", **town, situation=situation("1,down,Pump-2,6"))
    second = run(
        "respond",
        **town,
        situation=situation("1,down,Pump-2,6", "2,down,Pump-2,9", "2,leak,Main,"),
        previous=first.folder,
    )
    page = words(second, "report").partition("Districts and damage")[0]
    assert "As of Sun 3 Mar 06:00" in page and "1,000 people are without water now" in page
    assert "90% of the people will have water by Sun 10 Mar" in page
    assert "The expected date has moved later, from Thu 7 Mar to Sun 10 Mar" in page and "New reports: 1." in page
    assert "Ask for no more" in page
    assert "Since the last update" not in words(first, "report")


def test_an_update_that_is_not_earlier_or_no_update_at_all_gives_no_changes(cli):
    town = {**pumped_town(), **only(), "situation": situation("1,down,Pump-2,6")}
    later = cli("respond", **town, today=3)
    assert "--previous is of a later day" in cli("respond", **town, previous=later.folder).warnings
    with pytest.raises(Refused, match="holds no update"):
        cli("respond", **town, previous=cli("check", inp=town["inp"]).folder)


def test_the_public_page_has_districts_and_dates_but_no_facility_or_pipe(run):
    entries = situation("1,break,PW,", "1,down,S,3")
    out = run("respond", **two_districts(), **only(), **START, situation=entries)
    page, markup = words(out, "public"), (out.folder / "public.html").read_text(encoding="utf-8")
    assert "East Mon 4 Mar Mon 4 Mar West Mon 4 Mar Mon 4 Mar" in page
    assert not re.search(r"\b(S|PW|PE|works|pump|break|leak|crews?)\b", page)
    assert "<svg" in markup and 'id="network"' not in markup
    assert "works S" in words(out, "report")


def test_each_crew_has_a_sheet_and_names_stay_text(cli):
    town = {**two_districts(), "districts": layer("one", [box(-1100, -50, 1100, 50)], name=["<b>All</b>"]), "crews": 2}
    out = cli(
        "respond", **town, **only(), **START, situation=situation("1,break,PW,", "1,break,PE,", "1,started,PW,<i>Ann")
    )
    sheets = words(out, "sheets")
    assert re.search(
        r"Crew <i>Ann: the next 24 hours .* PW <b>All</b> Sat 2 Mar 06:00 Sun 3 Mar 06:00 .* Crew 1: .* PE", sheets
    )
    for page in ("report", "sheets", "public"):
        assert "<b>All" not in (out.folder / f"{page}.html").read_text(encoding="utf-8")


def test_without_districts_or_dates_the_town_is_one_row_in_days(cli):
    out = cli("respond", **pumped_town(), **only(), situation=situation("1,down,Pump-2,5.5"))
    assert out.districts.text("id") == ["Whole town"] and out.districts["wait_sure"] == approx([4.5])
    assert "Whole town day 6 day 6" in words(out, "public")


def test_gas_is_not_called_water_and_the_public_is_told_to_wait_for_a_fitter(cli):
    out = cli("respond", **two_districts(), fluid="gas", situation=situation("1,break,PW,"), quakes=4)
    for page in ("report", "public", "sheets"):
        assert not re.search(r"\b[Ww]ater\b", words(out, page))
    assert "ignition" in words(out, "report") and "A fitter must visit" in words(out, "public")


@pytest.mark.long
def test_the_drill_has_five_days_and_says_that_it_is_synthetic(tmp_path):
    first, last = (quakeline.respond(drill=day, quakes=4, workers=1) for day in (1, 5))
    assert (first.summary["today"], last.summary["today"]) == (1, 5)
    assert 0 < first.summary["reported_repairs"] < last.summary["reported_repairs"]
    assert "synthetic" in last.summary["headlines"][0]
    assert {"worklist", "search", "districts", "crews", "recovery"} <= set(last.names)
    last.write(tmp_path / "out", format="shp")
    assert all(
        "synthetic" in (tmp_path / "out" / f"{page}.html").read_text() for page in ("report", "public", "sheets")
    )


def test_the_drill_refuses_another_town(cli):
    with pytest.raises(Refused, match="--drill has its own town"):
        cli("respond", **pumped_town(), drill=1)
