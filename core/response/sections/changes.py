"""What has changed since the last update, from the summaries of the two."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.language import listed, tr
from ...base.progress import Journal
from ...base.wording import headcount, share_of
from ...files.text import read_bytes
from .days import by_day
from .sentences import is_over

_KEPT = (
    *("today", "start_time", "day_90_typical", "day_90_high", "out_share_today", "reported_repairs"),
    *("finished_repairs", "unfound_repairs", "stopped", "power_is_off", "by_district"),
)


def read_previous(folder: object) -> dict[str, Any]:
    path = Path(str(folder))
    path = path if path.suffix == ".json" else path / "summary.json"
    try:
        summary = json.loads(read_bytes(path))
        return {name: summary[name] for name in _KEPT}
    except (ValueError, KeyError, TypeError):
        raise InputError(
            tr("{0} holds no update. Give --previous the folder of an earlier run of respond.", folder)
        ) from None


def _moved(what: str, old: float | None, new: float | None, start: str | None) -> str:
    before, now = by_day(old, start), by_day(new, start)
    if before == now:
        return tr("{0} is still {1}.", what, now)
    is_later = new is None or (old is not None and new > old)
    return tr("{0} has moved {1}, from {2} to {3}.", what, tr("later") if is_later else tr("earlier"), before, now)


def _later_districts(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Those whose promised date has slipped, which the public must be told."""
    promised = {row["id"]: row["day_90_high"] for row in old["by_district"] if row["day_90_high"] is not None}
    return [
        row["id"]
        for row in new["by_district"]
        if row["id"] in promised
        and (row["day_90_high"] is None or row["day_90_high"] > max(promised[row["id"]], new["today"]))
        and by_day(row["day_90_high"], new["start_time"]) != by_day(promised[row["id"]], new["start_time"])
    ]


def _changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    start = new["start_time"]
    if not is_over(new):
        expected = _moved(tr("The expected date"), old["day_90_typical"], new["day_90_typical"], start)
        yield expected + " " + _moved(tr("The date to promise"), old["day_90_high"], new["day_90_high"], start)
    if len(new["by_district"]) > 1 and (later := _later_districts(old, new)):
        yield tr("The promised date has slipped for {0}.", listed(later))
    yield tr(
        "Without supply: {0}, where it was {1}. "
        "New reports: {2:,.0f}. New repairs: {3:,.0f}. "
        "Leaks and breaks still to be found: about {4}, where it was {5}.",
        share_of(new["out_share_today"]),
        share_of(old["out_share_today"]),
        *(max(new[name] - old[name], 0) for name in ("reported_repairs", "finished_repairs")),
        *(headcount(each["unfound_repairs"]) for each in (new, old)),
    )
    events = []
    if stopped := [each for each in new["stopped"] if each not in old["stopped"]]:
        events.append(tr("Newly known to be stopped: {0}.", listed(stopped)))
    if running := [each for each in old["stopped"] if each not in new["stopped"] + new["not_seen"]]:
        events.append(tr("Running again: {0}.", listed(running)))
    if old["power_is_off"] != new["power_is_off"]:
        events.append(tr("The power is off.") if new["power_is_off"] else tr("The power is back."))
    yield from filter(None, [" ".join(events)])


def changes_since(old: dict[str, Any], new: dict[str, Any], journal: Journal) -> dict[str, Any]:
    """For the summary."""
    if old["today"] > new["today"] + 1e-6 or old["start_time"] != new["start_time"]:
        journal.warn(tr("--previous is of a later day or of another earthquake, so no changes are listed."))
        return {}
    return {"previous_day": old["today"], "changes": list(_changes(old, new))}
