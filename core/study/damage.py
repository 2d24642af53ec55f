"""From the settings to the damage: expected, reported, or with a planner's changes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..earthquake.damage import Damage, Upgrade
from ..earthquake.exposure import Exposure, bare_exposure, replacing_all, report_model, shaken
from ..earthquake.facilities import find_facilities
from ..earthquake.given import given_damage
from ..earthquake.reported import Reports, repaired_links, reports_in_column, reports_in_layer
from ..earthquake.scatter import with_scatter
from ..files.inputs import Inputs
from ..hazard.shaking import find_shaking
from ..network.findings import Findings
from ..network.model import Network
from ..settings.groups import Settings
from ..settings.option import any_given, flags_given


def _refuse_conflicts(s: Settings) -> None:
    stated, pipes = s.shaking.damage_columns, s.pipe_damage
    ways = stated + s.shaking.pgv_ways + flags_given(ground_rates=pipes.ground_rates)
    ground = (s.shaking.pgd, s.shaking.liquefaction, pipes.ground, pipes.ground_factors)
    if len(ways) > 1 or (stated and any(each is not None for each in ground)):
        raise InputError(tr("Damage is given in more than one way ({0}). Keep one.", listed(s.hazard_given)))
    if stated and (s.scatter.uncertainty or s.scatter.tau or s.scatter.phi):
        raise InputError(tr("Ground-motion uncertainty needs PGV, not {0}. Give a raster, or turn it off.", stated[0]))


def expected_damage(s: Settings, network: Network, inputs: Inputs, findings: Findings) -> tuple[Damage, Exposure]:
    _refuse_conflicts(s)
    journal, breaks_only = inputs.journal, s.pipe_damage.failure == "breaks"
    spared = network.disused | repaired_links(s.reports, network, journal)
    shaking, powered = find_shaking(s.shaking, network, inputs), s.power.power_lines is not None
    facilities = find_facilities(s.facilities, network, inputs, shaking.pga, s.outage.node_days_field, powered)
    cause = tr("a break; leaks do not stop supply.") if breaks_only else tr("any leak or break.")
    journal.note(tr("A pipe fails by {0}", cause))
    if s.shaking.damage_columns:
        # Materials do not enter given damage, so nothing about them is reported.
        exposure = bare_exposure(s.pipe_damage, s.shaking, s.upgrade, network, inputs, Findings(Journal()))
        damage = given_damage(s.shaking, network, facilities, breaks_only, journal)
    else:
        exposure = bare_exposure(s.pipe_damage, s.shaking, s.upgrade, network, inputs, findings)
        exposure = shaken(exposure, shaking, s.shaking.water_depth, s.assess.compare_models, inputs, findings)
        report_model(exposure, journal)
        damage = Damage(*exposure.repairs(), facilities, breaks_only)
        maps = [each.map for each in (shaking.pgv, shaking.pga) if each and each.map and each.map.holds_scatter]
        if maps and (s.scatter.uncertainty or s.scatter.sigma_given):
            fate = tr("Your own sigma counts it twice.") if s.scatter.sigma_given else tr("--uncertainty adds none.")
            journal.alert(
                tr("{0} is for a return period, and already holds the scatter of shaking. {1}", maps[0].name, fate)
            )
        if s.scatter.sigma_given or (s.scatter.uncertainty and not maps):
            damage = with_scatter(damage, exposure, s.scatter, shaking.shakemap, inputs)
    return damage.with_changes(Upgrade.sparing(spared)), exposure


def with_what_if(s: Settings, damage: Damage, exposure: Exposure, journal: Journal) -> tuple[Damage, Exposure]:
    network, materials = exposure.network, exposure.materials
    if s.what_if.replace:
        links = network.links_of(s.what_if.replace, "--replace")
        upgrade = replacing_all(exposure, s.upgrade, journal).only(links)
        damage = damage.with_changes(upgrade)
        k = exposure.k[0] * network.pipe_largest(np.where(links, upgrade.shaking, np.nan))
        exposure = replace(exposure, materials=replace(materials, own_k=np.where(np.isnan(k), materials.own_k, k)))
    if s.what_if.close:
        damage = damage.with_changes(closed=network.links_of(s.what_if.close, "--close"))
        journal.note(tr("Closed for this run: {0}.", ", ".join(map(str, s.what_if.close))))
    return damage, exposure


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
