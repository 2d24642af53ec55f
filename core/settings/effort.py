"""How hard a forecast and a plan work: every number of simulations, and every threshold for taking a short cut.

The values below hold for the usual 30 simulations. `--quakes` sets that number, and above 30 it raises the least of
every other sample in proportion. Small networks get larger samples, because they are quick, and reported damage is
simulated once. `--effort` lengthens the search for a better repair order. A run writes what it used to its summary,
under `effort`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from .repair import ScheduleSettings

USUAL_SIMULATIONS = 30
_OVERHEAD_LINKS = 300
"""Python's own work for each solve takes as long as EPANET does for this many links."""


def solve_cost(links: int) -> int:
    """The time of one solve, in that of a link."""
    return links + _OVERHEAD_LINKS


class SampleSize(NamedTuple):
    least: int
    most: int = 0
    work: float = 0
    """Where simulations are quick there are more: this over the cost of one solve, up to `most`."""


SAMPLE_SIZES = {
    "side_simulations": SampleSize(8),
    "ideal_simulations": SampleSize(4, 8, 4_000),
    "assumption_simulations": SampleSize(6),
    "period_simulations": SampleSize(6, 30, 9_000),
    "yearly_simulations": SampleSize(30, 120, 45_000),
    "probe_simulations": SampleSize(6, 24, 9_000),
    "trial_simulations": SampleSize(8, 16, 12_000),
    "close_simulations": SampleSize(32, 128, 94_000),
    "goal_simulations": SampleSize(32, 120, 48_000),
    "swap_simulations": SampleSize(100, 1500, 400_000),
    "trial_draws": SampleSize(64, 1000, 600_000),
    "update_simulations": SampleSize(48, 160, 70_000),
    "crew_simulations": SampleSize(5, 12, 6_000),
    "hydrants_tested": SampleSize(2000),
}
"""`Effort` says what each is for."""


@dataclass(frozen=True)
class StepSizes:
    """How finely a recovery is followed. Its late weeks change slowly, so one simulated hour can stand for several."""

    even_days: float
    """Until this day, an hour is an hour. At twice this day it stands for two, and so on."""
    step_hours: int
    grouped_from: float
    """With more faults than this, jobs that end at about the same time take effect together."""
    group_share: float
    """About the same time is within one step, or this share of the time since the earthquake."""
    most_faults: float
    """With more leaks and breaks than this, those on one pipe are handed to the crews several at a time."""
    finds_causes: bool = True
    """Whether the course of the recovery is kept, from which its causes are found."""
    noted_days: tuple[float, ...] = ()
    """When the state of the network is kept, for testing the hydrants."""


@dataclass(frozen=True)
class OrderSearch:
    """How hard the order of one recovery's repairs is improved, beyond that of `recovery/first_order.py`."""

    planning_rounds: int = 0
    """In so many rounds of steady solves a second order is planned, and the better is kept. At 0 none is."""
    most_finding_days: float = math.inf
    """It is planned only while a fault takes no longer than this to find. With a longer search it seldom wins."""
    most_pipes: int = 0
    """With no more damaged pipes than this, further orders are tried through time."""
    solves: int = 0
    """How many solves may go on those."""
    tries_isolating: bool = False
    """Whether the largest leaks are tried through time both shut and running."""


HOURLY = StepSizes(even_days=math.inf, step_hours=1, grouped_from=math.inf, group_share=0, most_faults=5000)
"""For a real work list."""
COARSE = StepSizes(even_days=2, step_hours=3, grouped_from=20, group_share=0.1, most_faults=600)
"""For a forecast. It moves the result by about 1%."""
ROUGH = StepSizes(even_days=1, step_hours=6, grouped_from=12, group_share=0.25, most_faults=300, finds_causes=False)
"""For comparing alternatives, whose choice is then judged on finer steps."""


