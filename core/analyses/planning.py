"""Recipes: what to replace, and what to do without."""

from __future__ import annotations

from ..base.language import tr
from ..maths.arrays import whole
from ..papers.assess import served
from ..papers.assess_sections import served_section
from ..papers.assessment import Assessment
from ..papers.compare import find_difference
from ..papers.compare_sections import difference_section
from ..papers.compare_studies import changes_section, stored_study
from ..papers.cuts import find_pruning, require_independent
from ..papers.cuts_sections import pruning_section
from ..papers.damage_sections import damage_section
from ..papers.layers import facility_section, on_network, result_of
from ..papers.retrofit import plan_retrofit
from ..papers.retrofit_sections import change_section, plan_section, ranks
from ..plan.prices import require_budget
from ..results.result import AnalysisResult
from ..study.service import point_out_tap_settings
from ..study.study import Study
from .study import retrofit_at_the_tap


def retrofit(study: Study) -> AnalysisResult:
    case = Assessment(study)
    if case.settings.timeline.service == "pressure":
        require_budget(case.settings.money)
        return retrofit_at_the_tap(study)
    point_out_tap_settings(study)
    plan = plan_retrofit(case, case.progress)
    return on_network(
        case,
        [
            ("pipes", "upgrade"),
            ("nodes", "reliab"),
            ("nodes", "rel_before"),
            ("nodes", "rel_gain"),
            ("new_pipes", "upgrade"),
        ],
        damage_section(case),
        plan_section(case, plan),
        served_section(case, plan.after, headline=False),
        change_section(plan),
        facility_section(case, {"upgrade": whole(ranks(plan)[plan.element_item])}),
    )


def prune(study: Study) -> AnalysisResult:
    case = Assessment(study)
    require_independent(case, tr("Pruning"))
    supply = served(case, case.solver.reliability(case.damage, case.progress.quiet()))
    pruning = find_pruning(case, case.progress.part(0.3, 1, tr("Pruning")))
    views = [("pipes", "pruned"), ("remaining", "birnbaum"), ("nodes", "reliab")]
    return on_network(case, views, damage_section(case), served_section(case, supply), pruning_section(case, pruning))


def compare(study: Study) -> AnalysisResult:
    case = Assessment(study)
    s = study.settings.compare
    before, after = stored_study(s.before, study.inputs), stored_study(s.after, study.inputs)
    changes = changes_section(before, after) if before and after else None
    return result_of(case, changes, difference_section(find_difference(study, "dry_days" if changes else None)))
