"""How often the rows of a hazard table come: as a return period, a yearly rate or a chance in some years."""

from __future__ import annotations

import re

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..files.cells import quantity
from ..files.inputs import Inputs
from ..files.schema import Column
from ..files.table import Table
from ..files.units import SHARE_PER_UNIT, stem_and_bracket
from .periods import years_of_chance

RETURN_PERIOD = Column(
    "return_period return_period_years return_period_yr return_period_yrs return_periods return_years rp rp_years "
    "recurrence_interval recurrence period 再現期間",
    taken_for="return period",
)
YEARS = Column("years in_years investigation_time exposure_time time_span", taken_for="years")
YEARLY_RATE = Column(
    "annual_rate yearly_rate rate rate_per_year annual_frequency frequency exceedance_rate annual_exceedance_rate "
    "annual_rate_of_exceedance annual_frequency_of_exceedance afe mafe lambda",
    SHARE_PER_UNIT,
    taken_for="yearly rate",
)
CHANCE = Column("", SHARE_PER_UNIT, r"(?<![a-z])(a?poe|aep|pe)(?![a-z])|prob|chance|確率", "chance")
_SPAN = re.compile(r"(\d+)[\s_-]*(?:y|年)|(?:in|poe|pe|prob|probability|chance)[\s_]*(\d+)$")
_YEARLY = re.compile(r"annual|yearly|per.year|aep|apoe|年")
_YEAR_WORD = re.compile(r"(in )?(y|a|yrs?|years?|年)")
_PER_YEAR = re.compile(r"(1|events)? ?(/|per) ?(y|a|yr|year|annum)")


def _return_periods(table: Table, column: str) -> np.ndarray:
    unit = stem_and_bracket(column)[1] or table.units.get(column)
    if unit and not _YEAR_WORD.fullmatch(unit.lower()):
        raise InputError(tr("{0}: '{1}' is in '{2}'. Give return periods in years.", table.name, column, unit))
    in_years = Column("", {"years": 1.0}, taken_for=RETURN_PERIOD.taken_for)
    found = [quantity(cell, table.decimal_mark) for cell in table.ids(column)]
    if column not in table.doubts and all(each and _YEAR_WORD.fullmatch(each[1].lower()) for each in found):
        years = np.array([each[0] for each in found if each])
    else:
        years = table.numbers(column, required=True)
    table.use_unit(column, in_years, "years", "given")
    if (years < 1).any():
        row = int(np.argmax(years < 1))
        raise table.fault(
            row,
            tr(
                "a return period of {0:g} years cannot be used. Give 1 or more, or if these are yearly rates, "
                "call the column annual_rate.",
                years[row],
            ),
        )
    return years


def _shares(table: Table, column: str, meaning: Column, bare_percent: bool) -> np.ndarray:
    """The title's brackets may hold a span of years where other columns have a unit, so only % is looked for."""
    found = table.measured(column, Column("", SHARE_PER_UNIT))
    unusable = found.odd | np.isnan(found.numbers) | (found.numbers <= 0)
    if unusable.any():
        raise table.fault(int(np.argmax(unusable)), tr("'{0}' must be a number above 0. Correct it.", column))
    is_stated = bool(re.search("%|percent|pct", f"{column} {table.units.get(column, '')}".lower()))
    is_stated = is_stated or table.unit_of(column, meaning) == "%"
    is_percent = is_stated or (bare_percent and bool((found.numbers > 1).any()))
    table.use_unit(column, meaning, "%" if is_percent else "share", "given" if is_stated else "guessed")
    return found.scaled(0.01 if is_percent else 1.0)


def _from_rates(table: Table, column: str) -> np.ndarray:
    unit = (stem_and_bracket(column)[1] or table.units.get(column) or "%").lower()
    if unit != "%" and not _PER_YEAR.fullmatch(unit):
        raise InputError(tr("{0}: '{1}' is in '{2}'. Give rates for one year.", table.name, column, unit))
    rate = _shares(table, column, YEARLY_RATE, bare_percent=False)
    if (rate > 1).any():
        raise table.fault(
            int(np.argmax(rate > 1)),
            tr("a rate of over once a year cannot be used. If these are years, call the column return_period."),
        )
    return 1 / rate


def _from_chances(table: Table, column: str, inputs: Inputs) -> np.ndarray:
    title, span_column = column.lower(), table.pick(None, YEARS)
    span: np.ndarray | float
    if match := _SPAN.search(title):
        span = float(match[1] or match[2])
    elif _YEARLY.search(title):
        span = 1.0
    elif span_column:
        span = table.numbers(span_column, 1e-9, required=True)
    else:
        raise InputError(
            tr(
                "{0}: '{1}' does not say in how many years. Call it chance_in_50_years, or add a column years.",
                table.name,
                column,
            )
        )
    chance = _shares(table, column, CHANCE, bare_percent=True)
    if (chance >= 1).any():
        raise table.fault(
            int(np.argmax(chance >= 1)),
            tr("a chance of 100% or more has no return period. Remove the row, or mark percentages with %."),
        )
    years = years_of_chance(chance, span)
    inputs.journal.note(
        tr(
            "{0}: the chances in '{1}' were taken as return periods of {2} years.",
            table.name,
            column,
            listed(f"{each:,.0f}" for each in years),
        )
    )
    return years


def how_often_column(table: Table) -> str | None:
    chances = table.corrected(CHANCE) or table.hinted(CHANCE)
    return table.find(RETURN_PERIOD) or table.find(YEARLY_RATE) or next(iter(chances), None) or table.find(["years"])


def read_years(table: Table, inputs: Inputs) -> np.ndarray:
    if column := table.pick(None, RETURN_PERIOD):
        return _return_periods(table, column)
    if column := table.pick(None, YEARLY_RATE):
        return _from_rates(table, column)
    if columns := table.corrected(CHANCE) or table.hinted(CHANCE):
        return _from_chances(table, table.use(columns[0], CHANCE), inputs)
    if column := table.find(["years"]):
        return _return_periods(table, table.use(column, RETURN_PERIOD))
    raise InputError(
        tr(
            "{0} does not say how often its shaking comes. It needs a column return_period, annual_rate or "
            "chance_in_50_years, or for earthquakes side by side a column name. It has {1}.",
            table.name,
            listed(table.columns, 30),
        )
    )
