"""What can be bought, what it would change, and what the user has settled already."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..geometry import search
from ..geometry.shapes import LINE, POLYGON
from ..inputs.goals import Goal
from ..inputs.measures import kinds_named, read_measures
from ..maths.arrays import ratio, total_by
from ..network.columns import name_column
from ..network.findings import pick
from ..network.people import ANY_CRITICAL
from ..network.supply import metres, polygon_of
from ..recovery.system import System
from ..settings.groups import Settings
from ..settings.study import MEASURE_KINDS
from ..study.study import Study
from .built import is_among
from .measures.anchoring import priced_upgrades
from .measures.backbone import Backbone
from .measures.catalogue import all_offers
from .measures.measure import Measure
from .measures.new_pipe import new_pipes
from .measures.offers import Offers
from .measures.pipe_class import PipeClass
from .measures.renewal import Renewal, renewed_pipes
from .pipe_life import PipeLife, read_pipe_life
from .pipe_runs import PipePrices, Run
from .prices import Prices, find_prices, resistant_costs

_BESIDE_M = 15.0
"""A drawn line takes the pipes within this distance, about a street's width."""
# A run is split into projects above both of these: so many km of usual pipe, and such a share of the budget.
_SPLIT_ABOVE_KM = 3.0
_SPLIT_ABOVE_SHARE = 1 / 6
_BEYOND_ALL_PIPE = 100
_PIPES_AND_PRICED = {"renewal", "new-pipe", "anchoring"}


@dataclass(frozen=True)
class Candidates:
    prices: Prices
    market: PipePrices
    budget: float
    yearly_budget: float | None
    usual_pipe: PipeClass
    resistant_pipe: PipeClass
    free: np.ndarray
    """The pipes from which the search may make runs."""
    proposed: list[Measure]
    """All else that it may choose: anchors, generators, backbones, and the user's own."""
    pinned: list[Measure]
    pipe_life: PipeLife
    searches_all_kinds: bool
    spends_on_guesses: bool
    """Whether money that no pipe can take may go on measures that have a guessed price, and would not repay it.

    Not where the user has priced the pipes and named no kinds: their real total would become a guess, for nothing.
    """

    def measure_of(self, run: Run) -> Renewal:
        return Renewal.of(self.usual_pipe, run)


def without_overlap(plan: Sequence[Measure]) -> dict[Measure, Measure]:
    """What is left of each. A pipe that two would renew is in the first backbone that has it, or else in the first."""
    left: dict[Measure, Measure] = {each: each for each in plan}
    renewed: set[int] = set()
    for run in sorted((each for each in plan if isinstance(each, Renewal)), key=lambda each: type(each) is Renewal):
        own = [pipe for pipe in run.place.pipes if pipe not in renewed]
        if not own:
            del left[run]
        elif len(own) < len(run.place.pipes):
            part = run.part(own)
            left[run] = replace(run, place=part.place) if run.is_lump_sum else part
        renewed.update(own)
    return left


def open_ended(settings: Settings) -> Settings:
    """For --meet-goals: a budget that could renew every pipe, and so never binds."""
    own, money = settings.projects, settings.money
    if not own.meet_goals:
        return settings
    if money.budget is not None or money.budget_share is not None:
        raise InputError(tr("--meet-goals takes the place of a budget. Leave out one of them."))
    return replace(settings, money=replace(money, budget_share=1.0), projects=replace(own, budget_unit="money"))


def wants_projects(study: Study) -> bool:
    money, own = study.settings.money, study.settings.projects
    wanted = any(each is not None for each in (money.budget, money.budget_share, own.pin, own.projects))
    if not wanted and (
        own.yearly_budget or own.exclude or own.measures is not None or own.measure_kinds or study.network.is_new.any()
    ):
        study.journal.alert(
            tr("No projects were chosen or tried, because there is no budget. Give --budget, or --meet-goals.")
        )
    return wanted


def _drawn(study: Study) -> list[tuple[str, np.ndarray]]:
    """Each shape's name, and the pipes that lie mostly along or inside it."""
    network, inputs = study.network, study.inputs
    table = inputs.placed(study.settings.projects.projects, "projects", LINE, POLYGON)
    middle_m = metres(network, inputs, network.pieces.middle)
    if (table.shapes.kind == POLYGON).any():
        owner = polygon_of(inputs, table, network.pieces.middle, network.crs)
    else:
        a, b, part = table.shapes.segments()
        a, b = (metres(network, inputs, xy, table.crs) for xy in (a, b))
        near = search.nearest(middle_m, a, b, _BESIDE_M)[0]
        owner = np.where(near >= 0, table.shapes.feature[part][near], -1)
    names = table.ids(column) if (column := name_column(table)) else [None] * len(table)
    pipe = network.link_pipe[network.pieces.link]
    found = []
    for row, name in enumerate(names):
        km = total_by(pipe, network.pieces.km * (owner == row), len(network.pipes))
        pipes = np.flatnonzero(ratio(km, network.pipe_total(network.link_km)) > 0.5)
        if not len(pipes):
            raise table.fault(row, tr("no pipe lies mostly along or inside it. Redraw it, or give it as --new-pipes."))
        found.append((name or "", pipes))
    return found


