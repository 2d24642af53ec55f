"""What pipes and facilities cost, and the budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, listed, tr
from ..base.progress import Journal
from ..earthquake.damage import Damage
from ..files import schema
from ..files.published import published
from ..files.table import Table
from ..inputs.cost_table import check_cost_a_metre, prices_resistant_pipe, read_cost_table
from ..inputs.values import in_dollars
from ..maths.arrays import ratio
from ..network.findings import pick
from ..network.materials import RESISTANT, recognise
from ..network.model import require_lengths
from ..settings.planning import MoneySettings
from ..study.study import Study

_SETUP_KM, _USUAL_MM = 0.1, 200.0
_RESISTANT_OVER_USUAL = 1.3
"""The price of earthquake-resistant pipe over that of usual new pipe. It is assumed."""
LEAST_MONEY = 1000
_ABSURD_BUDGET = 100
"""Times the cost of replacing everything."""


def require_budget(money: MoneySettings) -> None:
    if (money.budget is None) == (money.budget_share is None):
        raise InputError(
            tr(
                "Give the budget, either as an amount (--budget) or as a share of replacing everything "
                "(--budget-share)."
            )
        )


def has_own_costs(study: Study) -> bool:
    money = study.settings.money
    return bool(money.cost_field or money.cost_table is not None or study.network.pipes.corrected(schema.PIPE_COST))


def pipe_costs(study: Study) -> np.ndarray:
    """NaN for pipes that cannot be bought."""
    s, network, journal = study.settings.money, study.network, study.journal
    if s.cost_field and s.cost_table is not None:
        raise InputError(tr("Costs are given both as a column and as a table. Keep one."))
    if column := network.pipes.pick(s.cost_field, schema.PIPE_COST):
        cost = _in_column(study, column)
        if np.isnan(cost).any():
            names = listed(pick(network.pipe_ids, np.flatnonzero(np.isnan(cost))))
            journal.warn(tr("{0}: pipes without a '{1}' are not considered: {2}.", network.pipes.name, column, names))
        return cost
    require_lengths(network)
    km = network.pipe_total(network.link_km)
    if s.cost_table is None:
        journal.note(tr("A pipe costs its length in km, so the budget is in km."))
        return km
    material = study.settings.upgrade.upgrade_material
    return _by_diameter(study, study.inputs.table(s.cost_table, "costs"), material, network.diameter_mm, journal)


def _in_column(study: Study, column: str) -> np.ndarray:
    """For the whole pipe, unless the title says that it is for a length, as cost_per_m does."""
    network, pipes = study.network, study.network.pipes
    cost = pipes.numbers(column, 0, meaning=schema.PIPE_COST)
    unit = pipes.unit_of(column, schema.PIPE_COST)
    if unit in (None, "money"):
        study.journal.note(tr("'{0}' is the cost of the whole pipe.", column))
        return cost
    require_lengths(network)
    study.journal.note(tr("'{0}' is the cost of each {1} of pipe.", column, unit))
    return cost * network.pipe_total(network.link_km)


def _by_diameter(
    study: Study, table: Table, material: str | None, diameter_mm: np.ndarray, journal: Journal
) -> np.ndarray:
    network, km = study.network, study.network.pipe_total(study.network.link_km)
    read = read_cost_table(table, material, journal)
    sizes, prices = read.up_to_mm, read.cost_per_km
    row = np.searchsorted(sizes, diameter_mm / 1.02)
    for pipes, text in (
        (np.isnan(diameter_mm), tr("Pipes without a diameter take the largest size in {0}: {1}.")),
        (
            diameter_mm > 1.02 * sizes.max(),
            tr("{0} stops short of these pipes' sizes, so they are priced too low: {1}."),
        ),
    ):
        if len(unpriced := np.flatnonzero(pipes & (km > 0))):
            journal.alert(text.format(table.name, listed(pick(network.pipe_ids, unpriced))))
    journal.note(
        tr("Costs come from {0}: each pipe takes the smallest size that is at least its own, to within 2%.", table.name)
    )
    return km * prices[np.minimum(row, len(sizes) - 1)]


def facility_offers(study: Study, damage: Damage) -> tuple[np.ndarray, np.ndarray]:
    """For each of the damage's facilities: its cost, and the factor on its chances of damage once it is upgraded."""
    upgrade_k, facilities = study.settings.upgrade.upgrade_k, damage.facilities.each
    cost, factor = np.full(len(facilities), np.nan), np.full(len(facilities), min(upgrade_k, 1.0))
    if facilities and study.statements.own_table:
        table, node = study.statements.own_table
        columns = (
            table.read_numbers(schema.FACILITY_COST, low=0),
            table.read_numbers(schema.UPGRADED_P_FAIL, low=0, high=1),
        )
        cost, after = (
            np.array([np.fmax.reduce(own[np.isin(node, each.nodes)], initial=np.nan) for each in facilities])
            for own in columns
        )
        factor = np.where(np.isnan(after), factor, np.fmin(ratio(after, damage.p_damaged[study.network.links :]), 1))
    if study.damage.facilities.each or np.isfinite(cost).any():
        study.journal.note(
            tr(
                "Facilities with a 'cost' in --facilities can be upgraded ({0} of {1}): "
                "to their 'upgrade_p_fail', or else to {2:g} times their probability of failing.",
                int((~np.isnan(cost)).sum()),
                len(facilities),
                min(upgrade_k, 1),
            )
        )
    return cost, factor


