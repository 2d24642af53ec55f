"""The study's technical appendix: warnings, the method, what was read, and every assumption under its topic."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.base.language import tr
from ...core.results.result import AnalysisResult
from ..xlsx import can_write_workbooks
from . import content
from .blocks import Block, Listed, Text, messages
from .picking import listed


def _method(result: AnalysisResult) -> str:
    s = result.summary
    if s["damage"] == "observed":
        text = tr("The study takes the reported leaks and breaks.")
    else:
        text = tr("Each simulation draws leaks and breaks from the shaking along every pipe.")
    if s["service"] == "pressure":
        text += tr(" It then follows the pressure through time, while crews shut and mend them.")
    else:
        text += tr(
            " It then follows the crews as they mend them. A customer is without supply while no route leads to a "
            "source; pressure is not simulated."
        )
    return text + tr(" The lists are also in lists.xlsx.") * can_write_workbooks()


def _ideal_conditions(result: AnalysisResult) -> Iterator[Block]:
    s = result.summary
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


def _by_topic(notes: list[str]) -> dict[str, list[str]]:
    """A note goes to the first topic with one of its words. Translators give the words of their own language."""
    other = tr("The network and its customers")
    topics = {
        tr("Further fields of the layers"): tr("fussell|redundancy|rep_order|rep_start|no order can|birnbaum"),
        tr("Projects and money"): tr("project|budget|cost|benefit|renewal|replaced pipe|everyday"),
        tr("Goals and simulations"): tr("goal|simulat"),
        tr("Facilities and power"): tr("facilit|tank|pump|power|run dry|never fall short"),
        tr("Crews and repairs"): tr("crew|fitter|are shut|shut off|mended|emergency"),
        tr("Shaking and damage"): tr("pgv|pgd|pga|shak|repair|material|fails|ground|yearly loss"),
        tr("Pressure and flow"): tr("pressure|hydraulic|elevation|head|without water"),
    }
    found: dict[str, list[str]] = {title: [] for title in (other, *reversed(topics))}
    for note in notes:
        fitting = (title for title, words in topics.items() if any(word in note.lower() for word in words.split("|")))
        found[next(fitting, other)].append(note)
    return found


def appendix(result: AnalysisResult) -> Iterator[Block]:
    yield Text(tr("Technical appendix: method, assumptions and data"), "title")
    yield Text(tr("Earthquake: {0}.", result.summary["earthquake"]), "small")
    for title, lines in content.ranked_warnings(result):
        yield from messages(result, title, lines)
    yield Text(tr("Method"), "heading")
    yield Text(_method(result))
    if result.summary["damage"] != "observed":
        yield Text(
            tr(
                "Published repair-rate models differ more than tenfold, and the shaking and the pipe data are "
                "uncertain too, so rankings deserve more trust than absolute figures."
            )
        )
    yield from listed(result, "model_range", without=("lost_days",) * bool(result.summary["people"]))
    yield from _ideal_conditions(result)
    yield from listed(result, "inputs_read", 100)
    for title, lines in _by_topic(result.journal.notes).items():
        yield from messages(result, title, lines)
    yield Listed(content.settings_grid(result))
