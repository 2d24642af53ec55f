"""Damage that the user states in a column of the pipes, in place of shaking."""

from __future__ import annotations

import numpy as np

from ..base.language import tr
from ..base.progress import Journal
from ..files import schema
from ..network.model import Network
from ..settings.damage import ShakingSettings
from .rates import SHAKING_BREAK_SHARE

_NEARLY_CERTAIN = 1 - 1e-6


def repairs_for(p_fail: np.ndarray) -> np.ndarray:
    """The expected number that gives this chance of at least one."""
    return -np.log1p(-np.minimum(p_fail, _NEARLY_CERTAIN))


def given_damage(
    settings: ShakingSettings, network: Network, breaks_only: bool, journal: Journal
) -> tuple[np.ndarray, np.ndarray | None]:
    """For each link: the expected repairs, and the chance of failing where that is what was given."""
    pipes = network.pipes
    if settings.repairs_field:
        column = pipes.need(schema.REPAIRS, settings.repairs_field)
        journal.note(tr("Expected repairs come from '{0}'; 20% of them are breaks.", column))
        repairs = pipes.numbers(column, 0, 1e6, required=True)[network.link_pipe] * network.link_share
        return repairs, None
    meaning = schema.P_FAIL if settings.pfail_field else schema.RELIABILITY
    column = pipes.need(meaning, settings.pfail_field or settings.reliability_field)
    p_fail = pipes.numbers(column, 0, 1, True, meaning)[network.link_pipe]
    p_fail = p_fail if settings.pfail_field else 1 - p_fail
    with np.errstate(divide="ignore"):
        p_fail = np.where(network.link_share == 1, p_fail, -np.expm1(np.log1p(-p_fail) * network.link_share))
    journal.note(
        tr(
            "Failure probabilities come from '{0}'. Expected {1} are -ln(1 - p){2}",
            column,
            tr("breaks") if breaks_only else tr("repairs"),
            tr(", and 13.8 where failure is certain.") if (p_fail > _NEARLY_CERTAIN).any() else ".",
        )
    )
    return repairs_for(p_fail) / (SHAKING_BREAK_SHARE if breaks_only else 1), p_fail
