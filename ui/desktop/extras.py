"""The libraries that QGIS may lack, EPANET and openpyxl, installed into its profile on request."""

from __future__ import annotations

import importlib
import os
import shutil
import subprocess  # nosec B404
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ...core.hydraulics.toolkit import Unusable, toolkit
from ...core.parallel.processes import python_program
from ..xlsx import can_write_workbooks


def _folder() -> Path:
    return (
        Path(QgsApplication.qgisSettingsDirPath()) / "quakeline" / f"python{sys.version_info[0]}.{sys.version_info[1]}"
    )


def add_to_path() -> None:
    if _folder().is_dir() and str(_folder()) not in sys.path:
        # First, or an older epyt elsewhere would hide this one. The folder holds nothing else.
        sys.path.insert(0, str(_folder()))
        importlib.invalidate_caches()


def has_epanet() -> bool:
    add_to_path()
    try:
        return toolkit() is not None
    except InputError:
        return False


def has_openpyxl() -> bool:
    add_to_path()
    return can_write_workbooks()


def mac_note() -> str:
    return tr("epyt's library needs macOS 15 or later, on Apple silicon.") if sys.platform == "darwin" else ""


def unusable_epanet() -> str:
    """Why an EPANET that is installed cannot be used. Installing it again would not help."""
    try:
        toolkit()
    except InputError as error:
        return f"{error} {mac_note()}".strip() if isinstance(error, Unusable) else ""
    return ""


def _move_in(unpacked: Path) -> None:
    """Each package replaces its earlier copy, and the others stay."""
    _folder().mkdir(exist_ok=True)
    for package in unpacked.iterdir():
        shutil.rmtree(_folder() / package.name, ignore_errors=True)
        os.replace(package, _folder() / package.name)


def _from_wheel(wheel: Path) -> None:
    """A wheel is a ZIP file, so this needs neither pip nor a network."""
    try:
        with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory(dir=_folder().parent) as work:
            names = [name for name in archive.namelist() if name.startswith("epyt/")]
            if not any(name.startswith("epyt/libraries/") for name in names):
                raise zipfile.BadZipFile(tr("it does not hold epyt"))
            archive.extractall(f"{work}/new", names)
            _move_in(Path(work, "new"))
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(tr("{0} cannot be installed: {1}. Download a wheel of epyt.", wheel.name, error)) from None


def install_epanet(progress: Progress, wheel: str = "") -> None:
    """With pip, openpyxl comes too if it is missing."""
    _folder().parent.mkdir(parents=True, exist_ok=True)
    _from_wheel(Path(wheel)) if wheel else _with_pip(progress)
    importlib.invalidate_caches()
    add_to_path()
    toolkit()


def _with_pip(progress: Progress) -> None:
    """Without dependencies, so that QGIS keeps its own numpy."""
    by_hand = tr("Download a wheel of epyt on any computer, and choose 'take it from a file' in the panel.")
    python = python_program()
    packages = [] if has_openpyxl() else ["openpyxl", "et-xmlfile"]
    # Windows cannot replace a library that is loaded.
    packages += [] if packages and has_epanet() else ["epyt>=2.3.5"]
    if python is None:
        raise InputError(tr("QGIS's Python program was not found.") + " " + by_hand)
    with tempfile.TemporaryDirectory(dir=_folder().parent) as work, tempfile.TemporaryFile() as log:
        command = [
            python,
            "-m",
            "pip",
            "install",
            "--no-deps",
            # pip refuses --target where its own settings say user = true.
            "--no-user",
            "--only-binary=:all:",
            "--target",
            f"{work}/new",
            *packages,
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
        _move_in(Path(work, "new"))
