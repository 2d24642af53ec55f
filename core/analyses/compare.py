"""The difference between two runs."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.backend import GisBackend, as_path
from ..files.inputs import Inputs
from ..files.table import Table
from ..language import counted, listed, tr
from ..progress import Progress
from .fields import FIELDS
from .result import Listing, Result
from .study import open_inputs

_COMPARED = ("reliab", "supply", "back_day", "down_days", "state", "loss_rate", "p_fail", "fail_rate")


def _nodes_of(source: Any, inputs: Inputs, what: str) -> Table:
    path = as_path(source)[0]
    if source is None:
        raise InputError(tr("There is no {0} run. Give its result folder or layer with --{0}.", what))
    if path and path.is_dir():
        files = [path / f"nodes.{suffix}" for suffix in ("gpkg", "shp", "geojson", "csv")]
        source = next((file for file in files if file.exists()), None)
        if source is None:
            raise InputError(tr("{0} holds no nodes layer. Choose the folder of a run.", path))
    return inputs.table(source, "nodes")


def compare(settings: Any, backend: GisBackend, progress: Progress) -> Result:
    inputs = open_inputs(settings, backend, progress)
    before, after = _nodes_of(settings.before, inputs, "before"), _nodes_of(settings.after, inputs, "after")
    shared = [name for name in _COMPARED if name in before.columns and name in after.columns]
    name = settings.field or next(iter(shared), None)
    if name is None:
        raise InputError(
            tr(
                "{0} and {1} share no result field. Compare runs of the same kind, or give --field.",
                before.name,
                after.name,
            )
        )
    old_ids, ids = ([value or "" for value in table.ids(table.need(["id"]))] for table in (before, after))
    repeated = [value for each in (old_ids, ids) for value, times in Counter(each).items() if times > 1]
    if repeated:
        raise InputError(
            tr("The runs are matched by id, but {0} occur more than once. Give each feature its own.", listed(repeated))
        )
    row = {value: place for place, value in enumerate(old_ids)}
    if not set(ids) & set(row):
        raise InputError(
            tr("{0} and {1} have no id in common. Compare runs of the same network.", before.name, after.name)
        )
    alone = sorted(set(ids) ^ set(row))
    if alone:
        inputs.journal.warn(tr("{0} in only one run: {1}.", counted(len(alone), "feature"), listed(alone)))
    old = np.r_[before.numbers(before.need([name])), np.nan][[row.get(value, -1) for value in ids]]
    new = after.numbers(after.need([name]))
    more_is_better = name in FIELDS and FIELDS[name].scale in ("safety", "plenty")
    gain = (new - old) * (1 if more_is_better else -1)
    result = Result(inputs.journal, views=[("difference", "better")])
    result.table(
        "difference",
        {"id": ids, "before": old, "after": new, "change": new - old, "better": gain + 0.0},
        after.wkb,
        after.crs,
    )
    title = FIELDS[name].title if name in FIELDS else name
    result.summary.update(field=name, better=int((gain > 1e-9).sum()), worse=int((gain < -1e-9).sum()))
    result.headlines.append(
        tr(
            "{0}: better at {1:,} features and worse at {2:,}.",
            title,
            result.summary["better"],
            result.summary["worse"],
        )
    )
    inputs.journal.note(
        tr(
            "{0} '{1}' counts as better. Where a run was sampled, small differences are noise.",
            tr("More") if more_is_better else tr("Less"),
            name,
        )
    )
    columns = ("id", "before", "after", "change")
    result.listings += [
        Listing("Most improved", "difference", columns, "better", True),
        Listing("Most worsened", "difference", columns, "better"),
    ]
    return result
