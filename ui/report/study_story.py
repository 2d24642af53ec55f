"""The study's report, as blocks. The panel shows some of its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...core.base.language import counted, tr
from ...core.base.wording import headcount, rounded, share_of, span_of
from ...core.forecast.sections.cases import CASE_FIELDS
from ...core.results.result import AnalysisResult, Chart
from .answers import plan_blocks, project_blocks, three_answers
from .blocks import Block, Listed, Map, Pair, Part, Text, messages
from .content import Figure, ranked_warnings, rows_of
from .figures import certainty, is_gas, tiles
from .first_page import assumptions, causes, first_page, outage_map, recovery_charts
from .picking import charted, listed, said
from .services import services_in_brief
from .sheets import project_sheets
from .waits import how_waits_add_up, waits_grid, waits_of

__all__ = [
    "cause_blocks",
    "certainty",
    "damage_blocks",
    "earthquake_blocks",
    "project_blocks",
    "recovery_blocks",
    "said",
    "study_story",
    "tiles",
]


def damage_blocks(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    text = tr(
        "The network has {0}, {1} km in all, and {2}.",
        counted(s["pipes"], "pipe"),
        rounded(s["length_km"] or 0),
        counted(s["sources"], "source"),
    )
    if by_material := rows_of(result, "by_material"):
        unused_km = (s["length_km"] or 0) - sum(row["len_km"] or 0 for row in by_material)
        if unused_km > 0.01 * (s["length_km"] or 0):
            text += tr(" Pipes that are not in use make up {0} km of that.", rounded(unused_km))
    text += tr(" It serves {0} people.", rounded(s["people"], 3)) if s["people"] else ""
    if s["pgv_range"]:
        text += tr(
            " The ground's peak speed along it is {0} cm/s.", span_of(s["pgv_range"][0], s["pgv_range"][1], rounded)
        )
    if s["damage"] != "observed" and s["expected_repairs"] >= 1.5:
        breaks = share_of(s["expected_breaks"] / s["expected_repairs"])
        text += tr(" Of about {0} repairs, {1} are full breaks.", headcount(s["expected_repairs"]), breaks)
    yield Text(text)
    yield from listed(result, "by_material", 8)
    yield from listed(result, "facilities", 8)


def recovery_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from _goals_and_places(result)
    yield from recovery_charts(result, "recovery") + recovery_charts(result, "districts")
    yield from services_in_brief(result)
    yield from said(result, "gas")
    yield from listed(result, "gas_measures")


def _goals_and_places(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "goals")
    yield from listed(result, "goals", 12)
    yield from listed(result, "sites", 12)
    yield from listed(result, "blocks", 15)
    yield from listed(result, "districts", 15)


def cause_blocks(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    header = [tr("Cause"), tr("Share of the outage"), *[tr("Person-days without supply")] * bool(s["people"])]
    rows = [
        [words, Figure(share, share_of(share))]
        + ([Figure(share, headcount(share * s["person_days"]))] if s["people"] else [])
        for words, share in causes(s)
    ]
    if rows:
        yield Listed((tr("Causes, on average"), header, rows), "causes")
        text = tr("If a stopped works or pump keeps a home dry, the time is charged to that, even if pipes broke too.")
        text += tr(" So a project can save more than its cause's share, once other projects are built.") * bool(
            s.get("projects")
        )
        yield from [Text(text, "small")] * (s["service"] == "pressure")


def _cases(result: AnalysisResult) -> Iterator[Block]:
    if not result.listing("cases"):
        return
    yield Text(
        tr(
            "Each is one of the simulations. Half of all outcomes lose more than the typical one, and one in ten more "
            "than the bad one. Which streets are hit is partly chance. Both can be played on QGIS's time slider."
        )
    )
    yield from listed(result, "cases")
    titles = tr("Time without supply, typical case"), tr("Time without supply, bad case")
    yield Pair(list(map(outage_map, titles, CASE_FIELDS)))


def earthquake_blocks(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "earthquakes")
    yield from listed(result, "by_earthquake", 50)
    yield from charted(result, "by_earthquake")


def _damage_maps(s: dict[str, Any]) -> list[Map | Chart]:
    """Shaking that is the same everywhere needs no map."""
    ground = set(s.get("ground_failure") or ()) - {"fault_offset"}
    is_uneven = s["pgv_range"] and rounded(s["pgv_range"][0]) != rounded(s["pgv_range"][1])
    wanted = {
        (tr("Chance that a pipe leaks or breaks"), "p_fail"): True,
        (tr("Shaking along the pipes"), "pgv_mean"): is_uneven,
        (tr("Chance that the ground fails"), "p_ground"): ground - {"pgd"},
        (tr("How far the ground moves, where it fails"), "pgd_mean"): ground or not s["pgv_range"],
    }
    return [Map(title, [("pipes", field)]) for (title, field), is_wanted in wanted.items() if is_wanted]


def _ground(s: dict[str, Any]) -> Iterator[Block]:
    given = s.get("ground_failure")
    if given == []:
        yield Text(
            tr(
                "No map of ground failure was given, so only shaking breaks pipes here. Where the ground liquefies or "
                "slides, that can do most of the damage. Ask your geological survey for its maps."
            )
        )
    elif given and given != ["fault_offset"]:
        yield Text(
            tr("The ground fails in patches, each of which breaks all its mains at once. Their size is assumed."),
            "small",
        )


def _all_earthquakes(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "yearly")
    yield from listed(result, "by_period", 12)
    if result.listing("by_period"):
        text = tr(
            "Each row is a rough estimate from a few simulations. Its shaking may lie otherwise across the town than "
            "page one's, so the same repairs can bring another outage."
        )
        yield Text(text + tr(" The loss counts supply lost and pipe repairs, but not fire or business."), "small")


def _plan(result: AnalysisResult) -> Iterator[Block]:
    yield from plan_blocks(result)
    if not result.summary.get("projects"):
        return
    yield Text(
        tr("The ranks come from other simulations than these figures, so close ones can change places."), "small"
    )
    at_facilities = ("project_sites", "project")
    where = Map(tr("The projects, by rank"), [at_facilities, ("projects", "project")], instead=at_facilities)
    yield Pair([where, outage_map(tr("Time without supply, with the whole plan"), "dry_after")])


def _system(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    yield from damage_blocks(result)
    if "mends" in s:
        yield Text(
            tr(
                "The network was prepared from the utility's own layers, with {0}, and a source reaches {1} of its "
                "length. Each mend is in the layer “Changes”, and what is still open in “Questions”.",
                counted(s["mends"], "mend"),
                share_of(s["fed_length_share"]),
            )
        )
    if s["damage"] == "observed":
        yield Map(tr("Order of repair"), [("pipes", "rep_order")])
        return
    maps = _damage_maps(s)
    for start in range(0, len(maps), 2):
        yield Pair(maps[start : start + 2]) if len(maps) > 1 else maps[0]
    yield from _ground(s)


def _hardest_hit(result: AnalysisResult) -> Iterator[Block]:
    """The district and the site that wait longest. The whole town's causes have a table of their own."""
    days: Counter[tuple[str, int]] = Counter()
    for row in rows_of(result, "waits"):
        days[row["who"], row["number"]] += row["wait_days"]
    worst = {who: number for (who, number), _ in reversed(days.most_common())}
    shown = [who for who in worst if who != "town"] or ([] if causes(result.summary) else list(worst))
    for who in sorted(shown):
        yield Listed(waits_grid(waits_of(result, who, worst[who])), "waits")
    if shown:
        yield Text(how_waits_add_up(), "small")


