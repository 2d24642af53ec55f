"""What the chosen projects save, on the study's own earthquakes, paired before and after."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.progress import Progress
from ..damage.model import Damage
from .offers import Offers
from .playing import Plays, cases_of, play_cases
from .projects import Choice
from .study import Study

_MOST_WORK_TO_PLAY_EACH = 3e4


@dataclass(frozen=True)
class Savings:
    """For each project, what it adds to those ranked before it."""

    days: np.ndarray
    person_days: np.ndarray
    repairs: np.ndarray
    each_played: bool
    """Otherwise only the total is played, and is shared out by the estimates that the projects were chosen on."""
    after: Plays
    damage_after: Damage


def _repairs(damage: Damage) -> float:
    return float(damage.repairs.sum() if damage.closed is None else damage.repairs[~damage.closed].sum())


def find_savings(study: Study, offers: Offers, choice: Choice, before: Plays, progress: Progress) -> Savings:
    setting, count, projects = before.setting, len(before.played), len(choice.runs)
    damages = [offers.with_bought(study.damage, choice.runs[:built]) for built in range(projects + 1)]
    work = projects * (study.network.links + 300) * (1 + study.damage.repairs.sum()) * (1 if setting.at_tap else 0.1)
    each_played = projects < 2 or work < _MOST_WORK_TO_PLAY_EACH
    played = damages[1:] if each_played else damages[-1:]
    cases = [case for damage in played for case in cases_of(study, setting, damage, range(count))]
    found = play_cases(study, setting, cases, progress).played
    steps = [before, *(Plays(setting, found[start : start + count]) for start in range(0, len(found), count))]
    days, person_days = -np.diff([[each.lost_days.mean(), each.person_days.mean()] for each in steps], axis=0).T
    if not each_played:
        share = choice.gain / (choice.gain.sum() or 1)
        days, person_days = days * share, person_days * share
    repairs = -np.diff([_repairs(damage) for damage in damages])
    return Savings(days, person_days, repairs, each_played, steps[-1], damages[-1])
