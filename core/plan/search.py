"""The one search for projects: first as near to the goals as the money allows, and then the most benefit.

Measures that stand alone are tried by simulation, as are the likeliest pipes of a small network. Elsewhere pipes are
too many for that, so each has its estimated value, scaled by one trial of the best runs. A measure is then taken only
if it brings more than its price would in pipe.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Progress
from ..forecast.simulator import Simulator
from ..inputs.goals import Goal
from ..maths.estimate import Estimate
from .appraisal import RARELY_SO_OFTEN_YEARS
from .candidates import without_overlap
from .combinations import Contest, Items, Winners, best_set
from .goal_trials import GoalTrials
from .measures.backbone import Backbone
from .measures.measure import Measure, with_measures
from .measures.renewal import Renewal
from .pipe_market import PipeMarket
from .pipe_values import pipe_losses, pipe_losses_for
from .request import PlanRequest
from .trials import FOR_CHOOSING, Plan, Trials

_NO_NEARER = 0.005
"""Of the shortfall: half a point of one goal's chance."""
_FOR_THE_BUDGET, _FOR_ALL_PIPE = 0.02, 0.2
"""The shortfall that the whole budget must take off to go on the goals; and without one, the price of all pipe."""
_SHARES_OF_THE_BUDGET, _SHARES_OF_ALL_PIPE = (0.2, 0.3, 0.5), (0.02, 0.03, 0.05, 0.1, 0.2, 0.6)
"""The lots in which renewal is offered for the goals."""
_GOAL_SWAPS = 30, 5
"""How many plans are tried by swapping, in a small network and in a large one."""
_USUAL_RENEWAL_SHARE = 0.05
"""Five years' renewal, at a hundredth of the network a year."""
_COMPARISONS_EXPECTED = 40


@dataclass(frozen=True)
class Choice:
    """Those for the goals come first, and the others by gain for the cost. Arrays have a value for each."""

    measures: list[Measure]
    pinned: np.ndarray
    for_goals: np.ndarray
    close_to: list[str]
    """What could be bought in its place, and cannot be told apart from it. Often empty."""
    close_to_pipe: list[str]
    """The measures that were left out, but could be as good as the last of the renewal."""
    steady: np.ndarray | None
    """1 where most of it is chosen under every other repair-rate model too, else 0. NaN where that was not tried."""
    pipe_loss: np.ndarray
    """For each pipe, the estimate of what renewing it saves."""
    simulations: int
    renewals: Sequence[Measure]
    """The runs of pipe that should go first within the renewal that is done anyway."""


