"""A result as a folder of files, which appears whole or not at all."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.base.errors import InputError
from ..core.base.language import listed, tr
from ..core.base.progress import SILENT, Progress
from ..core.files.backend import GisBackend
from ..core.files.table import Table
from ..core.maths.arrays import texts
from ..core.results.fields import FIELDS
from ..core.results.result import AnalysisResult
from .formats import FORMATS, stored_names, write_csv, write_layer
from .provenance import describe_inputs, input_paths
from .report.page import further_pages, report_html
from .staging import locked, swap, try_writing, unwritable, workplace
from .styles import raster_style
from .workbook import write_workbook

_SIDECARS = (".gpkg-wal", ".gpkg-shm", ".qix")


def check_folder(folder: Path, overwrite: bool) -> None:
    """Fail before the work, not after it."""
    try:
        try_writing(next(path for path in (folder, *folder.absolute().parents) if path.exists()))
        if folder.is_dir():
            with locked(folder):
                has_results = (folder / "summary.json").exists()
            if has_results and not overwrite:
                raise InputError(tr("{0} already holds results. Choose another folder, or give --overwrite.", folder))
    except OSError as error:
        raise unwritable(folder, error) from None


def _to_replace(folder: Path, names: list[str], protected: set[Path], overwrite: bool, is_result: bool) -> list[str]:
    if inputs := [name for name in names if (folder / name).resolve() in protected]:
        raise InputError(
            tr("{0} is an input, and inputs are never overwritten. Choose another output folder.", folder / inputs[0])
        )
    taken, ours = [name for name in names if (folder / name).exists()], _earlier_files(folder) if is_result else []
    if is_result and (foreign := [name for name in taken if name not in ours and not (folder / name).is_dir()]):
        raise InputError(
            tr(
                "{0} already has {1}, which no earlier run wrote, so it is never replaced. Choose another folder.",
                folder,
                listed(foreign),
            )
        )
    if taken and not overwrite:
        raise InputError(tr("{0} already has {1}. Choose another folder, or give --overwrite.", folder, listed(taken)))
    kept = {path.with_suffix("") for path in protected}
    stale = ours + [Path(name).stem + end for name in taken if name.endswith((".gpkg", ".shp")) for end in _SIDECARS]
    stale = [
        name for name in stale if (folder / name).is_file() and (folder / name).resolve().with_suffix("") not in kept
    ]
    return list(dict.fromkeys(taken + stale))


@contextmanager
def staged(folder: Path, protected: set[Path], overwrite: bool, is_result: bool = False) -> Iterator[Path]:
    """A place to write. When all is written it replaces files of the same names in `folder`, or nothing does.

    A whole result replaces only what an earlier one lists as its own.
    """
    created = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with workplace(folder) as work:
            yield work / "new"
            names = sorted(file.name for file in (work / "new").iterdir())
            with locked(folder):
                swap(folder, work, names, _to_replace(folder, names, protected, overwrite, is_result))
        created = []
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _earlier_files(folder: Path) -> list[str]:
    """What an earlier run wrote here, so that none of it is left to be mistaken for this run's."""
    try:
        names = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def layer_file(result: AnalysisResult, output: str, format: str) -> str:
    spatial = result.outputs[output].wkb is not None or (output in ("pipes", "nodes", "problems") and format != "shp")
    return f"{output}.{format if spatial else 'csv'}"


def _dictionary(result: AnalysisResult, format: str) -> Table:
    rows = []
    for output, table in result.whole_outputs().items():
        file = layer_file(result, output, format)
        for name, stored in stored_names(table, result.computed[output], 10 if file.endswith(".shp") else 255).items():
            field = FIELDS.get(name) if name in result.computed[output] else None
            if field or name not in result.computed[output]:
                rows.append(
                    (
                        file,
                        stored,
                        *(
                            map(tr, (field.label, field.unit, field.help))
                            if field
                            else (name, "", tr("From the input layer."))
                        ),
                    )
                )
    return Table(
        "fields",
        {title: texts(row[n] for row in rows) for n, title in enumerate(("file", "field", "label", "unit", "meaning"))},
    )


def write_result(
    result: AnalysisResult, folder: Path, format: str, overwrite: bool, backend: GisBackend, progress: Progress = SILENT
) -> None:
    if format not in FORMATS:
        raise InputError(tr("--format is '{0}', but must be one of {1}.", format, listed(FORMATS)))
    check_folder(folder, overwrite)
    with staged(
        folder, input_paths([result.summary["settings"], result.summary.get("town_files")]), overwrite, is_result=True
    ) as work:
        for number, (output, table) in enumerate(result.whole_outputs().items()):
            name = layer_file(result, output, format)
            write_layer(
                result,
                output,
                work / name,
                backend,
                progress.part(0.4 * min(number, 2), 0.4 * min(number + 1, 2), tr("Writing {0}", name)),
            )
            if output in ("problems", "cuts", "ties") and not name.endswith(".csv"):
                write_csv(table, work / f"{output}.csv", progress.quiet())
            if format == "shp" and output == "pipes" and table.wkb is None:
                result.journal.warn(tr("A shapefile needs geometry, so the tables were written as CSV."))
        for name, raster in result.rasters.items():
            backend.write_raster(raster, work / f"{name}.tif")
            (work / f"{name}.qml").write_text(raster_style(raster), encoding="utf-8")
        for name, content in result.files.items():
            (work / name).write_bytes(content)
        if result.outputs:
            write_csv(_dictionary(result, format), work / "fields.csv", progress.quiet())
        if "lost_days" in result.summary:
            write_workbook(result, work / "lists.xlsx", progress.quiet())
        (work / "report.html").write_text(
            report_html(result, backend, progress.part(0.8, 1, tr("Writing the report"))), encoding="utf-8"
        )
        for name, page in further_pages(result, backend, progress.quiet()).items():
            (work / name).write_text(page, encoding="utf-8")
        inputs = describe_inputs(result.summary["settings"], folder)
        summary = {
            **result.summary,
            "inputs": inputs,
            "files": sorted([*(file.name for file in work.iterdir()), "summary.json"]),
        }
        (work / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        progress(1.0)
