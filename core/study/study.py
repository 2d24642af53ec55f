"""From the user's settings and files to values. Each is read when it is first needed, and only once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.lazy import stage
from ..base.progress import SILENT, Journal, Progress
from ..earthquake.damage import Damage, Power, Upgrade
from ..earthquake.earthquake import Earthquake
from ..earthquake.facility_damage import Facilities
from ..earthquake.ground import with_ground
from ..earthquake.ground_failure import GroundModel
from ..earthquake.reported import Reports
from ..earthquake.scatter import with_scatter
from ..earthquake.site_shaking import with_site_shaking
from ..earthquake.vulnerability import Vulnerability
from ..earthquake.zones import with_zones
from ..files.backend import GisBackend
from ..files.inputs import Inputs
from ..geometry.pieces import Pieces
from ..hazard.shaking import Shaking, find_shaking
from ..inputs.constants import Constants, read_constants
from ..network.build import build_network
from ..network.demand import counted_demand, find_targets
from ..network.findings import Findings
from ..network.materials import Materials
from ..network.model import Network
from ..network.proposed import with_proposed
from ..settings.groups import Settings
from ..settings.option import flags_given
from ..town.facilities import stated_facilities
from ..town.facility import STATES, Facility
from ..town.facility_notes import point_out_idle_rows, report_stated
from ..town.facility_statements import Statements, node_days, read_statements
from ..town.prepare.steps import ORIGIN, PreparedTown, prepare_town
from .named_earthquake import is_uncertain, read_earthquake, refuse_conflicts
from .power import read_grid, with_its_reliability
from .reports import find_reports
from .vulnerability import read_materials, report_replacement, vulnerability_of_pipes


def _point_out_repeated_amounts(s: Settings, network: Network, journal: Journal) -> None:
    """A prepared town repeats a pipe's own columns on each of its stretches."""
    flags = s.shaking.damage_columns + flags_given(
        observed_field=s.reports.observed_field, cost_field=s.money.cost_field
    )
    if flags and ORIGIN in network.pipes.columns and len(set(network.pipes.ids(ORIGIN))) < len(network.pipes):
        journal.alert(
            tr(
                "{0}: a prepared town repeats a pipe's value on each of its stretches, so a total counts several "
                "times. Give --town your own layers for this, or share the value out.",
                listed(flags),
            )
        )


