"""The weights of the branches of OpenQuake's logic tree.

By default it runs every branch for the same number of years, however likely the branch is. Its exports events_N.csv and
realizations_N.csv tell each event's branch and that branch's weight.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files import schema
from ..files.inputs import Inputs


def _beside(sitemesh: Path | None, export: str) -> Path | None:
    path = sitemesh.with_name(sitemesh.name.replace("sitemesh", export)) if sitemesh else None
    return path if path and path != sitemesh and path.is_file() else None


def event_weights(event_ids: Sequence[str], sitemesh: Path | None, inputs: Inputs) -> np.ndarray:
    """The factor on each event's rate. It is 1 where all branches weigh the same."""
    events_file, branches_file = _beside(sitemesh, "events"), _beside(sitemesh, "realizations")
    events = inputs.table(events_file, "events") if events_file else None
    column = events.find(["rlz_id"]) if events else None
    if not (events and column and branches_file):
        has_several = events and column and len(set(events.ids(column))) > 1
        (inputs.journal.alert if has_several else inputs.journal.note)(
            tr(
                "All events are taken as equally likely. If the logic tree has branches of unequal weight, keep "
                "OpenQuake's exports events and realizations beside the site mesh."
            )
        )
        return np.ones(len(event_ids))
    branches = inputs.table(branches_file, "realizations")
    weights = branches.numbers(branches.need(["weight"]), 1e-12, 1, required=True)
    of_branch = dict(zip(branches.ids(branches.need(["rlz_id", "ordinal"])), weights / weights.mean()))
    of_event = dict(zip(events.ids(events.need([*schema.EVENT_ID, "id"])), map(of_branch.get, events.ids(column))))
    if lacking := [each for each in event_ids if of_event.get(each) is None]:
        raise InputError(
            tr(
                "{0} and {1} give no weight for the events {2}. Export all from one run.",
                events.name,
                branches.name,
                listed(lacking),
            )
        )
    inputs.journal.note(tr("Events weigh as their branches do in {0}, which has {1}.", branches.name, len(branches)))
    return np.array([of_event[each] for each in event_ids])
