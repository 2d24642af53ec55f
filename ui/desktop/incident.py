"""The earthquake that the panel is responding to: its log, its clock, and the drill.

The log of a real one is named in the form, and in QGIS's own settings. Those are written at once, so the log is found
again after a crash, even if the project was never saved. A drill has a log of its own, and leaves the form as it is.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsSettings

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.base.progress import Journal
from ...core.files.table import free_name
from ...core.inputs.calendar import Calendar
from ...core.response.loading import DRILL_START
from ..situation_log import SituationLog
from .form import Form

_LAST_LOG = "Quakeline/last_log"
_LOG, _DRILL_LOG = "situation_log", "drill_log"
_KEPT_IN_A_DRILL = ("quakes", "seed", "workers")


class Incident:
    def __init__(self, form: Form, folder: Callable[[], Path]) -> None:
        self._form, self._folder = form, folder

    def _value(self, name: str) -> Any:
        return self._form.editors[name].value() if name in self._form.editors else None

    @property
    def drill_day(self) -> int:
        """0 where the earthquake is real."""
        text = self._value("drill") or ""
        return int(text) if text.isdigit() else 0

    def set_drill_day(self, day: int) -> None:
        """A new drill starts with an empty log."""
        if day == 1:
            (self._folder() / f"{_DRILL_LOG}.csv").unlink(missing_ok=True)
        self._form.editors["drill"].set_value(day or None)

    @property
    def log(self) -> SituationLog | None:
        """None until the first entry."""
        if self.drill_day:
            return SituationLog(self._folder() / f"{_DRILL_LOG}.csv")
        paths = (Path(each) for each in self._value("situation") or () if isinstance(each, str))
        return next((SituationLog(path) for path in paths if path.name.startswith(_LOG)), None)

    def _use(self, path: Path) -> None:
        self._form.editors["situation"].set_value([*(self._value("situation") or ()), str(path)])

    @property
    def calendar(self) -> Calendar:
        if self.drill_day:
            return Calendar.of(DRILL_START, str(self.drill_day), Journal())
        return Calendar.of(self._value("start_date"), self._value("today"), Journal())

    def _time(self, typed: str) -> str:
        """As it goes into the log. Nothing typed is now."""
        calendar = self.calendar
        day = calendar.day_of(typed) if typed.strip() else calendar.now if calendar.today is None else calendar.today
        if day is None:
            raise InputError(
                tr("Give the time of the earthquake, under Earthquake. Or type this entry's time in days.")
            )
        return calendar.time(day) or f"{day:.10g}"

    def enter(self, typed_time: str, what: str, where: str = "", value: str = "") -> None:
        time = self._time(typed_time)
        if (log := self.log) is None:
            name = free_name(_LOG, [each.stem for each in self._folder().glob("*")])
            log = SituationLog(self._folder() / f"{name}.csv")
        if not self.drill_day:
            settings = QgsSettings()
            settings.setValue(_LAST_LOG, json.dumps({"path": str(log.path), "start_date": self._value("start_date")}))
            settings.sync()
        log.add(time, what, where, value)
        if self.log is None:
            self._use(log.path)

    def _last(self) -> dict[str, Any]:
        return json.loads(QgsSettings().value(_LAST_LOG, "") or "{}")

    @property
    def kept_log(self) -> SituationLog | None:
        """The last that had an entry, if the form does not name one."""
        path = Path(self._last().get("path", ""))
        return SituationLog(path) if self.log is None and path.is_file() else None

    def use_kept_log(self) -> None:
        if log := self.kept_log:
            self._form.editors["start_date"].set_value(self._value("start_date") or self._last()["start_date"])
            self._use(log.path)

    def reload_tables(self) -> None:
        """Those of a work-order system or a field app grow while they are open in the project."""
        for each in (self._value("observed"), *(self._value("situation") or ())):
            if isinstance(each, dict) and (layer := QgsProject.instance().mapLayer(each["layer_id"])):
                layer.reload()

    def settings(self, given: dict[str, Any], last_folder: Path | None) -> dict[str, Any]:
        """Those of the form, for an update as of now."""
        previous = {"previous": str(last_folder)} if last_folder else {}
        if self.drill_day:
            own = [str(log.path)] if (log := self.log) and log.path.exists() else None
            kept = {name: given[name] for name in _KEPT_IN_A_DRILL if name in given}
            return {**kept, **previous, "drill": self.drill_day, "situation": own}
        calendar = self.calendar
        now = {"today": calendar.time(calendar.now)} if calendar.now is not None else {}
        return {**previous, **now, **given}
