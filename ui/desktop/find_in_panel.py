"""Opens "Find an earthquake" for the panel, and puts what was fetched into its form."""

from __future__ import annotations

import re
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
    *("reliability_field", "pga", "pga_value", "pga_unit", "pgd", "fault_offset"),
    *("magnitude", "earthquake", "return_period"),
)
_GROUND = ("liquefaction", "landslide")
_FETCHED_GROUND = re.compile(r"(liquefaction|landslide)-[\w-]+-M[\d.]+-[0-9a-f]{8}\.tif")


def _fill(form: Form, found: Found) -> list[str]:
    """Also what the user should know of it."""
    files, warnings = {name: str(file) for name, file in found.options.items()}, []
    name = next(iter(files))
    if name not in form.editors:
        form.fill("study", form.values)
    held = {each: editor for each, editor in form.editors.items() if editor.value() and name == "pgv"}
    # The utility's own zones hold for every earthquake, and are finer than the USGS's.
    own_zones = [each for each in _GROUND if each in held and not _FETCHED_GROUND.search(str(held[each].value()))]
    for each in own_zones:
        if file := files.pop(each, None):
            warnings.append(tr("Your own {0} stay. The USGS's map is {1}.", tr(held[each].option.label).lower(), file))
    outdated = [each for each in (*_OF_ONE_EARTHQUAKE, *_GROUND) if each in held and each not in (*own_zones, *files)]
    if labels := [tr(held[each].option.label) for each in outdated]:
        warnings.append(tr("Cleared, as they were for another earthquake: {0}.", listed(labels)))
    for each in outdated:
        held[each].set_value(None)
    form.fill(form.analysis.name, {**form.values, **files})
    for each in reversed(files):
        if each in form.editors:
            form.reveal(each)
    return warnings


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
