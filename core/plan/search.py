"""One search across all kinds of measure, by the benefit that is reported.

Measures that stand alone are tried by simulation. Pipes are too many for that, so each has its estimated value, scaled
by one trial of the best runs. A measure is taken only if it brings more than its price would in pipe.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.language import tr
from ..base.progress import Progress
from ..forecast.simulations import Simulations
from ..forecast.simulator import Simulator
from ..forecast.yearly import yearly_link_repairs
from ..inputs.values import Values
from ..maths.arrays import total_by
from .appraisal import RARELY_SO_OFTEN_YEARS, years_counted
from .combinations import cheapest, full_plans, greedy, without_idle
from .measures.measure import Measure
from .measures.renewal import Renewal, renewed_pipes
from .pipe_runs import MOST_PROJECTS, Run, choose_runs
from .pipe_search import Choice, pipe_values
from .request import PlanRequest
from .trials import Plans, Trials

# In km of usual pipe: a utility would tender about the first, and not less than the second.
_USUAL_PROJECT_KM = 1.0
_LEAST_PROJECT_KM = 0.3
_WORTH_ANOTHER_SEARCH = 0.2
"""The share of the budget that must be left."""
_RENEWAL_STEPS = (0.02, 0.05, 0.1, 0.2, 0.4, 1.0)
"""Shares of the whole network's price, tried in turn for meeting the goals."""
_NO_NEARER = 0.01
"""Of the days that a goal allows, or of one day."""
_USUAL_RENEWAL_SHARE = 0.05
"""Five years' renewal, at a hundredth of the network a year."""


