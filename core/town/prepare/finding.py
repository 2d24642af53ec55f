"""The layers in the user's folders and files, each read and placed. One that cannot be costs only itself."""

from __future__ import annotations

import json
import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...base.errors import InputError, present
from ...base.language import tr
from ...files import schema
from ...files.asset_words import kind_named, layer_title
from ...files.backend import as_path
from ...files.cells import squeezed
from ...files.inputs import Inputs
from ...files.placing import by_end_columns, by_point_columns, looks_like_degrees
from ...files.readings import NOT_USED, Basis
from ...files.spreadsheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from ...files.table import Table
from ...geometry.earth import LONLAT
from ...geometry.shapes import NONE

_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".gdb", ".kml", ".kmz", ".gml", ".fgb", ".sqlite", ".mif")
_SUFFIXES = (*_LAYER_SUFFIXES, ".tab", ".dxf", ".zip", ".csv", ".tsv", *WORKBOOK_SUFFIXES)
NAMES_OF_MAINS = ("main", "water network")
"""The second may also be a river, or the network's outline."""
_MOST_FILES = 300
_OWN_LAYERS = ("pipes", "nodes", "valves")


@dataclass
class TownLayer:
    name: str
    """As `inputs_read` and the corrections call it."""
    table: Table | None = None
    kind: str = ""
    """One of `schema.LAYER_KINDS`, once it has been sorted."""
    why: str = ""
    basis: Basis = "guessed"
    fault: str = ""
    """Why it could not be read."""

    @property
    def title(self) -> str:
        return layer_title(self.table.name if self.table else self.name)

    @property
    def rows(self) -> Table:
        return present(self.table)

    @property
    def shape(self) -> int:
        """The commonest kind of geometry."""
        kinds = self.rows.shapes.kind
        return int(np.bincount(kinds[kinds != NONE], minlength=1).argmax())

    def leave_out(self, why: str) -> None:
        self.kind, self.why = NOT_USED, why


def _earlier_results(folder: Path) -> set[str]:
    """The files that a run of ours wrote there, but for the layers of a prepared town."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        kept = _OWN_LAYERS if summary["analysis"] in ("prepare", "convert") else ()
        return {name for name in summary["files"] if Path(name).stem not in kept}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _files_in(folder: Path) -> Iterator[Path]:
    for home, folders, files in os.walk(folder):
        results = _earlier_results(Path(home))
        if results and Path(home) != folder:
            folders.clear()
            continue
        databases = [name for name in folders if name.lower().endswith(".gdb")]
        folders[:] = sorted(name for name in folders if name not in databases and not name.startswith((".", "__")))
        names = (name for name in sorted(files + databases) if name not in results and not name.startswith((".", "~")))
        yield from (Path(home) / name for name in names if name.lower().endswith((*_SUFFIXES, ".inp")))


def _speaks_of_water(path: Path) -> bool:
    return bool(kind_named(path.stem, "line") or kind_named(path.stem, "point")) and not kind_named(path.stem, "other")


def _files_worth_reading(folder: Path, inputs: Inputs) -> list[Path]:
    files = list(_files_in(folder))
    if len(files) <= _MOST_FILES:
        return files
    likely = list(filter(_speaks_of_water, files))
    if not 0 < len(likely) <= _MOST_FILES:
        raise InputError(
            tr(
                "{0} holds {1:,} files that could be layers, which is too many to sort. Give --town the network's own "
                "folder, or its files one by one.",
                folder,
                len(files),
            )
        )
    inputs.journal.alert(
        tr(
            "{0} holds {1:,} files that could be layers, so only the {2:,} were read whose names speak of a water "
            "network. Give --town any others one by one.",
            folder,
            len(files),
            len(likely),
        )
    )
    return likely


def _said_kind(name: str, inputs: Inputs) -> str | None:
    said = [each.taken_for for each in inputs.readings.layer_corrections if each.is_of(name)]
    kinds = {squeezed(kind): kind for kind in schema.LAYER_KINDS}
    return next((kinds[squeezed(word)] for word in reversed(said) if squeezed(word) in kinds), None)


def _plainly_other(title: str) -> str | None:
    """What the name says it is, unless that might be the network all the same: 'gas mains', or 'Mill Road pipes'."""
    other = kind_named(title, "other")
    return None if other in ("gas or cables", "base map") and kind_named(title, "line") in NAMES_OF_MAINS else other


def _read(source: object, name: str, layer: str | None, inputs: Inputs) -> TownLayer:
    said, is_path = _said_kind(name, inputs), isinstance(source, Path)
    if said == NOT_USED:
        return TownLayer(name, None, NOT_USED, tr("as you said"), "given")
    if not said and (other := _plainly_other(layer_title(name if is_path else str(getattr(source, "name", name))))):
        return TownLayer(name, None, NOT_USED, tr("by its name, {0}", tr(other)))
    table = replace(inputs.as_stored(source, name, layer, name if is_path else None), is_forgiving=True)
    table.parsed(inputs.progress.quiet())
    found = TownLayer(table.file, table, said or "", tr("as you said") if said else "", "given" if said else "guessed")
    if not len(table):
        found.leave_out(tr("it has no features"))
    return found


def _holds_layers(path: Path) -> bool:
    """A folder may well hold a ZIP of photos, or the JSON of some program's settings."""
    if path.suffix.lower() == ".json":
        with path.open("rb") as file:
            start = file.read(4096)
        return any(key in start for key in (b'"features"', b'"Feature', b'"geometryType"', b'"Topology"'))
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith((".shp", ".gdbtable")) for name in archive.namelist())
    return True


