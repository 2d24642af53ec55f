"""Work in the background, with progress and cancel."""

from __future__ import annotations

import sys
import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask

from ... import __version__
from ...core.base.errors import Cancelled, InputError
from ...core.base.language import tr
from ...core.base.progress import Progress
from ..settling import Settling
from .compat import CAN_CANCEL
from .threads import lasting

_running: list[Task] = []


def unexpected(error: Exception) -> tuple[str, str]:
    """A short message, and the details, which also go to the message log."""
    details = f"Quakeline {__version__}, QGIS {Qgis.QGIS_VERSION}, Python {sys.version}, {sys.platform}\n"
    details += traceback.format_exc()
    QgsMessageLog.logMessage(details, "Quakeline")
    return tr(
        "Quakeline failed unexpectedly ({0}). Your settings and layers are unchanged.", type(error).__name__
    ), details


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
        self._problem = self.stage = self.details = ""
        self._stopped = self._silent = False
        self.settling = Settling()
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
            progress = Progress(self._report, lambda: self._stopped and self in _running, enough=self.settling)
            self._value = lasting(lambda: self._work(progress))
            return True
        except Cancelled:
            return False
        except InputError as error:
            self._problem = str(error)
        except Exception as error:  # An exception must not reach QGIS's worker thread.
            self._problem, self.details = unexpected(error)
        return False

    def finished(self, succeeded: bool) -> None:
        _running.remove(self)
        value, done, failed = self._value, self._done, self._failed
        # QGIS may hold on to a finished task, and with it a whole result.
        del self._value, self._work, self._done, self._failed
        if self._silent:
            return
        try:
            if succeeded:
                done(value)
                return
        except Exception as error:  # It would otherwise leave the panel waiting.
            self._problem, self.details = unexpected(error)
        failed(self._problem)


def cancel_all() -> None:
    for task in list(_running):
        task.abandon()
