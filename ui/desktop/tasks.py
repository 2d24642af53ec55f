"""Work in the background, with progress and cancel."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMessageLog, QgsTask

from ...core.errors import Cancelled, InputError
from ...core.language import tr
from ...core.progress import Progress
from .compat import CAN_CANCEL

_running: list[Task] = []


class Task(QgsTask):
    """`done` and `failed` are called on the main thread. After a cancel, `failed` gets an empty text."""

    def __init__(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object],
    ) -> None:
        super().__init__(title, CAN_CANCEL)
        self._work, self._done, self._failed = work, done, failed
        self._value: Any = None
        self._problem = self.stage = ""
        self._stopped = self._silent = False
        # QGIS does not keep the Python half of a task alive.
        _running.append(self)

    def start(self) -> Task:
        QgsApplication.taskManager().addTask(self)
        return self

    def cancel(self) -> None:
        self._stopped = True
        if self in _running:
            super().cancel()

    def abandon(self) -> None:
        """Cancel, when there is nobody left to tell."""
        self._silent = True
        self.cancel()

    def _report(self, done: float, stage: str) -> None:
        self.stage = stage
        self.setProgress(100 * done)

    def run(self) -> bool:
        try:
            self._value = self._work(Progress(self._report, lambda: self._stopped and self in _running))
            return True
        except Cancelled:
            return False
        except InputError as error:
            self._problem = str(error)
        except Exception as error:  # An exception must not reach QGIS's worker thread.
            QgsMessageLog.logMessage(traceback.format_exc(), "Quakeline")
            self._problem = tr("Quakeline failed unexpectedly: {0!r}. The message log has the details.", error)
        return False

    def finished(self, succeeded: bool) -> None:
        _running.remove(self)
        if self._silent:
            return
        if succeeded:
            self._done(self._value)
        else:
            self._failed(self._problem)


def cancel_all() -> None:
    for task in list(_running):
        task.abandon()