def _layers_of(path: Path, name: str, chosen: str | None, inputs: Inputs) -> Iterator[TownLayer]:
    inner: list[str | None] = [chosen]
    try:
        if not _holds_layers(path):
            return
        if path.suffix.lower() not in (*TEXT_SUFFIXES[:3], *WORKBOOK_SUFFIXES) and not chosen:
            inner = [each for each in inputs.backend.layer_names(path) if each != "layer_styles"]
    except (InputError, OSError) as error:
        yield _unreadable(name, error, inputs)
        return
    for layer in inner:
        own = f"{name} ({layer})" if len(inner) > 1 or chosen else name
        try:
            yield _read(path, own, layer, inputs)
        except InputError as error:
            yield _unreadable(own, error, inputs)


def _unreadable(name: str, error: Exception, inputs: Inputs) -> TownLayer:
    say = inputs.journal.warn if _plainly_other(layer_title(name)) else inputs.journal.alert
    say(tr("{0} was left out: {1}", name, error))
    return TownLayer(name, None, NOT_USED, tr("it cannot be read"), fault=str(error))


def find_layers(sources: Sequence[object], inputs: Inputs) -> tuple[list[TownLayer], list[Path]]:
    """Also every file that was looked at, EPANET's among them."""
    layers: list[TownLayer] = []
    files: dict[tuple[Path, str | None], str] = {}
    for number, source in enumerate(sources, 1):
        path, chosen = as_path(source)
        if path is None:
            file, _, inner = (getattr(source, "file", None) or "").partition("|layername=")
            name = Path(file).name + f" ({inner})" * bool(inner) or getattr(source, "name", None)
            layers.append(_read(source, name if isinstance(name, str) else tr("layer {0}", number), None, inputs))
        elif path.is_dir() and path.suffix.lower() != ".gdb":
            files.update(
                {(each, None): each.relative_to(path).as_posix() for each in _files_worth_reading(path, inputs)}
            )
        else:
            files[path, chosen] = path.name
    names = list(files.values())
    for (path, chosen), name in inputs.progress.over(files.items()):
        if path.suffix.lower() != ".inp":
            own = f"{path.parent.name}/{name}" if names.count(name) > 1 and not chosen else name
            layers += _layers_of(path, own, chosen, inputs)
    _place([layer for layer in layers if layer.table and layer.kind != NOT_USED], inputs)
    return layers, [path for path, _ in files]


def _fits(table: Table, crs: str | None, inputs: Inputs) -> bool:
    middle = np.median(table.shapes.xy, axis=0, keepdims=True)
    return crs is not None and bool((np.abs(inputs.reproject(middle, crs, LONLAT)) <= [360, 90]).all())


def _overlap(first: Table, second: Table) -> bool:
    """Whether the one's middle lies in the other's box, or no further from it than that is wide."""
    low, high = second.shapes.xy.min(axis=0), second.shapes.xy.max(axis=0)
    middle, width = np.median(first.shapes.xy, axis=0), (high - low).max()
    return bool(((middle >= low - width) & (middle <= high + width)).all())


def _drawn_from_columns(layer: TownLayer, inputs: Inputs) -> None:
    """X and Y get their CRS afterwards, like any layer that states none."""
    unknown = "unknown"
    try:
        table = by_end_columns(layer.rows, unknown, inputs.journal)
        table = table if table.find(schema.FROM_NODE) else by_point_columns(table, unknown, inputs.journal)
    except InputError as error:
        inputs.journal.warn(str(error))
        return
    layer.table = replace(table, crs=None) if table.crs == unknown else table


def _place(layers: list[TownLayer], inputs: Inputs) -> None:
    """A layer without a usable CRS takes the user's, or that of a layer with like coordinates."""
    for layer in layers:
        _drawn_from_columns(layer, inputs)
    drawn = [layer for layer in layers if layer.rows.drawn]
    placed = [layer.rows for layer in drawn if _fits(layer.rows, layer.rows.crs, inputs)]
    for layer in (layer for layer in drawn if not any(layer.table is each for each in placed)):
        table, like = layer.rows, next((each for each in placed if _overlap(layer.rows, each)), None)
        if _fits(table, inputs.crs, inputs):
            inputs.journal.note(tr("{0} states no usable CRS; the given one was applied.", table.name))
            layer.table = replace(table, crs=inputs.crs)
        elif like or looks_like_degrees(table.shapes.xy):
            whose = tr("that of {0}, whose coordinates are alike", like.name) if like else tr("degrees on WGS 84")
            inputs.journal.warn(tr("{0} states no usable CRS, so it takes {1}. --crs changes that.", table.name, whose))
            layer.table = replace(table, crs=like.crs if like else LONLAT)
        else:
            layer.table = replace(table, crs=None)
