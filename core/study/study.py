"""From the user's settings and files to values. Each is read when it is first needed, and only once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.lazy import stage
from ..base.progress import SILENT, Journal, Progress
from ..earthquake.damage import Damage, Power, Upgrade
from ..earthquake.exposure import Exposure, bare_exposure, replacing_all
from ..earthquake.facilities import no_facilities
from ..earthquake.reported import Reports
from ..files.backend import GisBackend
from ..files.inputs import Inputs
from ..network.build import build_network
from ..network.demand import counted_demand, find_targets
from ..network.findings import Findings
from ..network.model import Network
from ..network.proposed import with_proposed
from ..settings.groups import Settings
from .damage import expected_damage, find_reports, with_what_if
from .power import find_power, power_settings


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
        return cls(settings, Inputs.open(backend, progress.quiet(), settings.reading), progress)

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
        network = build_network(s.network, self._inputs_for(0, 0.1, tr("Reading the network")), self.findings)
        if not network.has_pipe_ids and (s.what_if.replace or s.what_if.close or s.outage.harden or s.reports.done):
            self.journal.alert(
                tr(
                    "{0} has no id column, so the pipes that you named are taken by row number. Give --id-field.",
                    network.pipes.name,
                )
            )
        if s.upgrade.new_pipes is None:
            return network
        proposed = self.inputs.lines(s.upgrade.new_pipes, "new pipes")
        return with_proposed(network, proposed, s.network, self.inputs)

    def unshaken(self, report_materials: bool = True) -> Exposure:
        """Materials and ground alone."""
        s, findings = self.settings, self.findings if report_materials else Findings(Journal())
        return bare_exposure(s.pipe_damage, s.shaking, s.upgrade, self.network, self.inputs, findings)

    @stage
    def reports(self) -> Reports | None:
        """Reported damage that is still to be repaired. None where the study looks ahead to an earthquake."""
        return find_reports(self.settings, self.network, self.inputs)

    @stage
    def _damaged(self) -> tuple[Damage, Exposure]:
        s, network = self.settings, self.network
        if reports := self.reports:
            # Importance and redundancy need probabilities, so for them the counts stand in as expected ones.
            counts, breaks_only = reports.leaks + reports.breaks, s.pipe_damage.failure == "breaks"
            return Damage(counts, np.zeros(network.links), no_facilities(), breaks_only), self.unshaken(False)
        damage, exposure = expected_damage(
            s, network, self._inputs_for(0.1, 0.2, tr("Finding the damage")), self.findings
        )
        return with_what_if(s, replace(damage, power=self._power(damage)), exposure, self.journal)

    def _power(self, damage: Damage) -> Power | None:
        settings = power_settings(self.settings, self.inputs)
        if settings is None:
            return None
        grid = Study(settings, replace(self.inputs, journal=Journal()), self.progress.quiet())
        days = self.settings.power.power_days_per_repair
        return find_power(
            damage.facilities,
            grid.network,
            grid.damage,
            grid.demand,
            settings.sampling,
            days,
            grid.journal,
            self.journal,
        )

    @property
    def damage(self) -> Damage:
        return self._damaged[0]

    @property
    def exposure(self) -> Exposure:
        return self._damaged[1]

    @stage
    def replacement(self) -> Upgrade:
        """What replacing every link would do; `only` limits it to some."""
        return replacing_all(self.exposure, self.settings.upgrade, self.journal)

    @stage
    def targets(self) -> np.ndarray:
        return find_targets(self.settings.target, self.network, self.inputs)

    @stage
    def demand(self) -> np.ndarray:
        """For each node, limited to the targets if there are any."""
        return counted_demand(self.network, self.targets, self.journal)
