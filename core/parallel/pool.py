"""Long runs in pieces: on local processes or a Dask cluster, and kept on disk so that they can be resumed."""

from __future__ import annotations

import hashlib
import multiprocessing
import os
import sys
import types
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from time import sleep
from typing import Any, Callable

import numpy as np

from ... import __version__
from ..base.errors import InputError, require
from ..base.language import tr
from ..base.progress import Journal, Progress
from ..settings.reliability import PoolSettings
from .processes import end_with_parent, python_program
from .threads import cores

Piece = dict[str, np.ndarray]
Work = Callable[[Any, int], Piece]
Submit = Callable[[int], Any]
_shared: list[Any] = []


@dataclass(frozen=True)
class Pool:
    workers: int = 1
    scheduler: str | None = None
    checkpoint: Path | None = None

    def run(self, work: Work, shared: Any, pieces: int, journal: Journal, progress: Progress) -> Iterator[Piece]:
        """`work(shared, number)` for each number, in order. It must depend on nothing else."""
        folder = (
            None if self.checkpoint is None else self.checkpoint / fingerprint((__version__, work.__name__, shared))
        )
        todo = [number for number in range(pieces) if _stored(folder, number) is None]
        if len(todo) < pieces:
            journal.note(
                tr("Resumed: {0:,} of {1:,} pieces of work came from the checkpoint.", pieces - len(todo), pieces)
            )
        waiting, wanted = iter(todo), set(todo)
        with self._submitter(work, shared, len(todo)) as (submit, ahead):
            running = {number: submit(number) for _, number in zip(range(ahead), waiting)}
            for number in range(pieces):
                progress(number / pieces)
                if number not in wanted:
                    yield _stored(folder, number) or work(shared, number)
                    continue
                if ahead:
                    running.update({later: submit(later) for _, later in zip(range(1), waiting)})
                    while not running[number].done():
                        progress.check()
                        sleep(0.005)
                piece = running.pop(number).result() if ahead else work(shared, number)
                _store(folder, number, piece)
                yield piece

    @contextmanager
    def _submitter(self, work: Work, shared: Any, pieces: int) -> Iterator[tuple[Submit, int]]:
        """A way to start a piece, and how many to keep under way; 0 means that the caller works alone."""
        if self.scheduler and pieces:
            with _cluster(self.scheduler) as client:
                # A task, unlike scattered data, is made again if its worker is lost.
                held = client.submit(_unbox, _Box(shared), pure=False)
                yield (
                    (lambda number: client.submit(work, held, number, pure=False, retries=2)),
                    4 * sum(client.nthreads().values()),
                )
        elif min(self.workers, pieces) > 1 and (python := python_program()):
            context = multiprocessing.get_context("spawn")
            context.set_executable(python)
            pool = ProcessPoolExecutor(min(self.workers, pieces), context, _hold, (shared,))

            def submit(number: int) -> Any:
                with _without_main():
                    return pool.submit(_on_held, work, number)

            try:
                yield submit, 2 * self.workers
            except BrokenProcessPool:
                raise InputError(
                    tr("A worker process stopped, perhaps for lack of memory. Run again with --workers 1.")
                ) from None
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
        else:
            yield int, 0


class _Box:
    """Keeps Dask from looking inside dataclasses for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unbox(box: _Box) -> Any:
    return box.content


def _hold(shared: Any) -> None:
    end_with_parent()
    _shared[:] = [shared]


def _on_held(work: Work, number: int) -> Piece:
    return work(_shared[0], number)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            tr("No Dask scheduler answers at {0} ({1}). Start it, or correct --scheduler.", address, error)
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(
                tr("The Dask scheduler at {0} has no workers. Start some, with Quakeline installed.", address)
            )
        try:
            versions = set(client.run(_version).values())
        except ImportError:
            versions = {"none"}
        if versions != {__version__}:
            raise InputError(
                tr(
                    "The workers at {0} have Quakeline {1}. Install {2} on them.",
                    address,
                    ", ".join(versions),
                    __version__,
                )
            )
        yield client


def _version() -> str:
    return __version__


@contextmanager
def _without_main() -> Iterator[None]:
    """New processes would otherwise run the user's script again."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    if not hasattr(sys, "argv"):
        sys.argv = [""]
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()

    def add(item: Any) -> None:
        if isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        elif isinstance(item, (list, tuple, np.ndarray)):
            digest.update(f"[{len(item)}".encode())
            for part in item:
                add(part)
        elif isinstance(item, dict):
            add(sorted(item.items(), key=lambda pair: pair[0]))
        elif is_dataclass(item):
            add([getattr(item, field.name) for field in fields(item)])
        elif hasattr(item, "__dict__") and not callable(item):
            add(vars(item))
        else:
            digest.update(f"{getattr(item, '__name__', item)!r};".encode())

    add(value)
    return digest.hexdigest()[:20]


def _stored(folder: Path | None, number: int) -> Piece | None:
    if folder is None:
        return None
    try:
        with np.load(folder / f"{number}.npz") as file:
            return dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _store(folder: Path | None, number: int, piece: Piece) -> None:
    if folder is None:
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(folder / f"{number}.part.npz", **piece)  # type: ignore[arg-type]
        os.replace(folder / f"{number}.part.npz", folder / f"{number}.npz")
    except OSError as error:
        raise InputError(
            tr("The checkpoint {0} cannot be written: {1}. Choose another folder.", folder, error.strerror)
        ) from None


def pool_of(settings: PoolSettings, is_long: bool) -> Pool:
    """Starting processes takes about a second, which short jobs do not win back."""
    workers = settings.workers or (min(cores(), 60) if is_long else 1)
    return Pool(workers, settings.scheduler, Path(settings.checkpoint) if settings.checkpoint else None)
