"""The projects as a table and as layers, and the pipes that should be renewed first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.language import tr
from ...geometry.shapes import point_wkb
from ...maths.arrays import texts
from ...results.result import Listing, Section
from ...study.study import Study
from ..measures.measure import Measure
from ..plan import Plan
from .project_names import described
from .reasons import Reasons


def _yes_or_no(values: np.ndarray, known: np.ndarray | bool = True) -> np.ndarray:
    return texts(("yes" if each else "no") if is_known else None for each, is_known in np.broadcast(values, known))


def _cost_from(measures: Sequence[Measure]) -> np.ndarray:
    return texts("placeholder" if each.is_placeholder else "given" for each in measures)


def _money_columns(plan: Plan) -> dict[str, np.ndarray]:
    """So that a finance officer can check each ratio: (b_supply + b_repairs + b_everyday) / cost_pv."""
    measures, appraisal, objective = plan.measures, plan.appraisal, plan.request.objective
    return {
        "cost_from": _cost_from(measures),
        "upkeep": np.array([each.upkeep for each in measures], float),
        "life_years": np.nan_to_num(np.array([each.life_years for each in measures]), nan=objective.values.years),
        "annuity": appraisal.annuity,
        "cost_pv": appraisal.cost,
        "b_supply": appraisal.supply,
        "b_repairs": appraisal.repairs,
        "b_everyday": appraisal.everyday,
    }


def _answer(plan: Plan, row: int) -> str:
    appraisal, is_guessed = plan.appraisal, plan.measures[row].is_placeholder
    if appraisal.surely_pays[row] and not is_guessed:
        return "pays for itself"
    if plan.choice.for_goals[plan.wholes[row]]:
        return "for the goals"
    if appraisal.surely_pays[row]:
        return "worth getting a price"
    if appraisal.could_pay[row]:
        return "depends on its price" if is_guessed else "too close to call"
    return "within the budget"


def _advice_columns(plan: Plan) -> dict[str, np.ndarray]:
    measures, appraisal = plan.measures, plan.appraisal
    return {
        "answer": texts(_answer(plan, row) for row in range(len(measures))),
        "if_doubled": _yes_or_no(appraisal.ratio >= 2, ~np.isnan(appraisal.ratio)),
        "assumed": _yes_or_no(np.array([bool(each.to_check) for each in measures], bool)),
        "find_out": texts(each.to_check or None for each in measures),
    }


def _further_columns(plan: Plan) -> dict[str, np.ndarray]:
    measures, appraisal, savings = plan.measures, plan.appraisal, plan.savings
    if_known, reasons = 1 if plan.before.customers.are_people else np.nan, Reasons(plan.before)
    return {
        "bcr_se": appraisal.ratio_error,
        "max_price": appraisal.max_price,
        "usual_low": np.array([each.usual_low for each in measures], float),
        "usual_high": np.array([each.usual_high for each in measures], float),
        "paid_share": np.array(list(map(plan.request.objective.paid_share, measures)), float),
        "site_pd": (savings.of("loss") - savings.of("person_days")).round(6) * if_known + 0.0,
        "for_goals": plan.choice.for_goals[plan.wholes].astype(int),
        "size": np.array([each.size for each in measures], float),
        "start_day": np.array([getattr(each, "start_day", np.nan) for each in measures], float),
        "why": texts(map(reasons.of, measures)),
        "close_to": texts(plan.choice.close_to[whole] or None for whole in plan.wholes),
    }


def _places(section: Section, study: Study, plan: Plan, columns: dict[str, np.ndarray]) -> None:
    """A layer holds one kind of shape, so the projects at facilities get one of their own."""
    rows = [row for row, each in enumerate(plan.measures) if each.place.node is not None]
    if rows:
        xy = study.network.node_xy[np.array([plan.measures[row].place.node for row in rows])]
        own = {
            name: columns[name][rows] for name in ("project", "name", "kind", "cost", "cost_from", "saved_pd", "bcr")
        }
        section.table("project_sites", own, point_wkb(xy), study.network.crs)
        section.views.append(("project_sites", "project"))


def _renewals(section: Section, study: Study, plan: Plan) -> None:
    if runs := plan.choice.renewals:
        rows, lines = described(study, runs)
        columns = {name: [row[name] for row in rows] for name in ("name", "len_km", "diam_mm", "material")}
        ranked = {"rank": np.arange(1, len(rows) + 1), **columns, "cost": [each.cost for each in runs]}
        more = {"members": [row["members"] for row in rows], "cost_from": _cost_from(runs)}
        section.table("renewals", {**ranked, **more}, lines, study.network.crs)
        section.listings.append(Listing("Renew these first", "renewals", tuple(ranked), rows=20))
        section.journal.note(tr("The list of renewals fills the yearly budget, or else a twentieth of the network."))


def project_tables(section: Section, study: Study, plan: Plan) -> None:
    s, choice, savings, appraisal = study.settings, plan.choice, plan.savings, plan.appraisal
    known = plan.before.customers.are_people
    rows, lines = described(study, plan.measures)
    columns = {"project": np.arange(1, len(rows) + 1)}
    for name in ("name", "action", "len_km", "diam_mm", "material"):
        own = [row[name] for row in rows]
        columns[name] = np.array(own, float) if name in ("len_km", "diam_mm") else texts(own)
    columns.update(
        cost=appraisal.price,
        saved_pd=savings.of("person_days") * (1 if known else np.nan),
        saved_days=savings.of("lost_days"),
        avoided=np.array([plan.request.objective.repairs_avoided(each, False).sum() for each in plan.measures]),
        bcr=appraisal.ratio,
        even_years=appraisal.even_years,
    )
    if choice.steady is not None:
        columns["stays"] = _yes_or_no(choice.steady == 1, ~np.isnan(choice.steady))[plan.wholes]
    if s.projects.yearly_budget:
        columns["year"] = np.array([each.year for each in plan.contracts], int)
    columns["pinned"] = choice.pinned[plan.wholes].astype(int)
    columns["members"] = texts(row["members"] for row in rows)
    columns["kind"] = texts(each.kind for each in plan.measures)
    columns.update({**_money_columns(plan), **_advice_columns(plan), **_further_columns(plan)})
    section.table("projects", columns, lines, study.network.crs)
    shown = ["project", "name", "kind", "len_km", "cost", "cost_from", "saved_pd" if known else "saved_days"]
    if known and np.isfinite(plan.request.objective.rate):
        are_guessed = [each.is_placeholder for each in plan.measures]
        shown += ["max_price"] * any(are_guessed) + ["bcr", "bcr_se"] * (not all(are_guessed))
    elif known:
        shown += ["even_years"]
    shown += [name for name in ("stays", "year") if name in columns and any(columns[name])]
    section.listings.append(Listing("Projects", "projects", tuple(shown), rows=100))
    _places(section, study, plan, columns)
    _renewals(section, study, plan)
