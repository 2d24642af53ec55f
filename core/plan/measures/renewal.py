"""Renewing a run of pipe. The search builds most runs itself, so only the user's own are offered here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from ...base.language import tr
from ...inputs.measures import MeasureRow
from ...network.model import Network
from ...recovery.system import System
from .measure import USUAL_PIPE_PRICES, Measure, Place
from .offers import Offers
from .pipe_class import PipeClass

R = TypeVar("R", bound="Renewal")


def _terms(pipe: PipeClass, pipes: Sequence[int]) -> dict[str, Any]:
    rows = list(pipes)
    cost = float(pipe.money[rows].sum()) + pipe.setup_money
    low, high = cost * np.array(USUAL_PIPE_PRICES) if pipe.is_placeholder else (np.nan, np.nan)
    return {
        "place": Place(pipes=tuple(rows)),
        "cost": cost,
        "spend": float(pipe.spend[rows].sum()) + pipe.setup_spend,
        "is_placeholder": pipe.is_placeholder,
        "usual_low": low,
        "usual_high": high,
    }


@dataclass(frozen=True, eq=False)
class Renewal(Measure):
    kind = "renewal"
    action = "replace pipe"

    pipe: PipeClass = cast(PipeClass, None)  # noqa: RUF009  # Python 3.9 has no required fields after optional ones.
    is_lump_sum: bool = False
    """Its price is the user's for the whole, and stays where another project renews some of its pipes."""

    @classmethod
    def of(cls: type[R], pipe: PipeClass, pipes: Sequence[int], name: str = "") -> R:
        return cls(name=name, pipe=pipe, **_terms(pipe, pipes))

    def part(self: R, pipes: Sequence[int]) -> R:
        """With a set-up of its own, and its share of the upkeep."""
        upkeep = self.upkeep * len(pipes) / len(self.place.pipes)
        return replace(self, upkeep=upkeep, **_terms(self.pipe, pipes))

    @property
    def links(self) -> np.ndarray:
        return np.flatnonzero(np.isin(self.pipe.link_pipe, self.place.pipes))

    def applied(self, system: System) -> System:
        return system.upgraded(self.pipe.upgrade.only(np.isin(self.pipe.link_pipe, self.place.pipes)))


def renewed_pipes(measures: Iterable[Measure]) -> list[int]:
    return [pipe for measure in measures if isinstance(measure, Renewal) for pipe in measure.place.pipes]


def pipes_named(row: MeasureRow, network: Network) -> list[int]:
    """Without pumps and valves."""
    known = set(network.pipe_ids)
    if missing := [name for name in row.where if name not in known]:
        raise row.fault(tr("the network has no pipe '{0}'. Correct it.", missing[0]))
    return [pipe for pipe in network.find_pipes(row.where, "").tolist() if not network.is_fitting[pipe]]


def on_own_terms(run: R, row: MeasureRow, network: Network) -> R:
    """A price for the whole is spread over its pipes by length, so that it can be built in parts."""
    if np.isfinite(row.cost):
        pipes, money = list(run.place.pipes), np.full(len(run.pipe.money), np.nan)
        km = np.nan_to_num(network.pipe_total(network.link_km)[pipes]) + 1e-12
        money[pipes] = row.cost * km / km.sum()
        own = replace(run.pipe, money=money, spend=money, setup_money=0.0, setup_spend=0.0, is_placeholder=False)
        run = replace(run, pipe=own, is_lump_sum=True, **{**_terms(own, pipes), "cost": row.cost, "spend": row.cost})
    return replace(run, upkeep=float(np.nan_to_num(row.upkeep)), life_years=row.life_years)


def own_renewals(offers: Offers) -> Iterator[Measure]:
    for row in (row for row in offers.rows if row.kind in ("renewal", "backbone", "new-pipe")):
        if row.kind == "new-pipe" or not row.where:
            raise row.fault(
                tr("give new pipes with --new-pipes, and the prices of pipe with --cost-table. Remove the row.")
            )
        if row.kind == "renewal" and (pipes := pipes_named(row, offers.network)):
            yield on_own_terms(Renewal.of(offers.usual_pipe, pipes, row.name), row, offers.network)
        elif row.kind == "renewal":
            offers.leave_out(row, tr("it holds no pipe"))