class _Search:
    """Benefits are in money at today's value where that can be told, and otherwise in person-days."""

    def __init__(self, request: PlanRequest, today: Simulations, simulator: Simulator, progress: Progress) -> None:
        candidates, values = request.candidates, request.values
        self._candidates, self._effort = candidates, today.system.effort
        self._progress = progress.quiet()
        self.pinned = [candidates.measure_of(run) for run in candidates.pinned]
        self.budget = candidates.budget - candidates.market.spent(candidates.pinned)
        self._whole_price = self.budget
        if request.aims_at_goals:
            self.budget = np.inf
        self._free = candidates.free & candidates.market.has_setup
        damages = [today.system.damage, *request.other_models.values()]
        pipe_days = [np.zeros(len(self._free))] * len(damages)
        if self._free.any() or renewed_pipes(self.pinned):
            pipe_days = pipe_values(today.system, candidates, damages, simulator, progress.part(0, 0.35))
        self._pipe_days, *self._pipe_days_by_other_models = pipe_days
        self._benefit_of_a_day = np.ones(len(self._free))
        self.trials = Trials(request, today, simulator, progress.part(0.35, 1, tr("Trying each measure")))
        self.singles = [
            *(candidates.measure_of([item]) for item in candidates.described_items if candidates.free[item]),
            *candidates.proposed,
        ]
        self._counts_people = today.customers.are_people
        is_money = self._counts_people and np.isfinite(self.trials.rate * values.person_day * values.repair)
        self._day_worth = self.trials.rate * values.person_day * values.annuity_years if is_money else 1.0
        self._share_of_years = np.ones(len(self._free))
        self._other_benefit = np.zeros(len(self._free))
        if is_money:
            life, pipes = candidates.pipe_life, len(candidates.pipe_life.breaks_avoided)
            systems = today.system, today.system.upgraded(candidates.upgrade)
            before, after = (
                yearly_link_repairs(request.hazard, each) if request.hazard else each.damage.repairs * self.trials.rate
                for each in systems
            )
            avoided = total_by(candidates.link_pipe, before - after, pipes) + life.breaks_avoided
            self._other_benefit[:pipes] = avoided * values.repair * values.annuity(life.years_to_renewal)
            self._share_of_years[:pipes] = values.annuity(life.years_to_renewal) / values.annuity_years
        self.pipe_benefit = self._pipe_days

    def spend(self, plan: Sequence[Measure]) -> float:
        return sum(
            measure.spend for measure in self._candidates.without_overlap([*self.pinned, *plan])[len(self.pinned) :]
        )

    def benefit(self, plans: Plans) -> np.ndarray:
        days = self.trials.days_saved([[*self.pinned, *plan] for plan in plans])
        return days * self._day_worth + [self._other_benefit[list(set(renewed_pipes(plan)))].sum() for plan in plans]

    def runs(self, budget: float, beside: Sequence[Measure]) -> list[Measure]:
        """The best runs of pipe, of a size to tender, among those that are not renewed already."""
        candidates = self._candidates
        worth = self.pipe_benefit * self._free
        worth[renewed_pipes(beside)] = 0
        value, market = worth.copy(), candidates.market
        per_km = candidates.prices.usual_spend_per_km or 1
        least = min(_LEAST_PROJECT_KM * per_km, budget / 2)
        room = max(MOST_PROJECTS - len(beside) - len(self.pinned), 1)
        found: list[Run] = []
        # The few best runs can leave much of the budget, where their pipes soon stop being worth it.
        while len(found) < room and (left := budget - market.spent(found)) > _WORTH_ANOTHER_SEARCH * budget:
            most = int(np.clip(left / per_km / _USUAL_PROJECT_KM, 1, room - len(found)))
            taken = [pipe for run in found for pipe in run]
            value[taken] = 0
            more = choose_runs(market, value, left * (1 + 1e-9), most, self._progress)
            more = [run for run in more if market.cost[run].sum() >= least and set(run).isdisjoint(taken)]
            if not more:
                break
            found += more
        found.sort(key=lambda run: -worth[run].sum() / max(market.full_cost(run), 1e-12))
        return [candidates.measure_of(run) for run in found]

    def scale_pipe_values(self, budget: float, beside: Sequence[Measure]) -> None:
        """To what the best runs save in a trial, on top of those measures."""
        runs = self.runs(budget, beside)
        estimate = self._pipe_days[renewed_pipes(runs)].sum()
        without, with_runs = self.trials.days_saved([[*self.pinned, *beside], [*self.pinned, *beside, *runs]])
        scale = max(with_runs - without, 0) / estimate if estimate > 0 else 0.0
        self._benefit_of_a_day = scale * self._day_worth * self._share_of_years
        self.pipe_benefit = self._pipe_days * self._benefit_of_a_day + self._other_benefit

    def stays_under_other_models(self, plan: Sequence[Measure]) -> np.ndarray:
        """1 for a renewal that is mostly chosen again when the same money goes on pipe under each other model.

        It is NaN for the other kinds of measure, which would have to be simulated again.
        """
        market = self._candidates.market
        is_renewal = np.array([type(each) is Renewal for each in plan], bool)
        chosen = [each for each in plan[len(self.pinned) :] if type(each) is Renewal]
        stays = np.ones(len(plan), bool)
        for pipe_days in self._pipe_days_by_other_models if chosen else ():
            value = (pipe_days * self._benefit_of_a_day + self._other_benefit) * self._free
            budget = sum(each.spend for each in chosen) * (1 + 1e-9)
            theirs = choose_runs(market, value, budget, len(chosen), self._progress)
            kept = np.isin(np.arange(len(value)), [*renewed_pipes(self.pinned), *(n for run in theirs for n in run)])
            for row, pipes in enumerate(list(each.place.pipes) for each in plan):
                stays[row] &= (market.cost * kept)[pipes].sum() >= market.cost[pipes].sum() / 2
        return np.where(is_renewal, stays, np.nan)

    def _few_items(self) -> list[Measure] | None:
        """Every measure and every pipe, if they are few enough to try in all ways."""
        pipes = np.flatnonzero(self._free & (self._candidates.market.cost <= self.budget)).tolist()
        singles = [each for each in self.singles if each.spend <= self.budget]
        return (
            [*singles, *(self._candidates.measure_of([pipe]) for pipe in pipes)]
            if len(singles) + len(pipes) <= self._effort.most_enumerated
            else None
        )

    def _joined(self, plan: Sequence[Measure]) -> list[Measure]:
        """Single pipes that meet become one project."""
        loose = [each for each in plan if type(each) is Renewal and not each.name and not each.is_lump_sum]
        runs = self._candidates.market.connected(renewed_pipes(loose))
        return [*(each for each in plan if each not in loose), *map(self._candidates.measure_of, runs)]

    def _spend_joined(self, plan: Sequence[Measure]) -> float:
        return self.spend(self._joined(plan))

    def for_budget(self) -> list[Measure]:
        budget, items = self.budget * (1 + 1e-9), self._few_items()
        if items is not None and len(plans := full_plans(items, self._spend_joined, budget)) <= self._effort.most_plans:
            benefit = self.benefit(plans)
            best = self._joined(without_idle(plans[int(benefit.argmax())], self.benefit, 1e-6 * abs(benefit.max())))
            self.scale_pipe_values(budget, [])
            return self._ranked(best)
        self.scale_pipe_values(
            budget, [each for each in self.singles if not isinstance(each, Renewal) and each.spend <= budget]
        )
        runs = self.runs(budget, [])
        spent = np.cumsum([0, *(run.spend for run in runs)])
        gained = np.cumsum([0, *(self.pipe_benefit[list(run.place.pipes)].sum() for run in runs)])

        def forgone(left: float, cost: float) -> float:
            return float(np.diff(np.interp([left - cost, left], spent, gained))[0])

        taken = greedy(self.singles, self.benefit, self.spend, budget, forgone)
        return [*taken, *self.runs(budget - self.spend(taken), taken)]

    def without_poor_guesses(self, plan: list[Measure], values: Values) -> list[Measure]:
        """Where every pipe is bought, drop what has a guessed price that it could hardly repay."""
        candidates = self._candidates
        if candidates.spends_on_guesses or np.delete(self._free, renewed_pipes(plan)).any() or not self._counts_people:
            return plan
        rate = self.trials.rate if np.isfinite(self.trials.rate) else 1 / RARELY_SO_OFTEN_YEARS
        for measure in [each for each in plan[::-1] if each.is_placeholder]:
            rest = [each for each in plan if each is not measure]
            without, whole = self.trials.days_saved([[*self.pinned, *rest], [*self.pinned, *plan]])
            cost, annuity = years_counted(
                measure, values, candidates.prices.pipe_money, candidates.pipe_life.years_to_renewal
            )
            if (whole - without) * rate * values.person_day * annuity < cost:
                plan = rest
        return plan

    def _ranked(self, plan: list[Measure]) -> list[Measure]:
        """Next comes whatever adds most for its price."""
        ranked: list[Measure] = []
        while rest := [each for each in plan if each not in ranked]:
            gain = self.benefit([[*ranked, each] for each in rest]) - self.benefit([ranked])
            ranked.append(rest[int(np.argmax(gain / np.maximum([each.spend for each in rest], 1e-9)))])
        return ranked

    def for_goals(self) -> list[Measure]:
        """The cheapest plan found that meets them, or else the one that comes nearest."""

        def worth(plans: Plans) -> np.ndarray:
            return -self.trials.goals_missed_by([[*self.pinned, *plan] for plan in plans])

        items = self._few_items()
        if items is not None:
            plan = cheapest(items, worth, self._spend_joined, 0)
            return self._ranked(self._joined(without_idle(items, worth, _NO_NEARER) if plan is None else plan))
        best = taken = greedy(self.singles, worth, self.spend, np.inf, enough=0)
        missed_by = -worth([[]])[0]
        for share in _RENEWAL_STEPS:
            if worth([best])[0] >= 0:
                break
            plan = [*taken, *self.runs(share * self._whole_price, taken)]
            # Renewing ever more is worth proposing only while it comes markedly nearer.
            if worth([plan])[0] >= min(worth([best])[0] + share * missed_by, 0):
                best = plan
        return without_idle(best, worth, 0, 0) if worth([best])[0] >= 0 else best

    def days_added(self, plan: Sequence[Measure]) -> np.ndarray:
        """What each saves on top of those before it. Runs of pipe in a row share one trial, by their estimates."""
        is_run = [type(each) is Renewal for each in plan]
        ends = [n + 1 for n in range(len(plan)) if not (is_run[n] and is_run[n + 1 : n + 2] == [True])]
        saved = np.diff(np.r_[0, self.trials.days_saved([plan[:end] for end in ends])]).clip(0)
        added = np.zeros(len(plan))
        for start, end, days in zip([0, *ends], ends, saved):
            estimate = np.array([self._pipe_days[list(each.place.pipes)].sum() for each in plan[start:end]]).clip(0)
            added[start:end] = days * (estimate / (estimate.sum() or 1) if end - start > 1 else 1)
        return added


def choose_measures(request: PlanRequest, today: Simulations, simulator: Simulator, progress: Progress) -> Choice:
    search, candidates = _Search(request, today, simulator, progress), request.candidates
    chosen = (
        search.for_goals()
        if request.aims_at_goals
        else search.without_poor_guesses(search.for_budget(), request.values)
    )
    plan = [*search.pinned, *chosen]
    usual_budget = _USUAL_RENEWAL_SHARE * np.nansum(candidates.market.cost[candidates.market.has_setup])
    return Choice(
        measures=candidates.without_overlap(plan),
        gain=search.days_added(plan),
        pinned=np.arange(len(plan)) < len(search.pinned),
        steady=search.stays_under_other_models(plan) if request.other_models else None,
        simulations=search.trials.simulations,
        renewals=search.runs(candidates.yearly_budget or usual_budget, []),
    )