def _pinned(
    study: Study, market: PipePrices, pipe: PipeClass, own: Sequence[Measure], built: list[int]
) -> list[Measure]:
    """`own` are the measures that the user has priced or proposed. One whose pipes are all pinned is taken as it is."""
    network, s = study.network, study.settings.projects
    excluded = set(network.find_pipes(s.exclude or [], "--exclude").tolist())
    groups = _drawn(study) if s.projects is not None else []
    found: list[Measure] = []
    taken = set(built)
    for name, rows in [*groups, ("", network.find_pipes(s.pin or [], "--pin"))]:
        pipes = {row for row in rows.tolist() if row not in taken and not (name and network.is_fitting[row])}
        if wrong := sorted(row for row in pipes if row in excluded or np.isnan(market.cost[row])):
            raise InputError(
                tr(
                    "{0}: {1} cannot be pinned, being excluded, out of use or without a cost. Change one of those.",
                    network.pipes.name,
                    listed(pick(network.pipe_ids, np.array(wrong))),
                )
            )
        taken |= pipes
        for each in (each for each in own if each.place.pipes):
            shared = [row for row in each.place.pipes if row in pipes]
            if len(shared) == len(each.place.pipes):
                found.append(replace(each, name=name) if name else each)
            elif shared and isinstance(each, Renewal) and each.is_lump_sum:
                found.append(replace(each.part(shared), name=name or each.name))
            else:
                continue
            pipes.difference_update(shared)
        found += [Renewal.of(pipe, run, name) for run in market.connected(sorted(pipes))]
    return found


def _market(study: Study, prices: Prices) -> PipePrices:
    network = study.network
    nodes: list[list[int]] = [[] for _ in range(len(network.pipes))]
    for pipe, start, end in zip(network.link_pipe.tolist(), network.from_node.tolist(), network.to_node.tolist()):
        nodes[pipe] += {start, end}.difference(nodes[pipe])
    return PipePrices(
        nodes=nodes,
        cost=np.where(network.pipe_largest(network.disused) == 1, np.nan, prices.spend),
        setup=prices.setup_spend,
        setup_is_paid=not prices.in_km,
        largest=max(_SPLIT_ABOVE_KM * prices.usual_spend_per_km, _SPLIT_ABOVE_SHARE * (prices.budget or 0)),
    )


def _pipe_classes(study: Study, prices: Prices, market: PipePrices) -> tuple[PipeClass, PipeClass]:
    """The usual one, and the earthquake-resistant one."""
    network, setup_spend = study.network, prices.setup_spend * market.setup_is_paid
    usual = PipeClass(
        upgrade=study.replacement.only(~network.unbuilt),
        link_pipe=network.link_pipe,
        money=prices.pipe_money,
        spend=market.cost,
        setup_money=prices.setup_money,
        setup_spend=setup_spend,
        is_placeholder=prices.is_placeholder,
    )
    money, is_placeholder = resistant_costs(study, prices)
    upgrade = study.pipes.resistant_replacement.only(~network.unbuilt)
    return usual, replace(usual, upgrade=upgrade, money=money, spend=money, is_placeholder=is_placeholder)


def _kinds(study: Study, prices: Prices, prefers_km: bool) -> set[str]:
    """`renewal` alone keeps the new pipes and priced facilities that the user has given."""
    own = study.settings.projects
    kinds = kinds_named(
        list(own.measure_kinds or (["renewal"] if prefers_km and own.measures is None else MEASURE_KINDS))
    )
    if prices.in_km and (own.measures is not None or (own.measure_kinds and kinds != {"renewal"})):
        raise InputError(tr("Measures other than pipe have no length, so they need a budget in money. Give one."))
    return _PIPES_AND_PRICED if kinds == {"renewal"} else kinds


def _asks_for_more(study: Study, kinds: set[str]) -> bool:
    return kinds is not _PIPES_AND_PRICED or study.settings.projects.measures is not None


def _too_dear_for_a_year(study: Study, pipe: PipeClass) -> np.ndarray:
    """For each pipe. Projects are cut to fit only between pipes."""
    return pipe.spend + pipe.setup_spend > (study.settings.projects.yearly_budget or np.inf) * (1 + 1e-9)


