"""Recipes: what to replace, and what to do without."""

from __future__ import annotations

from ..base.language import tr
from ..maths.arrays import whole
from ..results.compare import difference_section
from ..results.cuts import pruning_section
from ..results.damage import damage_section
from ..results.network import facility_section, on_network, result_of
from ..results.reliability import served_section
from ..results.result import Result
from ..results.retrofit import change_section, plan_section, ranks
from ..study.compare import find_difference
from ..study.costs import require_budget
from ..study.cuts import find_pruning, require_independent
from ..study.recovery_inputs import point_out_unused
from ..study.reliability import served
from ..study.retrofit import plan_retrofit
from ..study.study import Study
from .study import retrofit_at_the_tap


def retrofit(study: Study) -> Result:
    if study.settings.timeline.service == "pressure":
        require_budget(study.settings.money)
        return retrofit_at_the_tap(study)
    point_out_unused(study)
    plan = plan_retrofit(study, study.progress)
    return on_network(
        study,
        [
            ("pipes", "upgrade"),
            ("nodes", "reliab"),
            ("nodes", "rel_before"),
            ("nodes", "rel_gain"),
            ("new_pipes", "upgrade"),
        ],
        damage_section(study),
        plan_section(study, plan),
        served_section(study, plan.after, headline=False),
        change_section(plan),
        facility_section(study, {"upgrade": whole(ranks(plan)[plan.element_item])}),
    )


def prune(study: Study) -> Result:
    require_independent(study, tr("Pruning"))
    supply = served(study, study.solver.reliability(study.damage, study.progress.quiet()))
    pruning = find_pruning(study, study.progress.part(0.3, 1, tr("Pruning")))
    views = [("pipes", "pruned"), ("remaining", "birnbaum"), ("nodes", "reliab")]
    return on_network(
        study, views, damage_section(study), served_section(study, supply), pruning_section(study, pruning)
    )


def compare(study: Study) -> Result:
    return result_of(study, difference_section(find_difference(study)))
