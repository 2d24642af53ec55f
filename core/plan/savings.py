"""What each project adds to those before it, with its error, on draws that had no part in the choice.

Each is simulated on top of the earlier ones. The many runs of pipe in a large network save too little to show one by
one, so those in a row are simulated together, and share the saving by their estimates. So do the parts of one project.

The whole plan is also played on the study's own simulations. The projects' savings are made to add up to that, with the
least sure taking most of the difference. Those simulations are few, so the first figures are kept: they often tell more
surely whether a project pays.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..base.progress import Progress
from ..forecast.simulations import Simulations
from ..maths.arrays import ratio
from ..maths.estimate import SURE
from ..settings.effort import Effort
from .measures.measure import Measure
from .measures.renewal import Renewal
from .programme import Contract
from .trials import Saving, Trials, figures_of

_ROUGH_STEPS_ERROR, _SHARING_ERROR = 0.05, 0.5
"""Of a saving: for its being simulated on rough steps, and for its being a share of several projects'. Both assumed."""
_SURE_ENOUGH, _NO_MATTER = 0.15, 0.01
"""An error of this share of its own saving, or of the whole plan's, gets no more simulations."""


@dataclass(frozen=True)
class Savings:
    """In one earthquake."""

    group: np.ndarray
    share: np.ndarray
    """For each project: those that it was simulated with, and its share of their saving."""
    means: np.ndarray
    errors: np.ndarray
    """These two are the figures of a `Saving`, by groups."""
    total_error: float
    """Of the loss that all of them save."""
    first: Savings | None = None
    """Before they were made to add up."""

    def of(self, figure: str) -> np.ndarray:
        """For each project."""
        return self.means[Saving._fields.index(figure)][self.group] * self.share

    @property
    def is_shared(self) -> np.ndarray:
        return np.bincount(self.group)[self.group] > 1

    @property
    def loss_error(self) -> np.ndarray:
        return np.hypot(self.errors[0][self.group] * self.share, _SHARING_ERROR * self.of("loss") * self.is_shared)

    @property
    def loss_margins(self) -> np.ndarray:
        """Two rows: how far the loss that each saves could lie below, and above, its figure."""
        margins = np.tile(SURE * self.loss_error, (2, 1))
        if self.first is None:
            return margins
        gap = self.of("loss") - self.first.of("loss")
        return np.minimum(margins, np.maximum(self.first.loss_margins + np.array([gap, -gap]), 0))


def _groups(contracts: Sequence[Contract], pipe_loss: np.ndarray, is_small: bool) -> tuple[np.ndarray, np.ndarray]:
    def is_estimated(measure: Measure) -> bool:
        return type(measure) is Renewal and not (is_small or measure.name or measure.is_lump_sum)

    runs = groupby(contracts, lambda each: -1 if is_estimated(each.measure) else each.whole)
    group = np.array([number for number, (_, own) in enumerate(runs) for _ in own], int)
    size = np.array(
        [
            pipe_loss[list(each.place.pipes)].sum() if type(each) is Renewal else np.nan_to_num(each.spend)
            for each in (contract.measure for contract in contracts)
        ],
        float,
    )
    return group, (size + 1e-12) / np.bincount(group, size + 1e-12)[group] if len(group) else size


def each_adds(
    contracts: Sequence[Contract],
    pipe_loss: np.ndarray,
    trials: Trials,
    effort: Effort,
    is_small: bool,
    progress: Progress,
) -> Savings:
    group, share = _groups(contracts, pipe_loss, is_small)
    measures, ends = [each.measure for each in contracts], np.cumsum(np.bincount(group)).tolist()
    pairs = [(measures[:start], measures[:end]) for start, end in zip([0, *ends], ends)]
    found = np.zeros((len(pairs), len(Saving._fields), 2))
    rows, count = list(range(len(pairs))), 2 * effort.trial_simulations
    while rows:
        progress(1 - effort.trial_simulations / count)
        found[rows] = trials.savings([pairs[row] for row in rows], count)
        (mean, error), count = found[:, 0].T, 2 * count
        is_unsure = error > np.maximum(_SURE_ENOUGH * np.abs(mean), _NO_MATTER * np.abs(mean).sum())
        rows = np.flatnonzero(is_unsure & (count < 1.5 * effort.close_simulations)).tolist()
    means, errors = found.T
    errors = np.hypot(errors, _ROUGH_STEPS_ERROR * means)
    return Savings(group, share, means, errors, float(np.linalg.norm(errors[0])))


def adding_up_to(parts: Savings, before: Simulations, after: Simulations) -> Savings:
    """To what the study's own simulations show for the whole plan."""
    saved = figures_of(before) - figures_of(after)
    whole, whole_error = before.weights.means(saved.T)[:, None], before.weights.errors(saved.T)[:, None]
    variance, gap = parts.errors**2, whole - parts.means.sum(axis=1, keepdims=True)
    # One weighing serves all three figures, so that they stay in step.
    takes = variance[0] if variance[0].any() else np.ones(variance.shape[1])
    takes, of_all = takes / (takes.sum() or 1), variance.sum(axis=1, keepdims=True)
    # Few simulations can miss a rare saving altogether, and then show no error. The gap gives that away.
    of_whole = np.maximum(whole_error**2, (gap**2 - of_all) * (len(before) > 1))
    errors = np.sqrt((1 - takes) ** 2 * variance + takes**2 * (np.maximum(of_all - variance, 0) + of_whole))
    means = parts.means + takes * gap
    # A project that was seen to help is not made to harm, only so that the others keep their figures.
    floor = np.minimum(parts.means, 0)
    above, room = np.maximum(means - floor, 0), whole - floor.sum(axis=1, keepdims=True)
    means = np.where(
        (room >= 0) & (means < floor).any(axis=1, keepdims=True),
        floor + above * np.nan_to_num(ratio(room, above.sum(axis=1, keepdims=True))),
        means,
    )
    return Savings(parts.group, parts.share, means, errors, float(np.sqrt(of_whole[0, 0])), parts)


def scaled_to(parts: Savings, before: Simulations, after: Simulations) -> Savings:
    """The same for savings in other earthquakes, which only give each project's share."""
    saved = figures_of(before) - figures_of(after)
    share = np.maximum(parts.means[0], 0) + 1e-12
    share /= share.sum() or 1
    whole, errors = before.weights.means(saved.T), before.weights.errors(saved.T)
    return Savings(parts.group, parts.share, np.outer(whole, share), np.outer(errors, share), float(errors[0]))