@dataclass(frozen=True)
class Prices:
    """For each pipe. NaN where it cannot be bought, or where money is not known."""

    pipe_money: np.ndarray
    spend: np.ndarray
    """In the budget's unit."""
    setup_money: float
    setup_spend: float
    usual_spend_per_km: float
    budget: float | None
    in_km: bool
    is_placeholder: bool


def checked_costs(study: Study) -> np.ndarray:
    """The user's own, which are in money unless they are just the lengths."""
    cost, km = pipe_costs(study), study.network.pipe_total(study.network.link_km)
    if study.settings.projects.budget_unit != "km" and not np.allclose(cost, km, rtol=0.01, equal_nan=True):
        name = study.settings.money.cost_field or tr("The cost table")
        check_cost_a_metre(name, ratio(cost, km), in_dollars(study.settings.benefit), study.journal)
    return cost


def _money(study: Study, has_own: bool) -> np.ndarray:
    network = study.network
    if has_own:
        return checked_costs(study)
    if not in_dollars(study.settings.benefit):
        return np.full(len(network.pipes), np.nan)
    study.journal.warn(
        tr(
            "Costs are a placeholder: 600,000 dollars a km at 200 mm, scaled by diameter. Give your own with "
            "--cost-table or --cost-field."
        )
    )
    usual = _by_diameter(study, published("costs"), None, np.nan_to_num(network.diameter_mm, nan=_USUAL_MM), Journal())
    return usual * (_RESISTANT_OVER_USUAL if _renews_with_resistant_pipe(study) else 1)


def _renews_with_resistant_pipe(study: Study) -> bool:
    return recognise(study.settings.upgrade.upgrade_material or "") == RESISTANT


def resistant_costs(study: Study, prices: Prices) -> tuple[np.ndarray, bool]:
    """Each pipe's cost in earthquake-resistant pipe, and whether that is a placeholder."""
    given = study.settings.money.cost_table
    if _renews_with_resistant_pipe(study):
        return prices.pipe_money, prices.is_placeholder
    if given is not None and prices_resistant_pipe(table := study.inputs.table(given, "costs")):
        return _by_diameter(study, table, RESISTANT, study.network.diameter_mm, Journal()), False
    return _RESISTANT_OVER_USUAL * prices.pipe_money, True


def find_prices(study: Study, km_by_default: bool) -> Prices:
    s, network, own = study.settings.money, study.network, study.settings.projects
    require_lengths(network)
    if s.budget is not None:
        require_budget(s)
    km, has_own = network.pipe_total(network.link_km), has_own_costs(study)
    built = ~network.is_new & (network.pipe_largest(network.disused) != 1)
    total_km, money = np.nansum(km[built]), _money(study, has_own)
    only_judges_own = s.budget is None and s.budget_share is None and own.measures is not None
    is_small = (s.budget or 0) <= max(total_km, LEAST_MONEY)
    in_km = not has_own and not only_judges_own and (km_by_default or is_small)
    in_km = own.budget_unit == "km" if own.budget_unit else in_km
    if not in_km and np.isnan(money).all():
        raise InputError(
            tr(
                "The budget is in {0}, but no costs are, so pipes cost their length in km. Give --cost-table or "
                "--cost-field, or the budget in km.",
                study.settings.benefit.currency,
            )
        )
    spend = np.where(np.isnan(money) & has_own, np.nan, km) if in_km else money
    whole = np.nansum(spend[built])
    if s.budget and s.budget > _ABSURD_BUDGET * whole and whole <= 2 * total_km:
        raise InputError(
            tr(
                "The budget of {0} looks like money, but the costs are in km: replacing every pipe takes {1}. Give "
                "costs in money with --cost-table or --cost-field, or set --budget-unit, or give the budget in km.",
                amount(s.budget),
                amount(whole),
            )
        )
    priced = np.isfinite(money) & (km > 0)
    money_per_km = float(np.median(money[priced] / km[priced])) if priced.any() else np.nan
    setup_money = _SETUP_KM * money_per_km if own.setup_cost is None else own.setup_cost
    setup_km = setup_money / money_per_km if money_per_km > 0 else _SETUP_KM
    study.journal.note(
        tr(
            "The budget is in km of pipe. Setting up a project weighs as {0} km, but is not taken from it.",
            amount(setup_km),
        )
        if in_km
        else tr("The budget is in money. Setting up a project costs {0}.", amount(setup_money))
    )
    budget = s.budget if s.budget_share is None else s.budget_share * whole
    setup_spend, per_km = (setup_km, 1.0) if in_km else (np.nan_to_num(setup_money), np.nan_to_num(money_per_km))
    return Prices(money, spend, setup_money, setup_spend, per_km, budget, in_km, not has_own)