@dataclass(frozen=True)
class Effort:
    simulations: int
    """Of the named earthquake."""
    steps: StepSizes
    order_search: OrderSearch
    side_simulations: int
    """For side questions, such as other crews or another repair-rate model, whose answers are scaled to all."""
    ideal_simulations: int
    """For the comparison with ideal conditions. Those scatter little, and each takes long to plan its repairs."""
    assumption_simulations: int
    """For each assumption that is varied."""
    period_simulations: int
    """For each return period of a hazard."""
    yearly_simulations: int
    """For all earthquakes together."""
    probe_simulations: int
    """Along which the pipes are valued, before and after a draft of the plan."""
    trial_simulations: int
    """For a first look at what one plan saves over another."""
    close_simulations: int
    """The most for that, where the choice is close."""
    goal_simulations: int
    """On which each plan's chance of meeting the goals is found."""
    swap_simulations: int
    """About so many may go on swapping measures, once a plan is found."""
    trial_draws: int
    """From which the simulations for each comparison of two plans are picked."""
    update_simulations: int
    """The most that `respond` runs, where few of them fit what has been seen."""
    crew_simulations: int
    """On which `respond` tries each number of further crews."""
    hydrants_tested: int
    """The most that get a flow test of their own without damage. The flows of any others are estimated."""
    flow_tests: tuple[int, int] = (24, 40)
    few_flow_tests: tuple[int, int] = (6, 8)
    """In one damaged state, at the map's hour and at any other: spread over the town, and near the line of passing."""
    trial_steps: StepSizes = ROUGH
    first_answer: int = 4
    """The fewest simulations that give a figure with an error."""
    draws_for_each: tuple[int, int] = (4, 400)
    """The least and the most draws of the damage that are screened for each simulation that is run."""
    quick_cells: float = 2e6
    """Links times draws that take no time to speak of, so that a small town gets more draws than that."""
    most_draws: int = 20_000
    most_screened_cells: float = 2e7
    """Links times draws: about a second."""
    least_effective: int = 12
    """Where fewer simulations than this would carry an update, the evidence is given less weight."""
    fitting_draws: int = 300
    """An update goes on drawing until about so many draws fit the evidence, or the two limits above are reached."""
    repair_draws: tuple[int, int] = (200, 2000)
    most_repair_cells: float = 4e6
    """These two are for the range of the number of repairs, which needs no recovery."""
    light_damage_repairs: int = 20
    """With fewer expected, most simulations lose little and all are quick, so side questions take them all."""
    most_period_rows: int = 16
    """A hazard with more rows has this many simulated, and the rest lie on a line between them."""
    most_earthquakes_in_full: int = 6
    """More named earthquakes than this share that many times the simulations of one."""
    crew_rounds: int = 7
    """In the search for the fewest crews that meet a goal."""
    small_network_links: int = 60
    """Up to here pipes and measures depend much on each other, so more of their combinations are simulated."""
    most_pipes_tried: int = 16
    """In such a network, so many pipes are simulated one by one."""
    most_years_simulated: int = 12
    """Of a programme."""

    @classmethod
    def of(cls, settings: ScheduleSettings, links: int, for_reports: bool) -> Effort:
        """Reported damage is simulated once, so it gets some seconds of search where a simulation gets a moment."""
        scale = max(settings.quakes / USUAL_SIMULATIONS, 1)
        sizes: dict[str, Any] = {
            name: round(max(size.least * scale, min(size.work / solve_cost(links), size.most)))
            for name, size in SAMPLE_SIZES.items()
        }
        solves = int((1.5e7 if for_reports else 3e5) * settings.effort / solve_cost(links))
        if for_reports:
            return cls(1, HOURLY, OrderSearch(400, math.inf, 50, solves, tries_isolating=True), **sizes)
        # Fewer simulations make an update quicker too.
        sizes["update_simulations"] = round(sizes["update_simulations"] * min(settings.quakes / USUAL_SIMULATIONS, 1))
        search = OrderSearch(40, 0.002, 50 if settings.effort > 1 else 4, solves)
        return cls(settings.quakes, COARSE, search, **sizes)
