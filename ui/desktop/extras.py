"""The optional EPANET solver, installed into the QGIS profile on request."""

from __future__ import annotations

import importlib
import os
import shutil
import subprocess  # nosec B404
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

from ...core.errors import InputError
from ...core.hydraulics.toolkit import toolkit
from ...core.language import tr
from ...core.pool import python_program
from ...core.progress import Progress


def _folder() -> Path:
    return (
        Path(QgsApplication.qgisSettingsDirPath()) / "quakeline" / f"python{sys.version_info[0]}.{sys.version_info[1]}"
    )


def add_to_path() -> None:
    if _folder().is_dir() and str(_folder()) not in sys.path:
        sys.path.append(str(_folder()))
        importlib.invalidate_caches()


def has_epanet() -> bool:
    add_to_path()
    try:
        return toolkit() is not None
    except InputError:
        return False


def install_epanet(progress: Progress) -> None:
    """Without dependencies, so that QGIS keeps its own numpy."""
    by_hand = tr("Install it by hand in QGIS's Python: python -m pip install --no-deps epyt")
    python = python_program()
    if python is None:
        raise InputError(tr("QGIS's Python program was not found.") + " " + by_hand)
    _folder().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=_folder().parent) as work, tempfile.TemporaryFile() as log:
        command = [
            python,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--only-binary=:all:",
            "--target",
            f"{work}/new",
            "epyt>=2.3.5",
        ]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as pip:  # nosec B603
            try:
                while pip.poll() is None:
                    progress(0.5)
                    with suppress(subprocess.TimeoutExpired):
                        pip.wait(0.2)
            finally:
                pip.kill()
        if pip.returncode:
            log.seek(0)
            raise InputError(tr("pip failed: {0}", log.read().decode(errors="replace")[-300:]) + " " + by_hand)
        shutil.rmtree(_folder(), ignore_errors=True)
        os.replace(f"{work}/new", _folder())
    add_to_path()
