"""The plan: choose projects, simulate them, and set their benefit against their cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..earthquake.damage import repairs_in_use
from ..forecast.goals import goals_met
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..forecast.yearly import Year, yearly_link_repairs
from .appraisal import Appraisal, years_counted
from .measures.renewal import renewed_pipes
from .pipe_search import Choice, choose_projects
from .request import PlanRequest
from .savings import Savings, find_savings, step_by_step
from .search import choose_measures


@dataclass(frozen=True)
class Plan:
    request: PlanRequest
    choice: Choice
    before: Simulations
    savings: Savings
    repairs_avoided: np.ndarray
    """This, `before` and `savings` are for the named earthquake."""
    year: Year | None
    yearly_savings: Savings | None
    """For one earthquake out of all that come."""
    appraisal: Appraisal

    @property
    def spend(self) -> np.ndarray:
        """What each project takes from the budget, in money or km."""
        return np.array([measure.spend for measure in self.choice.measures])


def _choose(request: PlanRequest, today: Simulations, simulator: Simulator, progress: Progress) -> Choice:
    if request.candidates.searches_all_kinds:
        return choose_measures(request, today, simulator, progress)
    return choose_projects(today.system, request.candidates, request.other_models, simulator, progress)


def make_plan(
    request: PlanRequest, today: Simulations, year: Year | None, simulator: Simulator, progress: Progress
) -> Plan:
    values, candidates, life = request.values, request.candidates, request.candidates.pipe_life
    choice = _choose(request, today, simulator, progress.part(0, 0.7))
    judging = progress.part(0.7, 1, tr("Simulating it with the projects"))
    savings = find_savings(choice, today, simulator, judging.part(0, 0.5 if year else 1))
    systems = step_by_step(today.system, choice)
    avoided = 0.0 - np.diff([repairs_in_use(system.damage) for system in systems])
    if_known = 1 if today.customers.are_people else np.nan
    yearly_savings = None
    if year:
        yearly_savings = find_savings(choice, year.simulations, simulator, judging.part(0.5, 1))
        days_a_year = year.draws.rate * yearly_savings.person_days
        repairs_a_year = 0.0 - np.diff([yearly_link_repairs(year.hazard, system).sum() for system in systems])
    else:
        days_a_year, repairs_a_year = (
            each / (request.return_period or np.nan) for each in (savings.person_days, avoided)
        )
    counted = [
        years_counted(each, values, candidates.prices.pipe_money, life.years_to_renewal) for each in choice.measures
    ]
    cost, annuity = np.reshape(counted, (-1, 2)).T
    appraisal = Appraisal(
        price=np.array([measure.cost for measure in choice.measures]),
        cost=cost,
        annuity=annuity,
        in_named_earthquake=values.benefit(savings.person_days * if_known, avoided),
        yearly_supply=days_a_year * if_known * values.person_day,
        yearly_repairs=repairs_a_year * values.repair,
        yearly_everyday=np.array([life.breaks_avoided[renewed_pipes([each])].sum() for each in choice.measures])
        * values.repair,
        values=values,
        over_all_earthquakes=year is not None,
        meets_more_goals=request.aims_at_goals
        or goals_met(request.goals, savings.after) > goals_met(request.goals, today),
    )
    return Plan(request, choice, today, savings, avoided, year, yearly_savings, appraisal)
