"""From the user's settings and files to today's `System`: the town, its policy, and the damage that it faces."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.language import amount, tr
from ..base.progress import Journal, Progress
from ..earthquake.draws import DamageDraws
from ..inputs.constants import Constants, with_preset
from ..recovery.system import System
from ..settings.effort import Effort
from ..settings.timeline import Conditions
from ..town.facilities import TOWNS_SUBSTATION, all_facilities
from ..town.facility_notes import report_assumed
from ..town.town import Town
from ..town.usual_capacity import report_capacities
from .gas import report_relighting
from .policy import read_policy, report_disaster, report_policy
from .power import towns_substation
from .study import Study
from .town import load_town


def conditions_of(study: Study, usual: Conditions) -> Conditions:
    """The name of the preset. `usual` holds for an earthquake to come, unless the user chose."""
    return study.settings.timeline.conditions or ("ideal" if study.reports else usual)


def _constants(study: Study, at_tap: bool, conditions: Conditions) -> Constants:
    constants = with_preset(study.constants, conditions, study.journal)
    if not at_tap:
        constants = with_preset(constants, "by_connection", study.journal)
        study.journal.note(
            tr("By connection, only the facilities that you describe can fail, and all leaks are known at once.")
        )
    if study.reports:
        return replace(constants, town_scatter=0, facilities_fail=0, power_fails=0)
    if study.settings.shaking.damage_columns:
        constants = replace(constants, town_scatter=0)
    if not (study.earthquake.has_shaking or study.shaking.pga) and (constants.facilities_fail or constants.power_fails):
        study.journal.alert(
            tr(
                "No shaking is given, so works, pumps, tanks and the power are taken not to fail. In real earthquakes "
                "they cause much of the outage. Give --pga or --pgv."
            )
        )
        return replace(constants, facilities_fail=0, power_fails=0)
    return constants


def _in_whole_repairs(study: Study, draws: DamageDraws) -> DamageDraws:
    reports = draws.reported
    if reports is None:
        return draws
    whole = reports.whole()
    if abs(whole.breaks.sum() - reports.breaks.sum()) >= 0.5:
        study.journal.alert(
            tr(
                "At the tap a pipe is broken or not, so {0} of the reported repairs count as breaks, not {1}. Say "
                "which are, with --breaks-field.",
                amount(whole.breaks.sum()),
                amount(reports.breaks.sum()),
            )
        )
    return replace(draws, reported=whole)


def _system(study: Study, town: Town, constants: Constants) -> System:
    s, vulnerability = study.settings, study.with_facilities(town.facilities)
    vulnerability = replace(vulnerability, is_shut_by_shaking=True) if town.blocks else vulnerability
    if any(each.power_node == TOWNS_SUBSTATION for each in town.facilities) and not study.has_grid:
        power = towns_substation(study.statements.classes, constants.power_fails, vulnerability.facilities.stop_state)
        vulnerability = replace(vulnerability, power=power)
    draws = DamageDraws(study.damage_to(vulnerability), s.sampling.seed, study.reports)
    return System(
        town=town,
        policy=read_policy(study, town, constants),
        vulnerability=vulnerability,
        draws=_in_whole_repairs(study, draws) if town.at_tap else draws,
        closed=study.network.unbuilt,
        effort=Effort.of(s.schedule, int((~study.network.unbuilt).sum()), for_reports=bool(study.reports)),
    )


def load_system(study: Study, at_tap: bool, conditions: Conditions, progress: Progress) -> System:
    """Proposed pipes lie closed in it."""
    s, journal, constants = study.settings, study.journal, _constants(study, at_tap, conditions)
    system = _system(study, load_town(study, at_tap, constants, progress), constants)
    if constants.town_scatter:
        journal.note(
            tr(
                "A town's repairs scatter about the model's by a factor of {0:.2g}; their mean is the model's.",
                np.exp(constants.town_scatter),
            )
        )
    if mains := system.town.mains:
        report_policy(system.policy, mains, s.timeline.schedule is not None, journal)
        report_capacities(system.town, constants.source_capacity, journal)
    if system.town.blocks:
        report_relighting(system, journal)
    elif s.services.fitters:
        journal.warn(tr("--fitters is for gas, and changes nothing here. For a gas network, give --fluid gas."))
    report_disaster(system.draws.damage.magnitude, constants, bool(study.reports), journal)
    if not study.reports:
        report_assumed(system.town.facilities, s.facilities.stop_state, constants, journal)
    return system


def under_ideal_conditions(study: Study, today: System) -> System | None:
    """The same town, to set beside today's. None where the preset would change no constant."""
    constants, town = with_preset(today.policy.constants, "ideal", Journal()), today.town
    if constants == today.policy.constants:
        return None
    facilities = all_facilities(study.statements, town.network, town.mains, constants, study.has_grid, study.inputs)
    return _system(study, replace(town, facilities=tuple(facilities)), constants)
