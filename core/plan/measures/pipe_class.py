"""A class of new pipe: the usual one for renewal, or the earthquake-resistant one for a backbone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...earthquake.damage import Upgrade


@dataclass(frozen=True, eq=False)
class PipeClass:
    upgrade: Upgrade
    """What laying it in place of every link would do."""
    link_pipe: np.ndarray
    money: np.ndarray
    spend: np.ndarray
    """These two for each pipe. What it takes from the budget is NaN where it may not be replaced."""
    setup_money: float
    setup_spend: float
    is_placeholder: bool
