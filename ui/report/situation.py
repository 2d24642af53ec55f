"""The situation report. Page one answers the room's three questions; page two has the districts and the damage."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...core.base.language import counted, listed, tr
from ...core.base.shown_units import converted, shown_unit
from ...core.base.wording import duration, headcount, rough_chance, rounded, share_of
from ...core.forecast.sections.outage_areas import AREAS
from ...core.response.sections.days import at_time, by_day, dates_apart
from ...core.response.sections.sentences import (
    crews_to_ask_for,
    damage_today,
    is_over,
    supply_word,
    what_it_rests_on,
    when_back,
)
from ...core.results.result import AnalysisResult
from . import content
from .blocks import Block, Listed, Map, Pair, Part, Text, Tiles
from .content import Figure
from .picking import charted
from .services import service_pages

_MOST_ALERTS = 3
_MOST_DISTRICTS = 18
_MOST_SITES = 6
_MOST_ROWS_BESIDE_A_MAP = 12
"""With more, the report would run to a third page."""


def heading(s: dict[str, Any], title: str) -> Iterator[Block]:
    """The same on every page that is handed out."""
    yield Text(tr("{0}: {1}", title, s["utility"]) if s["utility"] else title, "title")
    when = at_time(s["today"], s["start_time"])
    if s["start_time"]:
        struck = f"{at_time(0, s['start_time'])}, {s['start_time'][:4]}"
        yield Text(tr("As of {0}. The earthquake struck on {1}.", when, struck), "small")
    else:
        yield Text(tr("As of {0} after the earthquake. Prepared on {1}.", when, s["date"]), "small")
    if s["is_drill"]:
        yield Text(tr("This is a drill. The town and all its entries are synthetic."), "warning")


def waiting_map(s: dict[str, Any], title: str, shows_pipes: bool = True) -> Map:
    """Without districts it goes by the nodes, whose waits leave out the service pipes."""
    title = title if s["has_districts"] else tr("{0}, for the main in the street", title)
    return Map(title, [("districts", "wait_sure")], instead=(AREAS, "wait_sure"), shows_pipes=shows_pipes)


def _from_today(s: dict[str, Any], day: float | None) -> str:
    """In days of the calendar, so that it agrees with the date above it."""
    if day is None or day <= s["today"]:
        return ""
    days = dates_apart(s["today"], day, s["start_time"])
    return {0: tr("That is today."), 1: tr("That is tomorrow.")}.get(days) or tr("In {0} days.", days)


def tiles(s: dict[str, Any]) -> Tiles:
    what, start, share = supply_word(s), s["start_time"], share_of(s["out_share_today"])
    now = share, tr("of customers are without {0} now", what), ""
    if s["people_out_today"] is not None:
        now = headcount(s["people_out_today"]), tr("people are without {0} now", what), tr("{0} of the town.", share)
    dates = [
        (
            by_day(s["day_90_typical"], start),
            tr("expected: 90% have {0}", what),
            tr("{0} Even odds.", _from_today(s, s["day_90_typical"])).strip(),
        ),
        (
            by_day(s["day_90_high"], start),
            tr("the date to promise for those 90%"),
            tr("{0} Kept nine times in ten.", _from_today(s, s["day_90_high"])).strip(),
        ),
    ]
    if is_over(s):
        dates = [(tr("Now"), tr("90% have {0}", what), tr("They are very likely to keep it."))]
    elif s["day_90_typical"] is not None and s["day_90_typical"] <= s["today"]:
        dates[0] = tr("About now"), *dates[0][1:]
        dates = dates if s["day_90_high"] is None or s["day_90_high"] > s["today"] else dates[:1]
    elif s["quakes"] == 1:
        dates = [(dates[0][0], tr("90% have {0}", what), tr("If all goes to plan."))]
    if "crews_to_ask_for" not in s:
        return Tiles([now, *dates])
    ask = (
        str(s["crews_to_ask_for"] or tr("None")),
        tr("outside crews to ask for"),
        tr("Besides the {0} at work.", s["crews_today"]),
    )
    return Tiles([now, *dates, ask])


def alerts(result: AnalysisResult) -> Iterator[Block]:
    """The last come first, since they are about the entries, and the earlier ones about the layers."""
    own = result.journal.warnings[: result.journal.alerts][::-1]
    for text in (*result.summary["cautions"], *own[:_MOST_ALERTS]):
        yield Text(content.with_labels(text, "respond"), "warning")
    if len(own) > _MOST_ALERTS:
        yield Text(
            tr("{0} more could change the figures: see assumptions.html.", counted(len(own) - _MOST_ALERTS, "warning")),
            "warning",
        )


def changes(s: dict[str, Any]) -> Iterator[Block]:
    if "changes" in s:
        yield Text(tr("Since the last update, of {0}", at_time(s["previous_day"], s["start_time"])), "heading")
        yield from (Text(line, "bullet") for line in s["changes"])


def more_crews(result: AnalysisResult, is_narrow: bool = False) -> Iterator[Block]:
    s, rows = result.summary, content.rows_of(result, "crews")
    if not rows:
        return
    assumed = s["crews_assumed_from_outside"]
    header = [
        tr("Crews from outside"),
        tr("Expected"),
        tr("Date to promise"),
        tr("Person-days saved") if "saved_pd" in rows[0] else tr("Days gained"),
        "",
    ]
    body = []
    for row in rows:
        count, saved = assumed + row["further"], row.get("saved_pd", row["gain_days"])
        remarks = [tr("the dates above")] * (not row["further"]) + [tr("ask for this")] * (
            count == s["crews_to_ask_for"] > 0
        )
        gain = Figure(saved, rounded(saved) if saved > 0 else f"−{rounded(-saved)}") if saved else None
        days = row["day_90_typ"], row["day_90_bad"]
        dates = [tr("now") if day is not None and day <= s["today"] else by_day(day, s["start_time"]) for day in days]
        crews = tr("{0} (assumed)", count) if is_narrow and count and not row["further"] else str(count or tr("none"))
        body.append([crews, *dates, gain, "; ".join(remarks)])
    shown = 4 if is_narrow else len(header)
    yield Listed((tr("What more crews would gain"), header[:shown], [row[:shown] for row in body]), "crews")
    later = tr(" If the work drags on, the date to promise counts on about {0} more by then.", s["crews_assumed_later"])
    yield Text(crews_to_ask_for(s) + later * bool(s["crews_assumed_later"] and s["crews_to_ask_for"]))
    text = tr("Further crews are taken to start in {0}.", duration(s["call_days"]))
    yield Text(text + tr(" A person-day is one person without supply for a day.") * ("saved_pd" in rows[0]), "small")


def has_supply(s: dict[str, Any], row: dict[str, Any]) -> bool:
    """Of a district."""
    return row["day_90_high"] is not None and row["day_90_high"] <= s["today"] and row["out_now"] <= 0.2


def district_dates(s: dict[str, Any], row: dict[str, Any]) -> list[str]:
    """The expected date, and that to promise. A count that is still high keeps a date from lying in the past."""
    if has_supply(s, row):
        return [tr("now"), tr("now")]
    days = (
        row[name] if row[name] is None else max(row[name], s["today"]) for name in ("day_90_typical", "day_90_high")
    )
    return [by_day(day, s["start_time"]) for day in days]


def districts(s: dict[str, Any], with_litres: bool = True) -> Iterator[Block]:
    rows = sorted(s["by_district"], key=lambda row: -(row["day_90_high"] if row["day_90_high"] is not None else 1e9))
    carries = with_litres and s["people_out_today"] is not None and s["fluid"] != "gas"
    litres = s.get("emergency_litres", 0)
    header = [
        tr("District"),
        tr("Without supply now"),
        tr("Expected"),
        tr("Date to promise"),
        *[tr("Litres to carry today") if shown_unit("litres")[0] == "litres" else tr("Gallons to carry today")]
        * carries,
    ]
    body = [
        [row["id"], Figure(row["out_now"], share_of(row["out_now"])), *district_dates(s, row)]
        + ([Figure(row["people_out"], rounded(converted(litres * row["people_out"], "litres")))] if carries else [])
        for row in rows[:_MOST_DISTRICTS]
    ]
    yield Listed((tr("When 90% have {0}, by district", supply_word(s)), header, body), "districts")
    words = [tr("The {0} that wait longest are shown; lists.xlsx has all.", _MOST_DISTRICTS)] * (
        len(rows) > _MOST_DISTRICTS
    )
    words += [tr("Water to carry is {0:g} litres a day for each person without.", litres)] * carries
    yield from [Text(" ".join(words), "small")] * bool(words)


def damage(s: dict[str, Any]) -> Iterator[Block]:
    yield Text(tr("Damage"), "heading")
    yield Text(" ".join([*s.get("findings", {}).get("gas", []), damage_today(s)]))
    words = [tr("The power is off.")] * s["power_is_off"] + [tr("Stopped: {0}.", listed(s["stopped"]))] * bool(
        s["stopped"]
    )
    words += [tr("Not known to run or to be stopped: {0}.", listed(s["not_seen"]))] * bool(s["not_seen"])
    yield from [Text(" ".join(words))] * bool(words)


def _sites(s: dict[str, Any]) -> Iterator[Block]:
    at_risk = sorted((row for row in s["by_site"] if row["chance"] >= 0.1), key=lambda row: -row["chance"])
    if at_risk:
        header = [tr("Site"), tr("Chance of being without supply from now on"), tr("Date to promise")]
        body = [
            [row["name"], Figure(row["chance"], rough_chance(row["chance"])), by_day(row["day_high"], s["start_time"])]
            for row in at_risk[:_MOST_SITES]
        ]
        yield Listed((tr("Critical sites at risk"), header, body), "sites")
    elif s["by_site"]:
        yield Text(tr("Every critical site very likely has supply, and keeps it."))


def how_sure(s: dict[str, Any]) -> Iterator[Block]:
    yield Text(tr("How sure this is"), "heading")
    words = [what_it_rests_on(s)]
    if s["has_reports"]:
        words.append(tr("It takes every report and every repair so far to have been entered."))
    if s["quakes"] > 1 and not s["has_counts"]:
        words.append(tr("A count of the homes without supply would sharpen it."))
    if s["quakes"] > 1 and s["not_seen"]:
        words.append(
            tr("So would the state of each facility.")
            if not s["has_counts"]
            else tr("The state of each facility would sharpen it.")
        )
    words.append(
        tr("Aftershocks and the quality of the water are left out.")
        if s["fluid"] != "gas"
        else tr("Aftershocks are left out.")
    )
    yield Text(" ".join(words))


def situation_report(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    yield from heading(s, tr("Situation report"))
    yield Text(when_back(s), "lead")
    yield tiles(s)
    yield from alerts(result)
    yield from changes(s)
    yield Pair([waiting_map(s, tr("The wait that can be promised")), *charted(result, "today")])
    yield from more_crews(result)
    yield Part(tr("Districts and damage"), follows_page_one=True)
    yield from districts(s)
    yield from _sites(s)
    yield from damage(s)
    if s["has_reports"] and len(s["by_district"]) + min(len(s["by_site"]), _MOST_SITES) <= _MOST_ROWS_BESIDE_A_MAP:
        yield Map(tr("What has been seen"), [("facilities", "what"), ("reported", "what")])
    yield from how_sure(s)
    text = tr(
        "Beside this report are {0}. Quakeline {1}.",
        ", ".join([tr("sheets.html for the crews"), "public.html", *service_pages(result), "assumptions.html"]),
        s["version"],
    )
    yield Text(text, "small")
