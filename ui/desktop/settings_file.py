"""The panel's settings as a file for `quakeline run`."""

from __future__ import annotations

from pathlib import Path

from ...core.analyses.running import recorded
from ...core.base.progress import Journal
from ...core.settings.option import FILE_KINDS
from ..output import staged
from ..saved import read_settings, settings_text
from .form import Form


def save_form(form: Form, path: Path) -> None:
    given, folder = form.given(), path.absolute().parent
    settings = {
        o.name: recorded(given[o.name]) if o.kind in FILE_KINDS else o.read(given[o.name])
        for o in form.analysis.options
        if o.name in given
    }
    with staged(folder, set(), True) as work:
        (work / path.name).write_text(settings_text(form.analysis.name, settings, folder), encoding="utf-8")
    # Reading it back tells the user now if it cannot be run.
    read_settings(path, Journal())


def load_form(form: Form, path: Path) -> list[str]:
    """Gives what the user should know of the file."""
    said = Journal()
    form.load(*read_settings(path, said))
    return said.warnings
