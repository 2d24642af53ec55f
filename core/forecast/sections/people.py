"""What the outage means for people: by district, and in the bill for repairs."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ...base.language import tr
from ...base.wording import headcount, money, rounded
from ...earthquake.damage import Damage
from ...inputs.districts import Districts
from ...inputs.values import Values
from ...maths.arrays import ratio, texts, total_by
from ...results.result import Chart, Listing, Section, Series
from ...study.study import Study
from ..model_range import ModelRange, span
from ..simulations import Simulations
from .waits import longest_waits

_CHART_DISTRICTS = 6


def repairs_section(study: Study, damage: Damage, values: Values) -> Section:
    repairs = float(damage.repairs[~study.network.unbuilt].sum())
    if study.reports:
        text = (
            tr("1 reported repair is open.") if repairs == 1 else tr("{0} reported repairs are open.", rounded(repairs))
        )
    elif repairs < 1.5:
        text = tr("About 1 repair is expected.") if repairs >= 0.5 else tr("Probably no pipe needs repair.")
    else:
        text = tr("About {0} repairs are expected.", headcount(repairs))
    if np.isfinite(values.repair) and repairs >= 1.5:
        text += tr(" They cost about {0}.", money(repairs * values.repair, study.settings.benefit.currency))
    return Section(summary={"repair_cost": repairs * values.repair, "values": asdict(values)}, headlines=[text])


def districts_section(districts: Districts, today: Simulations, waits: Section | None) -> Section | None:
    if districts.table is None:
        return None
    customers, names, days = today.customers, districts.names, today.days
    count = len(names) + 1
    section = Section(views=[("districts", "dry_days")])
    people = customers.people_by_district(count)
    each_person_days = today.of(
        lambda outcome: total_by(customers.district, customers.people * outcome.dry_days, count)
    )
    person_days = today.weights.means(each_person_days)
    worst, each_day_90 = np.zeros(count), np.zeros((len(today), count))
    worst[: customers.districts] = today.means(lambda outcome: outcome.people_out.max(axis=0))
    curves = np.zeros((len(days), count))
    curves[:, : customers.districts] = today.weights.means(today.people_out_on(days))
    for district in np.flatnonzero(people).tolist():
        each_day_90[:, district] = [each.day_from(0.9, people[district], district) for each in today.outcomes]
    day_90, weights = today.weights.means(each_day_90), today.weights
    values = {"people": people, "people_out": worst, "pers_days": person_days} if customers.are_people else {}
    values.update(out_share=ratio(worst, people), dry_days=ratio(person_days, people), day_90=day_90)
    with np.errstate(invalid="ignore"):
        values.update(dry_se=ratio(weights.errors(each_person_days), people), day_90_se=weights.errors(each_day_90))
        values["day_90_bad"] = today.band(each_day_90)[1]
    values["day_90_typ"] = np.array([weights.reached_by(own, 0.5) for own in each_day_90.T])
    values["waits_for"] = np.r_[texts([None]), longest_waits(waits, "district", len(names))]
    section.layer("districts", districts.table, names, {name: each[1:] for name, each in values.items()})
    figures = ("dry_se", "day_90_typ", "day_90_bad") if len(today) > 1 else ("day_90",)
    columns = ("id", "people" if customers.are_people else "out_share", "dry_days", *figures, "waits_for")
    section.listings.append(Listing("Districts", "districts", columns, "dry_days", True, 25))
    table = {"id": texts(np.repeat(names, len(days)).tolist()), "day": np.tile(days, len(names))}
    table["out_share"] = ratio(curves, people)[:, 1:].T.ravel()
    section.table(
        "district_recovery", {**table, **({"people_out": curves[:, 1:].T.ravel()} if customers.are_people else {})}
    )
    hardest = [each for each in np.argsort(-person_days).tolist() if each and people[each]][:_CHART_DISTRICTS]
    series = [
        Series(names[each - 1], days, 100 * (1 - curves[:, each] / people[each]), steps=len(today) == 1)
        for each in hardest
    ]
    section.charts.append(Chart(tr("Recovery by district"), tr("Days"), tr("With supply (%)"), series, key="districts"))
    if people[0] > 0.005 * people.sum():
        section.journal.warn(
            tr("{0:.0%} of the customers lie in no district of {1}.", people[0] / people.sum(), districts.table.name)
        )
    return section


def model_range_section(models: ModelRange | None, people_known: bool) -> Section | None:
    if models is None:
        return None
    section = Section()
    names = {"repairs": "repairs", "people_out": "people_out" if people_known else "out_share"}
    names.update(lost_days="lost_days", day_90="day_90", **({"person_days": "pers_days"} if people_known else {}))
    rows = [{"model": model, **{names[key]: own[key] for key in names}} for model, own in models.items()]
    section.rows("model_range", rows)
    section.listings.append(Listing("Under other repair-rate models", "model_range", tuple(rows[0])))
    section.summary["ranges"] = {key if key == "person_days" else names[key]: span(models, key) for key in names}
    section.journal.note(
        tr(
            "The repair-rate models {0} are compared in model_range. The others are run on fewer simulations, "
            "and scaled to all.",
            ", ".join(models),
        )
    )
    return section
