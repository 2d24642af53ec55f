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


def _yes_or_no(values: np.ndarray, known: np.ndarray | bool = True) -> np.ndarray:
    return texts(("yes" if each else "no") if is_known else None for each, is_known in np.broadcast(values, known))


def _cost_from(measures: Sequence[Measure]) -> np.ndarray:
    return texts("placeholder" if each.is_placeholder else "given" for each in measures)


def _money_columns(plan: Plan) -> dict[str, np.ndarray]:
    """So that a finance officer can check each ratio: (b_supply + b_repairs + b_everyday) / cost_pv."""
    measures, appraisal = plan.choice.measures, plan.appraisal
    supply, repairs, everyday = appraisal.parts
    return {
        "cost_from": _cost_from(measures),
        "upkeep": np.array([each.upkeep for each in measures], float),
        "life_years": np.nan_to_num(
            np.array([each.life_years for each in measures], float), nan=appraisal.values.years
        ),
        "annuity": appraisal.annuity,
        "cost_pv": appraisal.cost,
        "b_supply": supply,
        "b_repairs": repairs,
        "b_everyday": everyday,
    }


def _advice_columns(plan: Plan) -> dict[str, np.ndarray]:
    measures, appraisal = plan.choice.measures, plan.appraisal
    otherwise = "for the goals" if plan.request.aims_at_goals else "within the budget"
    return {
        "answer": texts("pays for itself" if pays else otherwise for pays in appraisal.pays),
        "if_doubled": _yes_or_no(appraisal.ratio >= 2, ~np.isnan(appraisal.ratio)),
        "assumed": _yes_or_no(np.array([bool(each.to_check) for each in measures], bool)),
        "find_out": texts(each.to_check or None for each in measures),
    }


def _places(section: Section, study: Study, plan: Plan, columns: dict[str, np.ndarray]) -> None:
    """A layer holds one kind of shape, so the projects at facilities get one of their own."""
    rows = [row for row, each in enumerate(plan.choice.measures) if each.place.node is not None]
    if rows:
        xy = study.network.node_xy[np.array([plan.choice.measures[row].place.node for row in rows])]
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
    rows, lines = described(study, choice.measures)
    columns = {"project": np.arange(1, len(rows) + 1)}
    for name in ("name", "action", "len_km", "diam_mm", "material"):
        own = [row[name] for row in rows]
        columns[name] = np.array(own, float) if name in ("len_km", "diam_mm") else texts(own)
    columns.update(
        cost=appraisal.price,
        saved_pd=savings.person_days * (1 if known else np.nan),
        saved_days=savings.days,
        avoided=plan.repairs_avoided,
        bcr=appraisal.ratio,
        even_years=appraisal.even_years,
    )
    if choice.steady is not None:
        columns["stays"] = _yes_or_no(choice.steady == 1, ~np.isnan(choice.steady))
    if s.projects.yearly_budget:
        columns["year"] = np.maximum(np.ceil(np.cumsum(plan.spend) / s.projects.yearly_budget - 1e-9), 1).astype(int)
        section.journal.note(
            tr("A project's year is that by which the yearly amounts have added up to it and those before it.")
        )
    columns["pinned"] = choice.pinned.astype(int)
    columns["members"] = texts(row["members"] for row in rows)
    columns["kind"] = texts(each.kind for each in choice.measures)
    columns.update({**_money_columns(plan), **_advice_columns(plan)})
    section.table("projects", columns, lines, study.network.crs)
    shown = ["project", "name", "kind", "len_km", "cost", "cost_from", "saved_pd" if known else "saved_days"]
    shown += ["bcr" if s.benefit.return_period or plan.year else "even_years"] * known
    shown += [name for name in ("stays", "year") if name in columns and any(columns[name])]
    section.listings.append(Listing("Projects", "projects", tuple(shown), rows=100))
    _places(section, study, plan, columns)
    _renewals(section, study, plan)
