"""The four things that users come for. The menu, the panel, the command's help and the reference lead with them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..base.errors import InputError
from ..base.language import tr, translatable
from . import options
from .declared import PREPARE, RESPOND, STUDY
from .spec import Analysis


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    help: str
    analysis: Analysis
    """What it runs, with the options that this job needs most as the main ones."""

    def check(self, given: Mapping[str, Any]) -> None:
        if self.name == "plan" and not asks_for_a_plan(given):
            raise InputError(tr("A plan needs a --budget, or --meet-goals to find what the goals would cost."))


def asks_for_a_plan(given: Mapping[str, Any]) -> bool:
    return given.get("budget") is not None or bool(given.get("meet_goals"))


def _study_showing(*names: str) -> Analysis:
    inputs = ("town", "pipes", "nodes", "inp", "crs", "pgv", "population", "critical_layer", "crews", "units")
    return replace(STUDY, options=options.showing_only(STUDY.options, *inputs, *names))


JOBS = {
    job.name: job
    for job in (
        Job(
            "prepare",
            translatable("Prepare my network"),
            translatable("Turn your own layers into a sound model, and see what was mended or assumed."),
            PREPARE,
        ),
        Job(
            "forecast",
            translatable("Forecast an earthquake"),
            translatable("Find who loses supply in an earthquake, for how long, and why."),
            _study_showing("magnitude", "fire_flow"),
        ),
        Job(
            "plan",
            translatable("Plan what to build"),
            translatable("Choose the projects that do most for your goals within a budget."),
            _study_showing("hazard", "goals", "budget", "meet_goals", "cost_table"),
        ),
        Job(
            "respond",
            translatable("Respond to an earthquake"),
            translatable("After an earthquake, turn reports into dates by district and jobs for each crew."),
            RESPOND,
        ),
    )
}
