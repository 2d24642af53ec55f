"""The study's report, as blocks. The panel shows some of its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...core.base.language import counted, tr
from ...core.base.wording import headcount, rounded, share_of, span_of
from ...core.forecast.sections.cases import CASE_FIELDS
from ...core.results.result import AnalysisResult
from .answers import plan_blocks, project_blocks, three_answers
from .blocks import Block, Listed, Map, Pair, Part, Text, messages
from .content import ranked_warnings, rows_of
from .figures import certainty, is_gas, tiles
from .first_page import assumptions, causes_in_words, first_page, outage_map
from .picking import charted, listed, said
from .services import services_in_brief
from .sheets import project_sheets
from .waits import how_waits_add_up, waits_grid, waits_of

__all__ = [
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
    yield from charted(result, "recovery") + charted(result, "districts")
    yield from services_in_brief(result)
    yield from said(result, "gas")
    yield from listed(result, "gas_measures")


def _goals_and_places(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "goals")
    yield from listed(result, "goals", 12)
    yield from listed(result, "sites", 12)
    yield from listed(result, "blocks", 15)
    yield from listed(result, "districts", 15)


def _causes(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
    if causes_in_words(s):
        yield from listed(result, "causes")
    if not s.get("ideal") or not s["lost_days"]:
        return
    yield from listed(result, "conditions", without=("out_share", "lost_days") * bool(s["people"]))
    if s["service"] == "pressure":
        text = tr(
            "Under ideal conditions only what you described can fail, all damage is known at once, and crews start at "
            "once. Leaks are also larger there, so the gap is not what preparation could win."
        )
    elif "blocks" in s:
        text = tr("Under ideal conditions all fitters start at once, and the damage is just what the model expects.")
    else:
        text = tr("Here the two differ only in that realistic damage may be far lighter or heavier than expected.")
    if s["ideal"]["out_share"] > 1.05 * s["out_share"] and s["damage"] != "observed":
        text += tr(" Realistic outcomes include many mild ones, so fewer can be without supply at the worst time.")
    yield Text(text)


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
        chance = Map(tr("Chance that the ground fails"), [("pipes", "p_ground")])
        yield Pair([chance, Map(tr("How far it then moves, in inches"), [("pipes", "pgd_mean")])])
        yield Text(
            tr("The ground fails in patches, each of which breaks all its mains at once. Their size is assumed."),
            "small",
        )


def _all_earthquakes(result: AnalysisResult) -> Iterator[Block]:
    yield from said(result, "yearly")
    yield from listed(result, "by_period", 12)
    if result.listing("by_period"):
        text = tr("The rows are estimates from other simulations than page one's, so the two can differ.")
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
    shaking = Map(tr("Shaking along the pipes"), [("pipes", "pgv_mean")])
    if not s["pgv_range"]:
        shaking = replace(shaking, title=tr("Ground movement, in inches"), views=[("pipes", "pgd_mean")])
    yield Pair([shaking, Map(tr("Chance that a pipe leaks or breaks"), [("pipes", "p_fail")])])
    yield from _ground(s)


def _hardest_hit(result: AnalysisResult) -> Iterator[Block]:
    """The district and the site that wait longest, or without either the whole town."""
    days: Counter[tuple[str, int]] = Counter()
    for row in rows_of(result, "waits"):
        days[row["who"], row["number"]] += row["wait_days"]
    worst = {who: number for (who, number), _ in reversed(days.most_common())}
    for who in [each for each in ("district", "site") if each in worst] or worst:
        yield Listed(waits_grid(waits_of(result, who, worst[who])), "waits")
    if worst:
        yield Text(how_waits_add_up(), "small")


def _who_waits(result: AnalysisResult) -> Iterator[Block]:
    yield from _goals_and_places(result)
    yield from _hardest_hit(result)
    if by_district := charted(result, "districts"):
        yield Map(tr("Time without supply, by district"), [("districts", "dry_days")])
        yield from by_district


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
        tr("Why supply is lost"): _causes(result),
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
