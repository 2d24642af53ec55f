"""What can be bought, what it would change, and what the user has settled already."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..earthquake.damage import Upgrade
from ..geometry import search
from ..geometry.shapes import LINE, POLYGON
from ..inputs.measures import kinds_named, read_measures
from ..maths.arrays import ratio, total_by
from ..network.columns import name_column
from ..network.findings import pick
from ..network.supply import metres, polygon_of
from ..recovery.system import System
from ..settings.groups import Settings
from ..settings.study import MEASURE_KINDS
from ..study.study import Study
from .measures.anchoring import priced_upgrades
from .measures.catalogue import all_offers
from .measures.measure import Measure, Place
from .measures.new_pipe import new_pipes
from .measures.offers import Offers
from .measures.renewal import Renewal
from .pipe_life import PipeLife, read_pipe_life
from .pipe_runs import PipePrices, Run
from .prices import Prices, find_prices

_BESIDE_M = 15.0
"""A drawn line takes the pipes within this distance, about a street's width."""
# A run is split into projects above both of these: so many km of usual pipe, and such a share of the budget.
_SPLIT_ABOVE_KM = 3.0
_SPLIT_ABOVE_SHARE = 1 / 6
_BEYOND_ALL_PIPE = 100
_PIPES_AND_PRICED = {"renewal", "new-pipe", "anchoring"}


@dataclass(frozen=True)
class Candidates:
    """The search works on numbered items: the existing pipes, and after them the `described` measures."""

    prices: Prices
    market: PipePrices
    budget: float
    described: list[Measure]
    """The user's new pipes and priced facilities. The pipes come first, so that each keeps its row as its number."""
    link_pipe: np.ndarray
    upgrade: Upgrade
    """What replacing every existing link would do."""
    free: np.ndarray
    """The items that the search may choose."""
    pinned: list[Run]
    own_names: dict[int, str]
    """For the items of drawn projects."""
    pipe_life: PipeLife
    yearly_budget: float | None
    proposed: list[Measure]
    """Anchors, generators, backbones and the like, which only the search across all kinds takes."""
    searches_all_kinds: bool
    """Otherwise only renewals and the `described` measures are searched."""
    spends_on_guesses: bool
    """Whether money that no pipe can take may go on measures that have a guessed price, and would not repay it.

    Not where the user has priced the pipes and named no kinds: their real total would become a guess, for nothing.
    """

    def without_overlap(self, plan: Sequence[Measure]) -> list[Measure]:
        """A pipe that two projects renew is paid for, and credited, in the first."""
        renewed: set[int] = set()
        found = []
        for measure in plan:
            if isinstance(measure, Renewal):
                if shared := renewed.intersection(measure.place.pipes):
                    own = Place(pipes=tuple(pipe for pipe in measure.place.pipes if pipe not in shared))
                    cost = measure.cost - self.prices.pipe_money[list(shared)].sum() * (not measure.is_lump_sum)
                    measure = replace(measure, place=own, cost=cost, spend=cost)
                renewed.update(measure.place.pipes)
            found.append(measure)
        return found

    @property
    def described_items(self) -> range:
        return range(len(self.free) - len(self.described), len(self.free))

    def as_runs(self, items: Sequence[int]) -> list[Run]:
        """All the pipes as one run, whether or not they join, and each other item alone."""
        pipes = [item for item in items if item not in self.described_items]
        return [*([pipes] if pipes else []), *([item] for item in items if item in self.described_items)]

    def measure_of(self, run: Run) -> Measure:
        own_name = self.own_names.get(run[0], "")
        if run[0] in self.described_items:
            measure = self.described[self.described_items.index(run[0])]
            return replace(measure, name=own_name or measure.name)
        return Renewal(
            name=own_name,
            place=Place(pipes=tuple(run)),
            cost=self.prices.pipe_money[run].sum() + self.prices.setup_money,
            spend=self.market.spent([run]),
            is_placeholder=self.prices.is_placeholder,
            links=np.flatnonzero(np.isin(self.link_pipe, run)),
            upgrade=self.upgrade,
        )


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