def _who_waits(result: AnalysisResult) -> Iterator[Block]:
    yield from _goals_and_places(result)
    yield from _hardest_hit(result)
    yield from recovery_charts(result, "districts")


def _left_out(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    lines = [
        tr("Aftershocks, which can break mains again and set the repairs back."),
        tr("Tsunami and flooding, which can destroy the network in low ground."),
        tr("Ground that liquefies, slides or ruptures where no map that was given says so."),
        tr("Fires that escaping gas may start.")
        if is_gas(s)
        else tr("Water quality. People may have to boil their water long after the pressure is back."),
    ]
    yield from (Text(line, "bullet") for line in lines)
    yield from messages(result, *ranked_warnings(result)[0])
    yield Text(tr("The method, the inputs and every assumption are in the technical appendix."), "small")


def study_story(result: AnalysisResult) -> Iterator[Block]:
    """A part that has nothing to say is left out. Without a plan, page one has room for the assumptions."""
    has_plan = result.summary.get("projects")
    parts = {
        tr("Why supply is lost"): cause_blocks(result),
        tr("Who waits, and how long"): _who_waits(result),
        tr("Water in the emergency"): services_in_brief(result),
        tr("A typical case and a bad one"): _cases(result),
        tr("The earthquakes side by side"): earthquake_blocks(result),
        tr("The yearly loss from all earthquakes"): _all_earthquakes(result),
        tr("What would change the answer"): assumptions(result, tr("Each varied alone")) if has_plan else (),
        tr("Three answers for the board"): three_answers(result) if has_plan else (),
        tr("The whole plan"): _plan(result),
        tr("The system and the earthquake"): _system(result),
        tr("What this study leaves out"): _left_out(result),
    }
    yield from first_page(result)
    told = [(title, blocks) for title, own in parts.items() if (blocks := list(own))]
    for place, (title, blocks) in enumerate(told):
        yield Part(title, follows_page_one=place == 0)
        yield from blocks
    yield from project_sheets(result)
