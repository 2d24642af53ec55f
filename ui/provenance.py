"""Where a run's input files lay and what they held, so that a project can be copied or moved and run again."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

from ..core.base.language import tr
from ..core.base.progress import Journal

_MOST_HASHED_BYTES = 2**26


def input_paths(settings: Any) -> set[Path]:
    """Every existing file that the recorded settings name."""
    return {Path(name).resolve() for name in _names(settings) if os.path.isfile(name)}


def _names(settings: Any) -> set[str]:
    if isinstance(settings, (dict, list)):
        return {
            name for each in (settings.values() if isinstance(settings, dict) else settings) for name in _names(each)
        }
    name = settings.partition("|")[0] if isinstance(settings, str) else ""
    return {name} if os.path.isabs(name) else set()


def _fingerprint(path: Path) -> str:
    """Of a very large file, only its size and start. A shapefile's attributes lie beside it."""
    digest = hashlib.sha256()
    for file in (path, *([path.with_suffix(".dbf")] if path.suffix == ".shp" else [])):
        if file.is_file():
            with file.open("rb") as content:
                # SQLite counts changes in its header, even those that only open and close a GeoPackage.
                content.seek(100 if file.suffix == ".gpkg" else 0)
                digest.update(str(file.stat().st_size).encode() + content.read(_MOST_HASHED_BYTES))
    return digest.hexdigest()[:16]


def describe_inputs(settings: Any, folder: Path) -> dict[str, dict[str, str]]:
    """For each input file, the way to it from `folder`, and its fingerprint."""
    described = {}
    for name in sorted(filter(os.path.exists, _names(settings))):
        same_drive = os.path.splitdrive(name)[0] == os.path.splitdrive(folder.absolute())[0]
        relative = Path(os.path.relpath(name, folder)).as_posix() if same_drive else name
        described[name] = {"relative": relative, "fingerprint": _fingerprint(Path(name))}
    return described


def locate(source: str, folder: Path, described: dict[str, dict[str, str]], journal: Journal) -> str:
    """The file beside the settings, if the project has been copied or moved; else the one that they name."""
    name, bar, layer = source.partition("|")
    stated, known = Path(os.path.normpath(folder / name)), described.get(name, {})
    if known:
        nearby = [Path(os.path.normpath(folder / known["relative"]))]
    else:
        # Release 0.1.0 kept only the full path.
        nearby = (
            []
            if stated.exists()
            else [
                home.joinpath(*stated.parts[-depth:])
                for depth in (2, 1)
                for home in (folder, *list(folder.parents)[:2])
            ]
        )
    path = next((each for each in nearby if each.exists()), stated)
    if path != stated:
        journal.note(tr("The project has been copied or moved, so {0} is read in place of {1}.", path, stated))
    if known and path.exists() and _fingerprint(path) != known["fingerprint"]:
        journal.alert(tr("{0} has changed since these settings were saved, so the figures may differ.", path))
    return f"{path}{bar}{layer}"
