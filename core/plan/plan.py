"""The plan: choose projects, lay them out in years, simulate them, and set their benefit against their cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.earthquake import Hazard
from ..forecast.goals import chance_met, goals_met
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from .advice import TELLING_RISE, Advice, advise
from .appraisal import Appraisal
from .measures.measure import Measure, with_measures
from .programme import Contract, in_years
from .request import PlanRequest
from .savings import Savings, adding_up_to, each_adds, scaled_to
from .search import Choice, choose_measures
from .trials import FOR_ADVICE, FOR_RATIOS, Trials


@dataclass(frozen=True)
class Plan:
    request: PlanRequest
    choice: Choice
    contracts: list[Contract]
    """The projects, in their rank."""
    before: Simulations
    by_year: dict[int, Simulations]
    """At the end of each year, or of some where they are many."""
    savings: Savings
    """These three are for the named earthquake."""
    counted_savings: Savings
    """For one out of all earthquakes, where those are given."""
    appraisal: Appraisal
    advice: Advice

    @property
    def measures(self) -> list[Measure]:
        return [each.measure for each in self.contracts]

    @property
    def wholes(self) -> np.ndarray:
        """For each project, its place in the choice."""
        return np.array([each.whole for each in self.contracts], int)

    @property
    def after(self) -> Simulations:
        return self.by_year[max(self.by_year)] if self.by_year else self.before

    @property
    def spend(self) -> np.ndarray:
        """What each project takes from the budget, in money or km."""
        return np.array([measure.spend for measure in self.measures])


def _year_by_year(
    contracts: list[Contract], today: Simulations, simulator: Simulator, progress: Progress
) -> dict[int, Simulations]:
    last = max((each.year for each in contracts), default=0)
    spread = np.linspace(1, last, min(last, today.system.effort.most_years_simulated))
    years = np.unique(spread.round()).astype(int).tolist()
    built = ([each.measure for each in contracts if each.year <= year] for year in years)
    return dict(
        zip(years, simulator.run_each([with_measures(today.system, own) for own in built], today.sample, progress))
    )


def make_plan(
    request: PlanRequest, today: Simulations, year: Simulations | None, simulator: Simulator, progress: Progress
) -> Plan:
    """`year` are the study's simulations of all earthquakes, where those count."""
    objective, candidates, effort = request.objective, request.candidates, today.system.effort
    choice = choose_measures(request, simulator, progress.part(0, 0.6))
    budget = np.inf if request.has_no_budget or candidates.prices.budget is None else candidates.budget
    contracts = in_years(choice.measures, choice.pinned, candidates, today.system.town.network, budget)
    measures = [each.measure for each in contracts]
    by_year = _year_by_year(
        contracts, today, simulator, progress.part(0.6, 0.75, tr("Simulating it with the projects"))
    )
    after = by_year[max(by_year)] if by_year else today
    judging = progress.part(0.75, 1, tr("Finding what each project saves"))
    is_small = len(today.system.closed) <= effort.small_network_links

    def trials(hazard: Hazard | None, first: int) -> Trials:
        return Trials(today.system, hazard, request.screening, simulator, first, judging)

    def savings_in(hazard: Hazard | None, part: Progress) -> Savings:
        return each_adds(contracts, choice.pipe_loss, trials(hazard, FOR_RATIOS), effort, is_small, part)

    counted = savings_in(objective.hazard, judging.part(0, 0.7))
    if year is None:
        counted = named = adding_up_to(counted, today, after)
    else:
        named = scaled_to(counted, today, after)
        if is_small:
            named = adding_up_to(savings_in(None, judging.quiet()), today, after)
        year_after = simulator.run(with_measures(year.system, measures), year.sample, judging.part(0.7, 0.9))
        counted = adding_up_to(counted, year, year_after)
    appraisal = Appraisal.of(objective, measures, choice.pipe_loss, named, counted)
    # The usual goals are only examples, and no reason to spend.
    own_goals = request.goals if request.starts_from_goals else ()
    is_short_today = goals_met(own_goals, today) < len(own_goals)
    rises = [chance_met(goal, after) - chance_met(goal, today) for goal in own_goals]
    advice = advise(
        objective,
        measures,
        appraisal,
        is_for_goals=bool(choice.for_goals.any()) and (is_short_today or max(rises) >= TELLING_RISE),
        meets_more_goals=goals_met(own_goals, after) > goals_met(own_goals, today),
        fresh_trials=lambda: trials(objective.hazard, FOR_ADVICE),
    )
    return Plan(request, choice, contracts, today, by_year, named, counted, appraisal, advice)
