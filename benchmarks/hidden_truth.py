"""One simulation as the truth, and what a utility could see of it.

A leak or break is reported when it shows, or when a crew comes upon it. It shows after a random time under pressure,
by the simulation's own water and its own slowness. The utility sees each facility and the power from hour 6 on, but
not when they will be back. Each morning it reads its tanks, and counts the dry homes with an error. One count in twenty
is plainly wrong.
"""

import csv
from dataclasses import dataclass

import numpy as np
from quakeline.core.hydraulics.faults import StopReason
from quakeline.core.recovery.system import Scenario, Simulation, System, simulate

FIRST_LOOK_DAY = 0.25
SHOWS_WHEN_DRY = 0.15
COUNT_ERROR = 0.25
"""The standard deviation of the natural logarithm of the odds."""
WRONG_COUNTS = 0.05
COUNTED_BEFORE_DAYS = 1 / 24


@dataclass
class Truth:
    system: System
    scenario: Scenario
    simulation: Simulation
    reported_day: np.ndarray
    seed: int

    @classmethod
    def of(cls, system, number):
        scenario = system.scenario(number)
        simulation = simulate(scenario)
        faults, jobs, course = simulation.faults, simulation.schedule.jobs, simulation.outcome.course
        network, constants, rng = system.town.network, system.policy.constants, np.random.default_rng(number)
        is_dry = course.is_dry(len(network.node_ids))
        rate = np.where(
            is_dry[:, network.from_node[faults.link]] & is_dry[:, network.to_node[faults.link]], SHOWS_WHEN_DRY, 1
        )
        days = np.r_[0, course.until_day, 1e4]
        exposed = np.cumsum(np.r_[rate[:1] * 0, rate, np.ones((1, len(faults)))] * np.diff(days, prepend=0)[:, None], 0)
        mean_days = np.where(faults.breaks > 0, constants.break_shows_days, constants.leak_shows_days)
        slowness = system.policy.slowness_at(system.draws.search_slowness(np.array([number])))
        needed = rng.exponential(mean_days * slowness)
        reported_day = np.array([np.interp(own, each, days) for own, each in zip(needed, exposed.T)])
        np.minimum.at(reported_day, jobs.fault, jobs.start_day + scenario.policy.search_days(faults)[jobs.fault])
        return cls(system, scenario, simulation, reported_day, number)

    @property
    def day_90(self):
        customers = self.system.town.customers
        return self.simulation.outcome.day_from(0.9, customers.people @ customers.has_water)

    def reports(self, today):
        """Rows of pipe, type, count, reported, started, repaired_day and crew."""
        faults, jobs, names = self.simulation.faults, self.simulation.schedule.jobs, self.system.town.network.link_names
        for fault, crew, start, end in zip(jobs.fault, jobs.crew, jobs.start_day, jobs.end_day):
            if (day := self.reported_day[fault]) <= today:
                start, kind = max(start, day), "break" if faults.breaks[fault] else "leak"
                times = [f"{each:.6f}" if each <= today else "" for each in (day, start, end)]
                count = faults.leaks[fault] + faults.breaks[fault]
                yield names[faults.link[fault]], kind, count, *times, crew + 1 if start <= today else ""

    def _changes(self, rows, today):
        """When the facility of these spells is first seen, and each later time at which it stops or starts."""
        stops, was_out = self.simulation.faults.stops, None
        for day in np.unique(np.r_[FIRST_LOOK_DAY, stops.from_day[rows], stops.until_day[rows]]).tolist():
            if FIRST_LOOK_DAY <= day <= today and (is_out := bool(stops.on(day)[rows].any())) != was_out:
                yield day, (was_out := is_out)

    def _facilities(self, today):
        stops = self.simulation.faults.stops
        for day, is_out in self._changes(stops.reason == StopReason.POWER, today):
            yield day, "power", "", "off" if is_out else "on"
        for each in self.system.town.facilities:
            for day, is_out in self._changes(
                (stops.place == each.places[0]) & (stops.reason != StopReason.VALVE), today
            ):
                yield day, "down" if is_out else "running", each.name, ""

    def _morning(self, day, by_district):
        town, outcome = self.system.town, self.simulation.outcome
        rng, course = np.random.default_rng([self.seed, day]), outcome.course
        tanks = {each.node: each.name for each in town.facilities if each.kind == "tank"}
        for node, share in zip(course.tank_node.tolist(), course.tank_share.T.astype(float)):
            if node in tanks and day <= course.tank_day[-1]:
                yield day, "tank", tanks[node], f"{np.clip(np.interp(day, course.tank_day, share), 0, 1):.0%}"
        out = outcome.people_out[np.searchsorted(outcome.day, day - COUNTED_BEFORE_DAYS, "right") - 1]
        people = np.bincount(town.customers.district, town.customers.people * town.customers.has_water)
        shares = {"": out.sum() / people.sum()}
        shares.update(zip(town.districts.names if by_district else (), out[1:] / people[1:]))
        for name, share in shares.items():
            dry = min(share, 1) * np.exp(COUNT_ERROR * rng.standard_normal())
            seen = rng.random() if rng.random() < WRONG_COUNTS else dry / (dry + 1 - min(share, 1))
            yield day, "dry", name, f"{seen:.0%}"

    def situation(self, today, by_district=True):
        """Rows of time, what, where and value."""
        mornings = (row for day in range(1, int(today) + 1) for row in self._morning(day, by_district))
        return sorted([*self._facilities(today), *mornings], key=lambda row: row[0])

    def written(self, today, folder):
        """The options that give all this to `respond`."""
        titles = "pipe,type,count,reported,started,repaired_day,crew", "time,what,where,value"
        paths = folder / f"reports_{self.seed}_{today}.csv", folder / f"situation_{self.seed}_{today}.csv"
        for path, title, rows in zip(paths, titles, (self.reports(today), self.situation(today))):
            with path.open("w", newline="") as file:
                csv.writer(file).writerows([title.split(","), *rows])
        return {"observed": paths[0], "situation": paths[1], "today": today}
