"""Earthquakes played on the timeline, and their means."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, tr
from ..base.progress import Progress
from ..damage.earthquakes import Earthquakes
from ..damage.model import Damage
from ..hydraulics.live import MENDED, SHUT
from ..parallel.pool import fingerprint, pool_of
from ..timeline.account import Outcome
from ..timeline.cases import Case, Played, played_from, run_piece
from ..timeline.jobs import Plan
from ..timeline.schedule_file import read_schedule
from ..timeline.tap import Tap
from .study import Study
from .timeline import Setting

_CURVE_POINTS = 200


def mean_and_error(values: Sequence[float] | np.ndarray) -> tuple[float, float]:
    values = np.asarray(values, float)
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


@dataclass(frozen=True)
class Plays:
    setting: Setting
    played: list[Played]

    @property
    def outcomes(self) -> list[Outcome]:
        return [each.outcome for each in self.played]

    @property
    def people(self) -> float:
        """Those who have supply without an earthquake; about 1 where they are shares."""
        return float(self.setting.customers.people @ self.setting.customers.has_water)

    @property
    def lost_days(self) -> np.ndarray:
        return np.array([each.lost_days for each in self.outcomes])

    @property
    def person_days(self) -> np.ndarray:
        return np.array([each.dry_days @ self.setting.customers.people for each in self.outcomes])

    @property
    def people_out(self) -> np.ndarray:
        """At each earthquake's worst time."""
        return np.array([each.people_out.sum(axis=1).max() for each in self.outcomes])

    def figures(self) -> dict[str, np.ndarray]:
        """The headline figures of each earthquake."""
        return {
            "lost_days": self.lost_days,
            "people_out": self.people_out,
            "person_days": self.person_days,
            "day_90": self.day_from(0.9),
        }

    def first(self, count: int) -> Plays:
        return Plays(self.setting, self.played[:count])

    def day_from(self, share: float) -> np.ndarray:
        return np.array([each.day_from(share, self.people) for each in self.outcomes])

    def node_mean(self, name: str) -> np.ndarray:
        return np.mean([getattr(each, name) for each in self.outcomes], axis=0)

    @property
    def p_out(self) -> np.ndarray:
        return np.mean([each.dry_days > 0 for each in self.outcomes], axis=0)

    @property
    def days(self) -> np.ndarray:
        """Where to draw the curves: every change of one earthquake, or for many, most closely at the start."""
        if len(self.played) == 1:
            return self.outcomes[0].day
        return np.unique(max(each.day[-1] for each in self.outcomes) * np.linspace(0, 1, _CURVE_POINTS + 1) ** 2)

    def on(self, days: np.ndarray, name: str) -> np.ndarray:
        """A curve of each earthquake, on these days."""
        return np.array([getattr(each, name)[np.searchsorted(each.day, days, "right") - 1] for each in self.outcomes])

    def link_loss(self, links: int) -> np.ndarray:
        """Each earthquake's lost days, shared out: for what a pipe withholds, spills, and makes others wait."""
        total, service, response = np.zeros(links), self.setting.timeline.service, self.setting.timeline.response
        demand_m3 = 86400 * service.undamaged.wanted.sum() if isinstance(service, Tap) else np.inf
        for each in self.played:
            faults, jobs = each.faults, each.plan.jobs
            fault, end_day = jobs.fault[jobs.leaves == MENDED], jobs.end_day[jobs.leaves == MENDED]
            gain, spilled_days = np.maximum(each.plan.gain[fault], 0), each.outcome.spilled_m3 / demand_m3
            owed = np.minimum(spilled_days, response.isolate_days) * (faults.breaks > 0)
            owed[fault] += gain * end_day + faults.repair_days[fault] / len(response.crews) * (
                gain.sum() - gain.cumsum()
            )
            owed = owed if owed.sum() > 1e-12 else spilled_days
            scale = each.outcome.lost_days / (owed.sum() or 1)
            # What a stopped facility costs is not the pipes'.
            total[faults.link] += owed * (min(scale, 1) if len(faults.facility_node) else scale)
        return total / len(self.played)


def is_long(study: Study, setting: Setting, plays: int) -> bool:
    """Whether further processes would win back the time that they take to start."""
    return (
        plays * (study.network.links + 300) * (1 + study.damage.repairs.sum()) * (1 if setting.at_tap else 0.02) > 2e5
    )


def play_cases(study: Study, setting: Setting, cases: Sequence[Case], progress: Progress) -> Plays:
    s, timeline, kept = study.settings.pool, setting.timeline, setting.kept
    crews, keys = fingerprint(timeline.response.crews), [case.key for case in progress.quiet().over(cases)]
    new = {
        key: replace(case, plan=kept.plans.get(key, case.plan))
        for key, case in zip(keys, cases)
        if key + crews not in kept.played
    }
    found: Iterable[Played]
    if len(new) <= 1 and not (s.scheduler or s.checkpoint):
        found = [timeline.run(case, progress) for case in new.values()]
    else:
        pool, job = pool_of(s, is_long(study, setting, len(new))), (timeline, list(new.values()))
        found = map(played_from, pool.run(run_piece, job, len(new), study.journal, progress))
    for played, key in zip(found, new):
        kept.played[key + crews] = played
        if isinstance(timeline.service, Tap) and timeline.service.order_ignores_crews(played.faults, timeline.response):
            kept.plans[key] = played.plan
    return Plays(setting, [kept.played[key + crews] for key in keys])


def cases_of(study: Study, setting: Setting, damage: Damage, numbers: range) -> list[Case]:
    """The study's own earthquakes, under this damage."""
    earthquakes = replace(study.earthquakes, damage=damage)
    return [Case(setting.timeline.faults(earthquakes, number)) for number in study.progress.quiet().over(numbers)]


def _reported(study: Study, setting: Setting) -> Earthquakes:
    reports = study.reports
    if reports is None or not setting.at_tap:
        return study.earthquakes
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
    return replace(study.earthquakes, reported=whole)


def _play_schedule(study: Study, setting: Setting, progress: Progress) -> Played:
    if not study.reports:
        raise InputError(tr("--schedule plays jobs on reported damage. Give that too, with --observed."))
    timeline, table = setting.timeline, study.inputs.table(study.settings.timeline.schedule, "schedule")
    faults, response = timeline.faults(_reported(study, setting), 0), timeline.response
    jobs = read_schedule(table, study.network, faults, study.journal)
    if (jobs.leaves == SHUT).any():
        response = replace(response, shutting_days=np.zeros(study.network.links))
    plan = Plan(jobs, np.zeros(len(faults)), np.zeros(len(faults)))
    return Played(faults, plan, timeline.service.play(faults, response, plan, progress))


def play_earthquakes(study: Study, setting: Setting, progress: Progress) -> Plays:
    if study.settings.timeline.schedule is not None:
        return Plays(setting, [_play_schedule(study, setting, progress)])
    if study.reports:
        return play_cases(study, setting, [Case(setting.timeline.faults(_reported(study, setting), 0))], progress)
    cases = cases_of(study, setting, study.damage, range(study.settings.schedule.quakes))
    return play_cases(study, setting, cases, progress)
