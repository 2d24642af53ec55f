"""The damage that was reported after an earthquake, from whichever way the settings give it."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..earthquake.reported import Reports, repaired_links, reports_in_column, reports_in_layer
from ..files.inputs import Inputs
from ..network.model import Network
from ..settings.groups import Settings
from ..settings.option import any_given


def find_reports(s: Settings, network: Network, inputs: Inputs) -> Reports | None:
    given, basis, journal = s.reports, s.schedule.damage, inputs.journal
    reported = given.observed is not None or given.observed_field is not None
    if given.observed is not None and given.observed_field is not None:
        raise InputError(tr("Reported damage is given both as points and as a column. Keep one."))
    if reported and basis not in (None, "observed"):
        raise InputError(tr("Reported damage was given, but --damage is {0}. Drop one of them.", basis))
    if not reported and basis != "observed":
        return None
    if given.observed is not None:
        reports = reports_in_layer(given, network, inputs)
    elif column := given.observed_field or s.shaking.repairs_field:
        reports = reports_in_column(network, column, given.breaks_field, s.pipe_damage.failure == "breaks", journal)
    else:
        raise InputError(
            tr("--damage observed needs the reports. Give --observed (points) or --observed-field (counts).")
        )
    if reported and s.hazard_given:
        journal.warn(tr("The plan is for the reported damage alone; the shaking that was given is not used."))
    if any_given(s.facilities) or any_given(s.power):
        journal.warn(tr("With reported damage, facilities are taken as working."))
    still_open = ~repaired_links(given, network, journal)
    return replace(reports, leaks=reports.leaks * still_open, breaks=reports.breaks * still_open)
