"""Starting this Python as further processes, and ending them with their parent."""

from __future__ import annotations

import multiprocessing
import os
import shutil
import signal
import subprocess  # nosec B404
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

_SECONDS_TO_LEAVE = 5


def _candidates() -> list[Path]:
    """macOS has a `python` that sets up QGIS's environment, beside a bare python3.X that does not."""
    own, version = Path(sys.executable or "none"), f"python{sys.version_info[0]}.{sys.version_info[1]}"
    standard = Path(os.__file__).parents[2]
    folders = (Path(sys.exec_prefix), Path(sys.exec_prefix) / "bin", own.parent / "bin", own.parent, standard / "bin")
    found = [folder / name for name in ("pythonw.exe", version, "python3", "python") for folder in folders]
    on_path = (Path(folder) / version for folder in os.get_exec_path())
    return [own] * own.name.lower().startswith("python") + found + list(on_path)


def _is_this_python(path: Path) -> bool:
    try:
        answer = subprocess.run(  # nosec B603
            [str(path), "-c", "import sys; sys.stdout.write(sys.version)"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=20,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return answer.stdout.decode(errors="replace").split() == sys.version.split()


@cache
def python_program() -> str | None:
    """Inside QGIS, sys.executable may be QGIS itself, or any Python that is first on the PATH. So each is tried."""
    return next(
        (str(path) for path in dict.fromkeys(_candidates()) if shutil.which(str(path)) and _is_this_python(path)), None
    )


def end_with_parent() -> None:
    """A killed run cannot stop its workers, so each watches for that. Ctrl-C is for the parent to judge."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_soon(workers: list[Any]) -> None:
    """Any that has not left by itself is killed. After a cancel it would work on for nothing, and hold up the exit."""

    def kill() -> None:
        for each in workers:
            each.kill()

    timer = threading.Timer(_SECONDS_TO_LEAVE, kill)
    timer.daemon = True
    timer.start()
