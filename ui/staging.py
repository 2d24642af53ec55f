"""Files that appear in a folder together or not at all, even when runs overlap or are killed."""

from __future__ import annotations

import errno
import importlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.base.errors import InputError
from ..core.base.language import tr

_PREFIX, _LOCK, _MOVES = ".quakeline-", ".quakeline.lock", "moves.json"
_LONGEST_WAIT_S = 30
_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
_at_work: set[Path] = set()


def unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        tr(
            "{0} cannot be written: {1}. Free some space, close files that are open there, or choose another folder.",
            folder,
            error.strerror or error,
        )
    )


def try_writing(folder: Path) -> None:
    """tempfile would go on trying for hours in a folder that Windows does not let it write."""
    path = folder / f"{_PREFIX}{uuid.uuid4().hex}"
    path.touch(exist_ok=False)
    path.unlink(missing_ok=True)


def _take(handle: int) -> bool | None:
    """Whether the lock was got. None where the disk has no locks. The system frees it when its holder dies."""
    try:
        if os.name == "nt":
            (msvcrt := importlib.import_module("msvcrt")).locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            (fcntl := importlib.import_module("fcntl")).flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in _BUSY else None
    return True


def _try_lock(path: Path) -> int | None:
    handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    # The last holder may have removed the file since it was opened here.
    with suppress(OSError):
        if _take(handle) is not False and os.path.samestat(os.fstat(handle), os.stat(path)):
            return handle
    os.close(handle)
    return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One run at a time. What a killed one left is put right first."""
    path, began = folder / _LOCK, time.monotonic()
    while True:
        try:
            if (handle := _try_lock(path)) is not None:
                break
        except PermissionError:
            # Windows says the same of a file that another run is just removing.
            if os.name != "nt" or time.monotonic() > began + 2:
                raise
        if time.monotonic() > began + _LONGEST_WAIT_S:
            raise InputError(tr("Another run is writing to {0}. Wait for it, or choose another folder.", folder))
        time.sleep(0.02)
    try:
        _clear_up(folder)
        yield
    finally:
        _release(path, handle)


def _release(path: Path, handle: int) -> None:
    """Windows cannot remove a file that is open, and elsewhere it must go while it is still locked."""
    steps = [lambda: os.close(handle), path.unlink]
    for step in steps if os.name == "nt" else steps[::-1]:
        with suppress(OSError):
            step()


def _clear_up(folder: Path) -> None:
    for left_by_a_try in (each for each in folder.glob(f"{_PREFIX}*") if each.is_file()):
        with suppress(OSError):
            left_by_a_try.unlink()
    for work in (each for each in folder.glob(f"{_PREFIX}*") if each.is_dir() and each not in _at_work):
        with suppress(FileNotFoundError):
            handle = os.open(work / _LOCK, os.O_RDWR)
            is_dead = _take(handle)
            os.close(handle)
            if not is_dead:
                continue
        _undo(folder, work)
        shutil.rmtree(work, ignore_errors=True)


@contextmanager
def workplace(folder: Path) -> Iterator[Path]:
    """Not by mkdtemp, whose private rights on Windows would stay with the files and lock colleagues out."""
    work = folder / f"{_PREFIX}{uuid.uuid4().hex[:12]}"
    with locked(folder):
        for part in (work, work / "new", work / "old"):
            part.mkdir()
        handle = os.open(work / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        _take(handle)
        _at_work.add(work)
    try:
        yield work
    finally:
        os.close(handle)
        if not (work / _MOVES).exists():
            shutil.rmtree(work, ignore_errors=True)
        _at_work.discard(work)


def _undo(folder: Path, work: Path) -> None:
    try:
        new, old = json.loads((work / _MOVES).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return
    for name in (name for name in reversed(new) if name == Path(name).name and not (work / "new" / name).exists()):
        with suppress(FileNotFoundError):
            os.replace(folder / name, work / "new" / name)
    for name in (name for name in reversed(old) if name == Path(name).name and (work / "old" / name).exists()):
        os.replace(work / "old" / name, folder / name)
    (work / _MOVES).unlink()


def swap(folder: Path, work: Path, new: list[str], old: list[str]) -> None:
    """The summary goes first and comes last, so that a folder that has one is whole."""
    if any((folder / name).is_dir() for name in old):
        raise IsADirectoryError(0, tr("a folder there has the name of a result file"))
    old = sorted(old, key=lambda name: name != "summary.json")
    new = sorted(new, key=lambda name: name == "summary.json")
    try:
        (work / _MOVES).write_text(json.dumps([new, old]), encoding="utf-8")
        for name in old:
            os.replace(folder / name, work / "old" / name)
        for name in new:
            os.replace(work / "new" / name, folder / name)
    except BaseException:
        _undo(folder, work)
        (work / _MOVES).unlink(missing_ok=True)
        raise
    (work / _MOVES).unlink()