def _pinned(study: Study, market: PipePrices, excluded: np.ndarray) -> tuple[list[Run], dict[int, str]]:
    network, own = study.network, study.settings.projects
    groups = _drawn(study) if own.projects is not None else []
    runs: list[Run] = []
    names: dict[int, str] = {}
    for name, rows in [*groups, ("", network.find_pipes(own.pin or [], "--pin"))]:
        pipes = [pipe for pipe in rows.tolist() if pipe not in names and not (name and network.is_fitting[pipe])]
        if wrong := [pipe for pipe in pipes if excluded[pipe] or np.isnan(market.cost[pipe])]:
            raise InputError(
                tr(
                    "{0}: {1} cannot be pinned, being excluded, out of use or without a cost. Change one of those.",
                    network.pipes.name,
                    listed(pick(network.pipe_ids, np.array(wrong))),
                )
            )
        runs += market.connected(pipes)
        names.update(dict.fromkeys(pipes, name))
    return runs, {pipe: name for pipe, name in names.items() if name}


def _market(study: Study, prices: Prices, described: Sequence[Measure]) -> PipePrices:
    network = study.network
    existing = int((~network.is_new).sum())
    nodes: list[list[int]] = [[] for _ in range(existing + len(described))]
    for pipe, start, end in zip(network.link_pipe.tolist(), network.from_node.tolist(), network.to_node.tolist()):
        if pipe < existing:
            nodes[pipe] += {start, end}.difference(nodes[pipe])
    pipe_cost = np.where(network.pipe_largest(network.disused) == 1, np.nan, prices.spend)[:existing]
    largest = max(_SPLIT_ABOVE_KM * prices.usual_spend_per_km, _SPLIT_ABOVE_SHARE * (prices.budget or 0))
    return PipePrices(
        nodes=nodes,
        cost=np.r_[pipe_cost, [measure.spend for measure in described]],
        has_setup=np.arange(len(nodes)) < existing,
        setup=prices.setup_spend,
        setup_is_paid=not prices.in_km,
        largest=min(largest, study.settings.projects.yearly_budget or np.inf),
    )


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


def find_candidates(study: Study, system: System, prefers_km: bool = False) -> Candidates:
    """With `prefers_km`, a budget without costs is in km unless it is far beyond the whole network's length."""
    if study.reports:
        raise InputError(tr("Projects are chosen for an earthquake to come. Leave out --observed, or the budget."))
    network = study.network
    could_be_km = (study.settings.money.budget or 0) <= _BEYOND_ALL_PIPE * np.nansum(network.link_km)
    prices = find_prices(study, km_by_default=prefers_km and could_be_km)
    described = [*new_pipes(network, prices), *priced_upgrades(study, system, prices)]
    market = _market(study, prices, described)
    items = np.arange(len(market.cost))
    excluded = np.isin(items, network.find_pipes(study.settings.projects.exclude or [], "--exclude"))
    pinned, names = _pinned(study, market, excluded)
    budget = market.spent(pinned) if prices.budget is None else prices.budget
    if market.spent(pinned) > budget * (1 + 1e-9):
        raise InputError(
            tr(
                "The pinned and drawn projects take {0}, but the budget is {1}. Raise it, or pin less.",
                amount(market.spent(pinned)),
                amount(budget),
            )
        )
    is_fitting = np.isin(items, np.flatnonzero(network.is_fitting))
    free = ~excluded & ~np.isnan(market.cost) & ~is_fitting & (prices.budget is not None)
    free[[item for run in pinned for item in run]] = False
    kinds, own = _kinds(study, prices, prefers_km), study.settings.projects
    free &= np.isin([*["renewal"] * (len(items) - len(described)), *(each.kind for each in described)], list(kinds))
    upgrade = study.replacement.only(~network.unbuilt)
    searches_all_kinds = (
        not prices.in_km and prices.budget is not None and (own.meet_goals or _asks_for_more(study, kinds))
    )
    kinds = {"renewal"} if kinds is _PIPES_AND_PRICED else kinds
    rows = read_measures(own.measures, study.inputs) if searches_all_kinds else []
    proposed = (
        all_offers(Offers(system, prices, upgrade, rows, study.settings.benefit, study.journal), kinds, described)
        if searches_all_kinds
        else []
    )
    if not searches_all_kinds and own.measures is not None:
        study.journal.alert(tr("--measures changes nothing without a budget. Give --budget, or --meet-goals."))
    proposed = [each for each in proposed if not excluded[list(each.place.pipes)].any()]
    return Candidates(
        pipe_life=read_pipe_life(study),
        yearly_budget=own.yearly_budget,
        proposed=proposed,
        searches_all_kinds=searches_all_kinds,
        spends_on_guesses=prices.is_placeholder or bool(own.measure_kinds),
        prices=prices,
        market=market,
        budget=budget,
        described=described,
        link_pipe=network.link_pipe,
        upgrade=upgrade,
        free=free,
        pinned=pinned,
        own_names=names,
    )
