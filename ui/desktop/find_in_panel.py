"""Opens "Find an earthquake" for the panel, and puts what was fetched into its form."""

from __future__ import annotations

from typing import Any

from ...core.analyses.declared import FIND
from ...core.base.errors import InputError
from ...core.base.language import listed, tr
from ..find import Found
from .actions import say
from .find_dialog import FindDialog
from .form import Form

# Left in place, these would quietly mix the earlier earthquake with the fetched one.
_OF_ONE_EARTHQUAKE = (
    *("shakemap", "pgv_value", "pgv_field", "pgv_unit", "pgv_band", "repairs_field", "pfail_field"),
    *("reliability_field", "pga", "pga_value", "pga_unit", "pgd", "magnitude", "earthquake", "return_period"),
)


def _fill(form: Form, found: Found) -> list[str]:
    """Also what the user should know of it."""
    name = "hazard" if found.file and found.file.suffix == ".json" else "pgv"
    if name not in form.editors:
        form.fill("study", form.values)
    cleared = [
        editor for each in _OF_ONE_EARTHQUAKE if name == "pgv" and (editor := form.editors.get(each)) and editor.value()
    ]
    labels = [tr(editor.option.label) for editor in cleared]
    for editor in cleared:
        editor.set_value(None)
    form.fill(form.analysis.name, {**form.values, name: str(found.file)})
    form.reveal(name)
    return [tr("Cleared, as they were for another earthquake: {0}.", listed(labels))] if labels else []


def find_earthquake(iface: Any, form: Form) -> FindDialog:
    def use(found: Found) -> None:
        warnings = [*found.warnings, *_fill(form, found)]
        say(iface, found.notes[-1])
        for text in warnings:
            say(iface, text, bad=True)

    try:
        network = form.given(FIND)
    except InputError:
        network = {}
    dialog = FindDialog(network, form)
    dialog.fetched.connect(use)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
    return dialog
