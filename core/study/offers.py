"""What can be bought, what it would change, and what the user has settled already."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..damage.model import Damage, Upgrade
from ..geometry import search
from ..geometry.shapes import LINE, POLYGON
from ..maths.arrays import ratio, total_by
from ..network.columns import name_column
from ..network.findings import pick
from ..network.supply import metres, polygon_of
from ..planning.runs import Market, Run
from .costs import Prices, facility_offers, find_prices
from .study import Study

_BESIDE_M = 15.0
_SPLIT_ABOVE_KM, _SPLIT_ABOVE_SHARE = 3.0, 1 / 6


@dataclass(frozen=True)
class Offers:
    """Items are the pipes, existing and then proposed, and after them the facilities."""

    prices: Prices
    market: Market
    budget: float
    element_item: np.ndarray
    is_new: np.ndarray
    """For each link."""
    upgrade: Upgrade
    free: np.ndarray
    """The items that the search may choose."""
    pinned: list[Run]
    own_names: dict[int, str]
    """For the items of drawn projects."""

    def with_bought(self, damage: Damage, runs: Sequence[Run]) -> Damage:
        """`damage` has the proposed pipes open."""
        on = np.isin(self.element_item, [item for run in runs for item in run])
        return damage.with_changes(self.upgrade.only(on), closed=self.is_new & ~on[: len(self.is_new)])


def wants_projects(study: Study) -> bool:
    money, own = study.settings.money, study.settings.projects
    wanted = any(each is not None for each in (money.budget, money.budget_share, own.pin, own.projects))
    if not wanted and (own.yearly_budget or own.exclude or study.network.is_new.any()):
        study.journal.alert(tr("No projects were chosen or tried, because there is no budget. Give --budget."))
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
    pipe, found = network.link_pipe[network.pieces.link], []
    for row, name in enumerate(names):
        km = total_by(pipe, network.pieces.km * (owner == row), len(network.pipes))
        pipes = np.flatnonzero(ratio(km, network.pipe_total(network.link_km)) > 0.5)
        if not len(pipes):
            raise table.fault(row, tr("no pipe lies mostly along or inside it. Redraw it, or give it as --new-pipes."))
        found.append((name or "", pipes))
    return found


def _pinned(study: Study, market: Market, excluded: np.ndarray) -> tuple[list[Run], dict[int, str]]:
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


def find_offers(study: Study, km_by_default: bool) -> Offers:
    if study.reports:
        raise InputError(tr("Projects are chosen for an earthquake to come. Leave out --observed, or the budget."))
    network, own, prices = study.network, study.settings.projects, find_prices(study, km_by_default)
    facility_cost, facility_factor = facility_offers(study)
    pipes, facilities, is_new = len(network.pipes), len(facility_cost), network.is_new[network.link_pipe]
    nodes: list[list[int]] = [[] for _ in range(pipes + facilities)]
    for pipe, a, b in zip(
        *(each[~is_new].tolist() for each in (network.link_pipe, network.from_node, network.to_node))
    ):
        nodes[pipe] += {a, b}.difference(nodes[pipe])
    cost = np.r_[np.where(network.pipe_largest(network.disused) == 1, np.nan, prices.spend), facility_cost]
    largest = max(_SPLIT_ABOVE_KM * prices.usual_spend_per_km, _SPLIT_ABOVE_SHARE * (prices.budget or 0))
    market = Market(
        nodes,
        cost,
        np.arange(len(cost)) < pipes,
        prices.setup_spend,
        not prices.in_km,
        min(largest, own.yearly_budget or np.inf),
    )
    excluded = np.isin(np.arange(len(cost)), network.find_pipes(own.exclude or [], "--exclude"))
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
    free = ~excluded & ~np.isnan(cost) & ~np.pad(network.is_fitting, (0, facilities)) & (prices.budget is not None)
    free[[item for run in pinned for item in run]] = False
    upgrade = replace(study.replacement.only(~is_new), facilities=facility_factor)
    item = np.r_[network.link_pipe, pipes + np.arange(facilities)]
    return Offers(prices, market, budget, item, is_new, upgrade, free, pinned, names)
