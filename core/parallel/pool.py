"""Long runs in pieces: on local processes or a Dask cluster, and kept on disk so that they can be resumed."""

from __future__ import annotations

import multiprocessing
import os
import sys
import types
import zipfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from time import sleep
from typing import Any, Callable

import numpy as np

from ... import __version__
from ..base.errors import InputError, NoLibrary, require
from ..base.language import tr
from ..base.progress import Journal, Progress
from ..settings.reliability import PoolSettings
from .cache import fingerprint
from .processes import end_soon, end_with_parent, python_program
from .records import Piece
from .threads import cores

Work = Callable[[Any, Any], Piece]
"""Takes what all pieces share, and one piece's task. It must depend on nothing else."""
_shared: list[Any] = []


@dataclass
class Workers:
    """Processes or a cluster that have been started. Without `submit`, the caller works alone."""

    shared: Any = None
    submit: Callable[[Work, Any], Any] | None = None
    ahead: int = 0
    """How many pieces to keep under way."""
    lack_a_library: bool = False
    """On macOS, QGIS itself may load libraries from pip, but the Python that it starts may not."""

    def results(
        self, work: Work, tasks: Mapping[str, Any], folder: Path | None, journal: Journal, progress: Progress
    ) -> Iterator[Piece]:
        """In the order of the tasks. Each is kept in the folder under its name, and not worked again if it is there."""
        todo = [name for name in tasks if _stored(folder, name) is None]
        if len(todo) < len(tasks):
            done = len(tasks) - len(todo)
            journal.note(tr("Resumed: {0:,} of {1:,} pieces of work came from the checkpoint.", done, len(tasks)))
        waiting = iter(todo)
        running: dict[str, Any] = {}
        for place, name in enumerate(tasks):
            progress(place / len(tasks))
            if self.submit and not self.lack_a_library:
                running.update(
                    {each: self.submit(work, tasks[each]) for each in islice(waiting, self.ahead - len(running))}
                )
            while name in running and not running[name].done():
                progress.check()
                sleep(0.002)
            if name in running and isinstance(running[name].exception(), NoLibrary):
                journal.note(tr("Further processes could not load EPANET, so this run used one core."))
                self.lack_a_library, running = True, {}
            piece = None if name in running else _stored(folder, name)
            if piece is None:
                piece = running.pop(name).result() if name in running else work(self.shared, tasks[name])
                _store(folder, name, piece)
            yield piece


@dataclass(frozen=True)
class Pool:
    workers: int = 1
    scheduler: str | None = None
    checkpoint: Path | None = None

    def folder(self, work: Work, shared: Any = None) -> Path | None:
        """Where this work's pieces are kept."""
        return None if self.checkpoint is None else self.checkpoint / fingerprint((__version__, work.__name__, shared))

    def run(self, work: Work, shared: Any, pieces: int, journal: Journal, progress: Progress) -> Iterator[Piece]:
        """`work(shared, number)` for each number, in order."""
        tasks = {str(number): number for number in range(pieces)}
        with replace(self, workers=min(self.workers, pieces)).started(shared) as workers:
            yield from workers.results(work, tasks, self.folder(work, shared), journal, progress)

    @contextmanager
    def started(self, shared: Any = None) -> Iterator[Workers]:
        if self.scheduler:
            with _cluster(self.scheduler) as client:
                # A task, unlike scattered data, is made again if its worker is lost.
                held = client.submit(_unbox, _Box(shared), pure=False)

                def to_cluster(work: Work, task: Any) -> Any:
                    return client.submit(_on_boxed, work, held, _Box(task), pure=False, retries=2)

                yield Workers(shared, to_cluster, 4 * sum(client.nthreads().values()))
        elif self.workers > 1 and (python := python_program()):
            context = multiprocessing.get_context("spawn")
            context.set_executable(python)
            pool = ProcessPoolExecutor(self.workers, context, _hold, (shared,))
            # Once a worker is killed, older Pythons wait for ever on the thread that was sending it work.
            pool._call_queue.cancel_join_thread()  # type: ignore[attr-defined]

            def to_process(work: Work, task: Any) -> Any:
                with _without_main():
                    return pool.submit(_on_held, work, task)

            try:
                yield Workers(shared, to_process, 4 * self.workers)
            except BrokenProcessPool:
                raise InputError(
                    tr("A worker process stopped, perhaps for lack of memory. Run again with --workers 1.")
                ) from None
            finally:
                end_soon(list(pool._processes.values()))
                pool.shutdown(wait=False, cancel_futures=True)
        else:
            yield Workers(shared)


class _Box:
    """Keeps Dask from looking inside dataclasses for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unbox(box: _Box) -> Any:
    return box.content


def _hold(shared: Any) -> None:
    end_with_parent()
    _shared[:] = [shared]


def _on_held(work: Work, task: Any) -> Piece:
    return work(_shared[0], task)


def _on_boxed(work: Work, shared: Any, task: _Box) -> Piece:
    return work(shared, task.content)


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


def _stored(folder: Path | None, name: str) -> Piece | None:
    if folder is None:
        return None
    try:
        with np.load(folder / f"{name}.npz") as file:
            return dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _store(folder: Path | None, name: str, piece: Piece) -> None:
    if folder is None:
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(folder / f"{name}.part.npz", **piece)  # type: ignore[arg-type]
        os.replace(folder / f"{name}.part.npz", folder / f"{name}.npz")
    except OSError as error:
        raise InputError(
            tr("The checkpoint {0} cannot be written: {1}. Choose another folder.", folder, error.strerror)
        ) from None


def pool_of(settings: PoolSettings, is_long: bool) -> Pool:
    """Starting processes takes about a second, which short jobs do not win back."""
    workers = settings.workers or (min(cores(), 60) if is_long else 1)
    return Pool(workers, settings.scheduler, Path(settings.checkpoint) if settings.checkpoint else None)