class _Search:
    def __init__(self, request: PlanRequest, simulator: Simulator, progress: Progress) -> None:
        self._request, self._simulator = request, simulator
        self._objective, self._candidates = objective, candidates = request.objective, request.candidates
        self._effort = objective.today.effort
        self._is_small = len(candidates.usual_pipe.link_pipe) <= self._effort.small_network_links
        self._budget = np.inf if request.has_no_budget else candidates.budget * (1 + 1e-9)
        self.pipe_loss = np.zeros(len(candidates.free))
        if candidates.free.any() or any(type(each) is Renewal for each in (*candidates.pinned, *candidates.proposed)):
            self.pipe_loss = pipe_losses(
                request, simulator, progress.part(0, 0.2, tr("Finding what each pipe is worth"))
            )
        self._progress, self._comparisons = progress.part(0.2, 1, tr("Trying each measure")), 0
        self.pipes = PipeMarket(objective, candidates, self.pipe_loss, progress.quiet())
        self._trials = Trials(objective.today, objective.hazard, request.screening, simulator, FOR_CHOOSING, progress)
        self._goal_simulations = 0
        self.taken: list[Measure] = list(candidates.pinned)
        self.for_goals: list[Measure] = []
        self.ties: list[tuple[list[Measure], list[Measure]]] = []
        self._gain: dict[Measure, float] = {}
        self._single_pipes = self._likeliest_pipes()
        self._run_of = cache(lambda pipes: candidates.measure_of(list(pipes)))
        self._cost_of = cache(lambda each: each.spend if candidates.prices.in_km else objective.cost(each))
        self._beside_supply_of = cache(lambda each: objective.beside_supply([each]))

    @property
    def simulations(self) -> int:
        return self._trials.simulations + self._goal_simulations

    def _likeliest_pipes(self) -> list[Measure]:
        """In a small network, where the budget buys few enough of them to try each."""
        most, left = self._effort.most_pipes_tried, self._budget - sum(each.spend for each in self.taken)
        pipes = self.pipes.ranked(left)
        if not self._is_small or (
            len(pipes) > most and self._candidates.market.cost[pipes[: most // 2 + 2]].sum() < left
        ):
            return []
        return [self._candidates.measure_of([pipe]) for pipe in pipes[:most]]

    def projects(self, plan: Plan) -> dict[Measure, list[Measure]]:
        """What would be built, each with the measures that it stems from.

        Single pipes that meet are one project, unless only some of them are for the goals.
        """
        single = {each.place.pipes[0]: each for each in plan if each in self._single_pipes}
        for_goals = {pipe for pipe, each in single.items() if each in self.for_goals}
        connected = (self._candidates.market.connected(sorted(own)) for own in (for_goals, single.keys() - for_goals))
        runs = {self._run_of(tuple(run)): [single[n] for n in run] for own in connected for run in own}
        stems = {each: [each] for each in plan if each not in self._single_pipes}
        stems.update(runs.items())
        return {left: stems[whole] for whole, left in without_overlap(list(stems)).items()}

    def spend(self, plan: Plan) -> float:
        """With a set-up for each part of a run that no one year can pay."""
        yearly, total = self._candidates.yearly_budget or np.inf, 0.0
        for each in self.projects(plan):
            setup = each.pipe.setup_spend if isinstance(each, Renewal) and each.spend > yearly else 0.0
            total += each.spend + setup * (math.ceil(each.spend / max(yearly - setup, setup)) - 1 if setup else 0)
        return total

    def _count(self, comparisons: int) -> None:
        self._comparisons += comparisons
        self._progress(1 - np.exp(-self._comparisons / (_COMPARISONS_EXPECTED + 3 * len(self._candidates.proposed))))

    def _benefits(self, pairs: Sequence[tuple[Plan, Plan]], level: int) -> list[Estimate]:
        objective, found = self._objective, []
        for pair, saving in zip(pairs, self._trials.savings(pairs, self._effort.trial_simulations << level)):
            differing = [each for each in (*pair[0], *pair[1]) if (each in pair[0]) != (each in pair[1])]
            annuity = float(np.mean([objective.annuity(each, self.pipe_loss) for each in differing] or [0]))
            before, after = (sum(map(self._beside_supply_of, self.projects(plan))) for plan in pair)
            found.append(saving.loss.scaled(float(objective.benefit_of_a_day(annuity)), after - before))
        self._count(len(pairs))
        return found

    def _contest(self, lots: Sequence[Plan], gains: Any, **terms: Any) -> Winners:
        """Takes the winners, on top of what is taken already. Each lot is bought whole or not at all."""
        earlier = list(self.taken)

        def plan(items: Items) -> list[Measure]:
            return [*earlier, *(each for item in sorted(items) for each in lots[item])]

        spent, cost = self.spend(earlier), sum(map(self._cost_of, self.projects(earlier)))
        if room := terms.pop("room", None):
            terms["room"] = lambda items: room(plan(items))
        winners = best_set(
            Contest(
                count=len(lots),
                gains=lambda pairs, level: gains([(plan(a), plan(b)) for a, b in pairs], level),
                spend=cache(lambda items: self.spend(plan(items)) - spent),
                cost=cache(lambda items: sum(map(self._cost_of, self.projects(plan(items)))) - cost),
                budget=self._budget - spent,
                **terms,
            )
        )
        self.taken = plan(frozenset(winners.items))
        for item in winners.items:
            spends = np.array([each.spend for each in lots[item]]) + 1e-12
            self._gain.update(zip(lots[item], winners.gain[item] * spends / spends.sum()))
        self.ties += [(plan(ours)[len(earlier) :], plan(others)[len(earlier) :]) for ours, others in winners.ties]
        return winners

    def _lots_for_goals(self, shortfalls: np.ndarray, money: float) -> list[Plan]:
        """Runs of pipe, by what they do for those whose goals are missed."""
        if self._single_pipes or not self._candidates.free.any():
            return [[each] for each in self._single_pipes]
        customers = self._objective.today.town.customers
        worth = np.zeros(len(customers.people))
        for goal in (goal for goal, shortfall in zip(self._request.goals, shortfalls) if shortfall > 0):
            own = customers.people * (goal.district is None or customers.district == goal.district)
            own = own if goal.site_node is None else np.bincount(goal.site_node, minlength=len(worth))
            worth += own / (own.sum() or 1)
        value = pipe_losses_for(self._request, worth / worth.sum(), self._simulator, self._progress.quiet())
        lots: list[Plan] = []
        for share in _SHARES_OF_ALL_PIPE if self._request.has_no_budget else _SHARES_OF_THE_BUDGET:
            lots.append(self.pipes.runs(share * money, [*self.taken, *(run for lot in lots for run in lot)], value, 4))
        return [lot for lot in lots if lot]

    def _add_backbone(self, goals: Sequence[Goal]) -> None:
        """To the sites of these missed goals. Whatever else fails them, no supply gets there past a broken route.

        While the supply fails more often than the route, the gain is too rare for the simulations to show.
        """
        nodes = {node for goal in goals if goal.site_node is not None for node in goal.site_node.tolist()}
        for stage in self._candidates.proposed:
            if isinstance(stage, Backbone) and stage not in self.taken and nodes.intersection(stage.site_nodes):
                breaks = with_measures(self._objective.today, self.taken).damage.breaks[stage.links].sum()
                if breaks >= _NO_NEARER and self.spend([*self.taken, stage]) <= self._budget:
                    self.taken.append(stage)
            if isinstance(stage, Backbone):
                nodes.difference_update(stage.site_nodes)

    def come_near_the_goals(self) -> None:
        trials = GoalTrials(self._request, self._simulator, self._progress)
        money = self._candidates.budget - self.spend(self.taken)
        if (shortfalls := trials.shortfalls(self.taken)).any() and money > 0:

            def gains(pairs: Sequence[tuple[Plan, Plan]], _level: int) -> list[Estimate]:
                self._count(len(pairs))
                return trials.gains(pairs)

            lots = [*([each] for each in self._candidates.proposed), *self._lots_for_goals(shortfalls, money)]
            dearest = max(money, sum(each.spend for each in self._candidates.proposed))
            rate = _FOR_ALL_PIPE / dearest if self._request.has_no_budget else _FOR_THE_BUDGET / money
            self._contest(
                lots,
                gains,
                forgone=lambda spent: rate * spent,
                most_for_money=rate,
                least_gain=_NO_NEARER,
                room=lambda plan: trials.shortfalls(plan).sum(),
                work=lambda: trials.simulations,
                swap_work=_GOAL_SWAPS[not self._is_small] * self._effort.goal_simulations,
            )
            self._add_backbone(trials.missed(self.taken))
            self.for_goals = self.taken[len(self._candidates.pinned) :]
        self._goal_simulations = trials.simulations

    def _scale_pipe_values(self, left: float, singles: Plan) -> None:
        """To what the best runs save in a trial, on top of the measures that are likely to be taken too."""
        beside = [*self.taken, *(each for each in singles if not isinstance(each, Renewal) and each.spend <= left)]
        runs = self.pipes.runs(left, beside)
        (saving,) = self._trials.savings([(beside, [*beside, *runs])], 2 * self._effort.trial_simulations)
        self.pipes.scale_to(runs, saving.loss.mean)

    def save_most(self) -> None:
        effort, left = self._effort, self._budget - self.spend(self.taken)
        singles = [each for each in (*self._candidates.proposed, *self._single_pipes) if each not in self.taken]
        fills_with_pipe = self._candidates.free.any() and not self._single_pipes
        if fills_with_pipe:
            self._scale_pipe_values(left, singles)
        runs = self.pipes.runs(left, self.taken) if fills_with_pipe else []
        spent = np.cumsum([0, *(run.spend for run in runs)])
        gained = np.cumsum([0, *map(self.pipes.benefit, runs)])
        # The last of the budget is seldom spent to the penny, and is worth as much as the run before it.
        spent = spent * (left / spent[-1] if runs and spent[-1] > 0.9 * left else 1)
        self._contest(
            [[each] for each in singles],
            self._benefits,
            forgone=lambda cost: float(np.diff(np.interp([left - cost, left], spent, gained))[0]),
            most_for_money=1.0 if self._objective.is_in_money else np.inf,
            levels=1 + int(math.log2(effort.close_simulations / effort.trial_simulations) + 0.5),
            is_thorough=self._is_small,
            work=lambda: self._trials.simulations,
            swap_work=effort.swap_simulations,
        )
        if fills_with_pipe:
            self.taken += self.pipes.runs(self._budget - self.spend(self.taken), self.taken)
        self._drop_poor_guesses()

    def _drop_poor_guesses(self) -> None:
        """Where the money would go on nothing else, drop what has a guessed price that it could hardly repay."""
        objective, candidates = self._objective, self._candidates
        pipes_left = np.delete(candidates.market.cost + candidates.market.setup, self.pipes.not_free(self.taken))
        if candidates.spends_on_guesses or (pipes_left > self._budget - self.spend(self.taken)).any():
            return
        at_most = objective.day_value * objective.values.annuity_years / RARELY_SO_OFTEN_YEARS
        in_money = 1 if objective.is_in_money else at_most
        for each in (each for each in self._gain if each.is_placeholder and each not in self.for_goals):
            if self._gain[each] * in_money < objective.cost(each):
                self.taken.remove(each)

    def ranked(self) -> list[Measure]:
        """Those for the goals first, and then by gain for the cost."""
        unknown = [each for each in self.taken if each not in self._gain and type(each) is not Renewal]
        for each, gain in zip(unknown, self._benefits([([], [each]) for each in unknown], 0)):
            self._gain[each] = 0.0 if each in self.for_goals else gain.mean

        def place(each: Measure) -> tuple[bool, float]:
            gain = self._gain[each] if each in self._gain else self.pipes.benefit(each)
            return each not in self.for_goals, -gain / max(self._cost_of(each), 1e-12)

        return sorted(self.taken, key=place)

    def title(self, measures: Plan) -> str:
        ids = self._objective.today.town.network.pipe_ids
        names = (each.name or tr("renewing {0}", listed((ids[n] for n in each.place.pipes), 3)) for each in measures)
        return listed(names, 3) or tr("more pipe renewal")


def choose_measures(request: PlanRequest, simulator: Simulator, progress: Progress) -> Choice:
    search, candidates = _Search(request, simulator, progress), request.candidates
    if request.starts_from_goals:
        search.come_near_the_goals()
    if not request.has_no_budget:
        search.save_most()
    rank = {each: place for place, each in enumerate(search.ranked())}
    stems = dict(
        sorted(search.projects(list(rank)).items(), key=lambda project: min(map(rank.__getitem__, project[1])))
    )

    def stems_from(measures: Plan) -> np.ndarray:
        return np.array([not set(own).isdisjoint(measures) for own in stems.values()], bool)

    # The last tie is the one that was tried on most of the plan.
    rival = {each: search.title(others) for ours, others in search.ties for each in ours}
    pinned, usual_budget = stems_from(candidates.pinned), _USUAL_RENEWAL_SHARE * np.nansum(candidates.market.cost)
    lists_renewals = candidates.searches_all_kinds
    return Choice(
        measures=list(stems),
        pinned=pinned,
        for_goals=stems_from(search.for_goals),
        close_to=[next((rival[each] for each in own if each in rival), "") for own in stems.values()],
        close_to_pipe=[
            search.title(others) for ours, others in search.ties if not ours and set(others).isdisjoint(rank)
        ],
        steady=search.pipes.stays(list(stems), pinned, request.other_models) if request.other_models else None,
        pipe_loss=search.pipe_loss,
        simulations=search.simulations,
        renewals=search.pipes.runs(candidates.yearly_budget or usual_budget, candidates.pinned)
        if lists_renewals
        else [],
    )