def _within_a_year(study: Study, proposed: list[Measure], long_pipes: np.ndarray) -> list[Measure]:
    yearly_budget = study.settings.projects.yearly_budget or np.inf

    def fits(measure: Measure) -> bool:
        if isinstance(measure, Renewal):
            return not _too_dear_for_a_year(study, measure.pipe)[list(measure.place.pipes)].any()
        return measure.spend <= yearly_budget * (1 + 1e-9)

    names = [each.name or each.kind for each in proposed if not fits(each)]
    names += [tr("pipe {0}", name) for name in pick(study.network.pipe_ids, np.flatnonzero(long_pipes))]
    if names:
        text = tr(
            "These cost more than the yearly budget and cannot be cut, so they were left out: {0}.", listed(names)
        )
        study.journal.alert(text + tr(" To weigh them, raise --yearly-budget, or leave it out."))
    return list(filter(fits, proposed))


def _budget(prices: Prices, pinned: Sequence[Measure]) -> float:
    spend = sum(each.spend for each in without_overlap(pinned).values())
    if prices.budget is not None and spend > prices.budget * (1 + 1e-9):
        raise InputError(
            tr(
                "The pinned and drawn projects take {0}, but the budget is {1}. Raise it, or pin less.",
                amount(spend),
                amount(prices.budget),
            )
        )
    return spend if prices.budget is None else prices.budget


def find_candidates(
    study: Study, system: System, prefers_km: bool = False, goals: Sequence[Goal] = (), built: Sequence[Measure] = ()
) -> Candidates:
    """With `prefers_km`, a budget without costs is in km unless it is far beyond the whole network's length."""
    if study.reports:
        raise InputError(tr("Projects are chosen for an earthquake to come. Leave out --observed, or the budget."))
    network, s = study.network, study.settings.projects
    could_be_km = (study.settings.money.budget or 0) <= _BEYOND_ALL_PIPE * np.nansum(network.link_km)
    prices = find_prices(study, km_by_default=prefers_km and could_be_km)
    market, kinds = _market(study, prices), _kinds(study, prices, prefers_km)
    usual, resistant = _pipe_classes(study, prices, market)
    is_barred = np.isin(np.arange(len(market.cost)), [*network.find_pipes(s.exclude or [], "--exclude")])
    built_pipes = [pipe for each in built for pipe in each.place.pipes]
    is_barred[built_pipes] = True
    is_free = ~is_barred & ~network.is_fitting & ~network.is_new & np.isfinite(market.cost)
    left_as_it_is = ~is_free | _too_dear_for_a_year(study, resistant)
    resistant = replace(resistant, spend=np.where(left_as_it_is, np.nan, resistant.spend))

    described = [*new_pipes(network, prices), *priced_upgrades(study, system, prices)]
    searches_all_kinds = not prices.in_km and (s.meet_goals or _asks_for_more(study, kinds))
    offered: list[Measure] = []
    if searches_all_kinds:
        own_sites = [goal.site_node for goal in goals if goal.site_node is not None and goal.kind != ANY_CRITICAL]
        goal_nodes = frozenset(node for each in own_sites for node in each.tolist())
        rows = read_measures(s.measures, study.inputs)
        offers = Offers(system, prices, usual, resistant, rows, study.settings.benefit, study.journal, goal_nodes)
        offered = all_offers(offers, {"renewal"} if kinds is _PIPES_AND_PRICED else kinds, described)
    own = [each for each in (*described, *offered) if not (isinstance(each, Backbone) and each.site_nodes)]
    pinned = _pinned(study, market, usual, own, built_pipes)
    pinned_pipes = {pipe for each in pinned for pipe in each.place.pipes}
    proposed = [
        each
        for each in (*described, *offered)
        if each.kind in kinds
        and np.isfinite(each.spend)
        and not (is_among(each, built) or is_barred[list(each.place.pipes)].any())
        and not (each in own and each.place.pipes and pinned_pipes.issuperset(each.place.pipes))
    ]
    # A pipe that the user has priced in a row of its own is not also to be had at the usual price.
    is_free[[*pinned_pipes, *renewed_pipes(each for each in offered if getattr(each, "is_lump_sum", False))]] = False
    is_free &= "renewal" in kinds and prices.budget is not None
    long_pipes = is_free & _too_dear_for_a_year(study, usual)
    return Candidates(
        prices=prices,
        market=market,
        budget=_budget(prices, pinned),
        yearly_budget=s.yearly_budget,
        usual_pipe=usual,
        resistant_pipe=resistant,
        free=is_free & ~long_pipes,
        proposed=_within_a_year(study, proposed, long_pipes) if prices.budget is not None else [],
        pinned=pinned,
        pipe_life=read_pipe_life(study),
        searches_all_kinds=searches_all_kinds and prices.budget is not None,
        spends_on_guesses=prices.is_placeholder or bool(s.measure_kinds),
    )
