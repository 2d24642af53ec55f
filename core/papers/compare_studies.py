"""What changed between two studies, as a board asks it: in days, goals and money."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, tr
from ..base.wording import duration, headcount, money, share_of
from ..files.backend import as_path
from ..files.inputs import Inputs
from ..files.text import read_bytes
from ..results.result import Listing, Section
from ..settings.option import Source

_MUST_AGREE = ("earthquake", "magnitude", "pgv_range", "service", "conditions", "version")


@dataclass(frozen=True)
class StoredStudy:
    summary: dict[str, Any]
    chances: dict[tuple[str, float, float], float]
    """Each goal's, by its class, share and days."""


def stored_study(source: Source | None, inputs: Inputs) -> StoredStudy | None:
    """None unless it is the folder of a study, or a layer in one."""
    path = as_path(source)[0]
    folder = path and (path if path.is_dir() else path.parent)
    if not folder or not (folder / "summary.json").exists():
        return None
    try:
        summary = dict(json.loads(read_bytes(folder / "summary.json")))
    except (ValueError, TypeError):
        raise InputError(tr("{0} cannot be read. Run that study again.", folder / "summary.json")) from None
    if summary.get("analysis") != "study":
        return None
    file = next((each for suffix in ("csv", "gpkg") if (each := folder / f"goals.{suffix}").exists()), None)
    if file is None:
        return StoredStudy(summary, {})
    goals = inputs.table(file, "goals", may_be_empty=True)
    share, days, chance = (goals.numbers(name).tolist() for name in ("share", "days", "chance"))
    return StoredStudy(summary, dict(zip(zip(map(str, goals.ids("class")), share, days), chance)))


def _figures(currency: str) -> dict[str, tuple[str, Callable[[float], str]]]:
    def in_money(value: float) -> str:
        return money(value, currency)

    return {
        "day_90": (tr("Until nine in ten have supply"), duration),
        "person_days": (tr("Person-days without supply"), headcount),
        "people_out": (tr("People without supply at the worst time"), headcount),
        "lost_days": (tr("Time for which the whole supply is lost"), duration),
        "goals_met": (tr("Goals met"), lambda count: f"{count:.0f}"),
        "repair_cost": (tr("Cost of repairs in this earthquake"), in_money),
        "annual_loss": (tr("Yearly loss from all earthquakes"), in_money),
        "built_cost": (tr("Spent on the projects that are built"), in_money),
        "project_cost": (tr("Cost of the plan still to be built"), in_money),
    }


def _rows(before: StoredStudy, after: StoredStudy) -> list[dict[str, Any]]:
    def row(key: str, title: str, old: float, new: float, worded: Callable[[float], str]) -> dict[str, Any]:
        figures = {"before": old, "after": new, "change": new - old}
        return {"key": key, "figure": title, **figures, "was": worded(old), "is_now": worded(new)}

    old, new = ({"built_cost": 0.0, **each.summary} for each in (before, after))
    figures = _figures(new.get("currency", ""))
    if new.get("person_days") is not None:
        del figures["lost_days"]
    if not (old["built_cost"] or new["built_cost"]):
        del figures["built_cost"]
    known = [key for key in figures if old.get(key) is not None and new.get(key) is not None]
    rows = [row(key, figures[key][0], old[key], new[key], figures[key][1]) for key in known]
    for number, (goal, chance) in enumerate(after.chances.items(), 1):
        if np.isfinite(chance + before.chances.get(goal, np.nan)):
            title = tr("Chance of supply for {0} of '{1}' within {2}", share_of(goal[1]), goal[0], duration(goal[2]))
            rows.append(row(f"chance_{number}", title, before.chances[goal], chance, share_of))
    return rows


def changes_section(before: StoredStudy, after: StoredStudy) -> Section:
    section, rows, old, new = Section(), _rows(before, after), before.summary, after.summary
    section.rows("study_changes", rows)
    section.listings.append(Listing("What changed", "study_changes", ("figure", "was", "is_now"), rows=50))
    section.summary["study_changes"] = {
        each["key"]: {name: each[name] for name in ("before", "after")} for each in rows
    }
    if (built := new.get("built", 0) - old.get("built", 0)) > 0:
        section.headlines.append(tr("Built since the first study: {0}.", counted(built, "project")))
    for each in rows:
        if each["key"] in ("day_90", "person_days", "lost_days", "goals_met", "annual_loss", "built_cost"):
            change = tr("{0}, as before") if each["was"] == each["is_now"] else tr("{0}, where it was {1}")
            section.headlines.append(f"{each['figure']}: {change.format(each['is_now'], each['was'])}.")
    if differing := [key for key in _MUST_AGREE if old.get(key) != new.get(key)]:
        text = tr("The two studies differ in {0}, so the change is not all owed to what was built.")
        section.journal.alert(text.format(", ".join(differing)))
    if before.chances.keys() != after.chances.keys():
        section.journal.alert(tr("The two studies have other goals, so the numbers of those met cannot be compared."))
    return section