@dataclass(frozen=True)
class Study:
    settings: Settings
    inputs: Inputs
    progress: Progress = SILENT
    lenient: bool = False
    """Faults in the data are listed, where otherwise they would stop the run."""
    kept: dict[str, Any] = field(default_factory=dict)
    """What the `Cache` holds. The panel hands it from run to run."""
    given_network: Network | None = None
    """One that has been read already, in place of that in the settings."""
    prepared: PreparedTown | None = None
    """Where the user gave --town. The settings then name its layers."""

    @classmethod
    def open(cls, settings: Settings, backend: GisBackend, progress: Progress = SILENT) -> Study:
        pipes = settings.pipe_damage
        if pipes.rate_table is not None and pipes.rate_model.shaking_law and not settings.assess.compare_models:
            raise InputError(
                tr(
                    "--rate-table would not be used, because the model is {0}. Add --repair-rate table.",
                    pipes.repair_rate,
                )
            )
        if settings.reading.crs:
            backend.is_geographic(settings.reading.crs)
        inputs = Inputs.open(backend, progress.quiet(), settings.reading)
        if not settings.network.town:
            if inputs.readings.answers:
                inputs.journal.alert(tr("The corrections that name a place count only with --town."))
            return cls(settings, inputs, progress)
        preparing = replace(inputs, progress=progress.part(0, 0.1, tr("Preparing the town")))
        town = prepare_town(settings.network, settings.hydraulics, preparing)
        has_people = settings.people.people_layer is not None
        settings = replace(
            settings,
            network=town.settings,
            hydraulics=replace(settings.hydraulics, valves=town.settings.valves),
            people=settings.people if has_people else replace(settings.people, people_layer=town.people),
        )
        return cls(settings, inputs, progress.part(0.1, 1), prepared=town)

    @property
    def journal(self) -> Journal:
        """What the stages found and assumed."""
        return self.inputs.journal

    def _inputs_for(self, start: float, end: float, title: str) -> Inputs:
        return replace(self.inputs, progress=self.progress.part(start, end, title))

    @stage
    def findings(self) -> Findings:
        return Findings(self.journal, self.lenient)

    @stage
    def network(self) -> Network:
        """With any proposed pipes after the existing ones."""
        s = self.settings
        if self.given_network:
            return self.given_network
        if self.prepared and self.prepared.unfit:
            if not self.lenient:
                raise InputError(self.prepared.unfit)
            self.journal.alert(self.prepared.unfit)
        joined = self.prepared.topology if self.prepared else None
        network = build_network(s.network, self._inputs_for(0, 0.1, tr("Reading the network")), self.findings, joined)
        if not network.has_pipe_ids and (s.what_if.replace or s.what_if.close or s.outage.harden or s.reports.done):
            self.journal.alert(
                tr(
                    "{0} has no id column, so the pipes that you named are taken by row number. Give --id-field.",
                    network.pipes.name,
                )
            )
        _point_out_repeated_amounts(s, network, self.journal)
        if s.upgrade.new_pipes is None:
            return network
        proposed = self.inputs.lines(s.upgrade.new_pipes, "new pipes")
        return with_proposed(network, proposed, s.network, self.inputs)

    @stage
    def reports(self) -> Reports | None:
        """Reported damage that is still to be repaired. None where the study looks ahead to an earthquake."""
        return find_reports(self.settings, self.network, self.inputs)

    @stage
    def constants(self) -> Constants:
        return read_constants(self.settings.timeline.constants, self.inputs)

    @stage
    def materials(self) -> Materials:
        s = self.settings
        # Materials do not enter damage that is reported or stated, so nothing about them is then pointed out.
        is_stated = self.reports or s.shaking.damage_columns or s.states.state_field
        return read_materials(s, self.network, self.inputs, Findings(Journal()) if is_stated else self.findings)

    @stage
    def ground(self) -> Pieces:
        """The pipes, with their ground classes and their zones of liquefaction and landslide."""
        s, network, inputs = self.settings.shaking, self.network, self.inputs
        pieces = with_ground(network.pieces, self.settings.pipe_damage, network, inputs)
        pieces = with_zones(pieces, "liquefaction", s.liquefaction, s.liquefaction_field, network, inputs)
        return with_zones(pieces, "landslide", s.landslide, None, network, inputs)

    @property
    def ground_model(self) -> GroundModel:
        s, constants = self.settings, self.constants
        by_factor = s.pipe_damage.rate_model.liquefaction_factors and not s.assess.compare_models
        water_depth_m = None if by_factor else s.shaking.water_depth
        return GroundModel(constants.pgv_per_g, water_depth_m, constants.failed_ground_inches)

    @stage
    def pipes(self) -> Vulnerability:
        """That of the pipes alone."""
        return vulnerability_of_pipes(self.settings, self.network, self.materials, self.constants, self.inputs)

    @property
    def has_grid(self) -> bool:
        return self.settings.power.power_lines is not None or self.settings.power.power_nodes is not None

    @stage
    def statements(self) -> Statements:
        return read_statements(self.settings.facilities, self.network, self.has_grid, self.inputs)

    @stage
    def _grid(self) -> tuple[Network, Power] | None:
        said = self.statements.at_node.values()
        names = [each.power_node for each in said if each.power_node and each.fuel_days != np.inf]
        return read_grid(self.settings, names, self.inputs) if self.has_grid else None

    def with_facilities(self, facilities: Sequence[Facility]) -> Vulnerability:
        """The pipes, these facilities, and the user's power network if there is one."""
        grid, power = self._grid or (None, None)
        stop_state = STATES.index(self.settings.facilities.stop_state) + 1
        return replace(self.pipes, facilities=Facilities(tuple(facilities), stop_state), power=power, grid=grid)

    @stage
    def vulnerability(self) -> Vulnerability:
        """With the facilities as the user stated them, and nothing assumed."""
        s, network = self.settings, self.network
        stated = stated_facilities(self.statements, network, node_days(network, s.outage.node_days_field))
        report_stated(stated, self.statements, network, s.facilities.stop_state, self.journal)
        point_out_idle_rows(self.statements, network, self.journal)
        return self.with_facilities(stated)

    @stage
    def shaking(self) -> Shaking:
        refuse_conflicts(self.settings)
        return find_shaking(self.settings.shaking, self.network, self.inputs)

    @stage
    def earthquake(self) -> Earthquake:
        """The one that the user has named. Where the damage is reported, nothing is known of it."""
        if self.reports:
            return Earthquake(self.ground)
        inputs = self._inputs_for(0.1, 0.2, tr("Finding the damage"))
        return read_earthquake(
            self.settings, self.shaking, self.pipes, self.ground, self.ground_model, inputs, self.findings
        )

    def damage_to(self, vulnerability: Vulnerability) -> Damage:
        """What the named earthquake is expected to do."""
        if reports := self.reports:
            # Importance and redundancy need probabilities, so for them the counts stand in as expected ones.
            counted = Damage(reports.leaks + reports.breaks, np.zeros(self.network.links), Facilities())
            return replace(counted, breaks_only=vulnerability.breaks_only, magnitude=self.settings.shaking.magnitude)
        earthquake = with_site_shaking(self.earthquake, self.shaking.pga, vulnerability, self.inputs)
        damage, scatter = vulnerability.damage(earthquake), self.settings.scatter
        if earthquake.stated_repairs is None and is_uncertain(scatter, self.shaking, self.journal):
            return with_scatter(damage, vulnerability, earthquake.pieces, scatter, self.shaking.shakemap, self.inputs)
        return damage

    @stage
    def damage(self) -> Damage:
        """To the pipes and the stated facilities."""
        damage = self.damage_to(self.pipes if self.reports else self.vulnerability)
        if damage.power and (grid := self.vulnerability.grid):
            return replace(damage, power=with_its_reliability(damage.power, grid, self.settings.sampling, self.inputs))
        return damage

    @stage
    def replacement(self) -> Upgrade:
        """What replacing every link would do; `only` limits it to some."""
        report_replacement(self.settings.upgrade, self.journal)
        return self.pipes.replacement

    @stage
    def targets(self) -> np.ndarray:
        return find_targets(self.settings.target, self.network, self.inputs)

    @stage
    def demand(self) -> np.ndarray:
        """For each node, limited to the targets if there are any."""
        return counted_demand(self.network, self.targets, self.journal)
