"""Result columns into the user's own layer, as one edit that can be undone."""

from __future__ import annotations

from typing import Any

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.files.table import Table, cells, free_name, kind_of
from .backend import QgisBackend, VectorSource
from .compat import new_field
from .layers import COMPUTED


def _matching_rows(results: Table, own: Table) -> list[int]:
    """The result's row for each of the user's, or -1: by a column that holds the ids, or by identical shapes."""
    ids = results.ids("id")
    if len(set(ids)) == len(ids):
        row = {name: place for place, name in enumerate(ids)}
        for column in own.columns:
            names = own.ids(column)
            kept = column in results.columns and results.ids(column) == ids
            if kept and len(set(names)) == len(names) and set(ids) <= set(names):
                return [row.get(name, -1) for name in names]
    if (
        len(own) == len(results)
        and own.shapes.xy.shape == results.shapes.xy.shape
        and (own.shapes.xy == results.shapes.xy).all()
    ):
        return list(range(len(own)))
    raise InputError(
        tr("{0} does not match these results by id or by shape. Choose the layer that was analysed.", own.name)
    )


def write_columns(source: Any, target: Any, progress: Progress) -> str:
    backend = QgisBackend()
    results, own = (backend.read_object(VectorSource(layer), "", progress.part(0, 0.3)) for layer in (source, target))
    rows = _matching_rows(results, own)
    feature_ids = sorted(target.allFeatureIds(), key=lambda number: (number < 0, abs(number)))
    was_editing = target.isEditable()
    if not was_editing and not target.startEditing():
        raise InputError(tr("{0} cannot be edited. Save a copy as a GeoPackage and use that.", target.name()))
    shapefile = target.storageType() == "ESRI Shapefile"
    columns, renamed = {}, []
    target.beginEditCommand(tr("Add Quakeline results"))
    try:
        for name in source.customProperty(COMPUTED).split(","):
            if name != "id" and name in results.columns:
                new, kind = (
                    free_name(name, target.fields().names(), 10 if shapefile else 255),
                    kind_of(results.columns[name]),
                )
                size = {"real": (20, 15), "int": (10, 0)}.get(kind, (254, 0)) if shapefile else (0, 0)
                if not target.addAttribute(new_field(new, kind, *size)):
                    raise InputError(
                        tr("{0} does not accept new columns. Save a copy as a GeoPackage and use that.", target.name())
                    )
                columns[target.fields().indexOf(new)] = cells(results.columns[name])
                renamed += [f"{name} → {new}"] * (new != name)
        for feature, row in progress.part(0.3, 1).over(list(zip(feature_ids, rows))):
            if row >= 0:
                target.changeAttributeValues(feature, {index: values[row] for index, values in columns.items()})
    except BaseException:
        target.destroyEditCommand()
        if not was_editing:
            target.rollBack()
        raise
    target.endEditCommand()
    text = tr("{0} columns were added to {1}. Save the edits to keep them, or undo.", len(columns), target.name())
    return text + (" " + tr("Names that were taken: {0}.", ", ".join(renamed)) if renamed else "")
