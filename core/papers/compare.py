"""The difference between two runs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..files.backend import as_path
from ..files.inputs import Inputs
from ..files.table import Table
from ..settings.option import Source
from ..study.study import Study

_COMPARED = ("reliab", "supply", "back_day", "down_days", "state", "loss_rate", "p_fail", "fail_rate")
"""The first that both runs have is taken. `results/fields.py` says what each means."""


def _nodes_of(source: Source | None, inputs: Inputs, what: str) -> Table:
    path = as_path(source)[0]
    if source is None:
        raise InputError(tr("There is no {0} run. Give its result folder or layer with --{0}.", what))
    if path and path.is_dir():
        files = [path / f"nodes.{suffix}" for suffix in ("gpkg", "shp", "geojson", "csv")]
        source = next((file for file in files if file.exists()), None)
        if source is None:
            raise InputError(tr("{0} holds no nodes layer. Choose the folder of a run.", path))
    return inputs.table(source, "nodes")


@dataclass(frozen=True)
class Difference:
    """One field's values in both runs, for each feature of the second."""

    field: str
    features: Table
    ids: list[str]
    before: np.ndarray
    after: np.ndarray


def find_difference(study: Study, main_field: str | None = None) -> Difference:
    settings, inputs = study.settings.compare, study.inputs
    before, after = _nodes_of(settings.before, inputs, "before"), _nodes_of(settings.after, inputs, "after")
    shared = [name for name in (main_field, *_COMPARED) if name in before.columns and name in after.columns]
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
    return Difference(name, after, ids, old, after.numbers(after.need([name])))
