"""What a result's layers are called in QGIS, and its maps in a report."""

from __future__ import annotations

from ..core.base.language import spelled_out, tr
from ..core.base.shown_units import shown_unit
from ..core.forecast.sections.outage_areas import AREAS
from ..core.results.fields import FIELDS


def view_title(output: str, field: str) -> str:
    if field == "timeline":
        return tr("Time slider: recovery")
    if not field:
        return tr(spelled_out(output))
    named = {
        "changes": tr("Changes"),
        "questions": tr("Questions"),
        "projects": tr("Projects"),
        "project_sites": tr("Projects at facilities"),
        "sites": tr("Critical sites"),
        "water_points": tr("Water points"),
        "search": tr("Mains to search, in order"),
        "typical_case": tr("Time slider: typical case"),
        "bad_case": tr("Time slider: bad case"),
    }
    if field == "what" and output in ("reported", "facilities"):
        return tr("Reported damage") if output == "reported" else tr("Facilities")
    if output in named:
        return named[output]
    # The Layers panel has room for about 25 letters.
    short = {
        (AREAS, "dry_days"): tr("Time without supply"),
        (AREAS, "dry_after"): tr("Outage with projects"),
        (AREAS, "dry_typ"): tr("Outage, typical case"),
        (AREAS, "dry_bad"): tr("Outage, bad case"),
        (AREAS, "wait_sure"): tr("Wait to promise"),
        ("districts", "wait_sure"): tr("Wait to promise"),
        ("districts", "dry_days"): tr("Outage by district"),
        ("nodes", "dry_days"): tr("Outage by node"),
        ("nodes", "dry_after"): tr("Nodes with projects"),
        ("nodes", "p_out"): tr("Chance of losing supply"),
        ("pipes", "tap_loss"): tr("Supply lost by pipe (days)"),
        ("pipes", "loss_share"): tr("Share of the yearly loss"),
        ("pipes", "p_ground"): tr("Chance of ground failure"),
        ("pipes", "pgd_mean"): tr("Ground movement"),
        ("hydrants", "outlook"): tr("Chance of fire flow"),
        ("hydrants", "flow_lps"): tr("Usual fire flow ({0})", shown_unit("L/s")[0]),
    }
    if (output, field) in short:
        return short[output, field]
    title = tr(FIELDS[field].label) if FIELDS[field].scale == "days" else FIELDS[field].shown_title
    if output == "nodes" or (
        output == "pipes" and FIELDS[field].label.startswith(("Pipe", "Repair", "Retrofit", "Mean"))
    ):
        return title
    return f"{tr(spelled_out(output))}: {title}"
