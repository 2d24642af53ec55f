"""The yearly loss from all earthquakes, and the headlines for each return period."""

from __future__ import annotations

import numpy as np

from ...base.language import tr
from ...base.progress import Progress
from ...base.wording import money, rounded, share_of
from ...earthquake.damage import repairs_in_use
from ...inputs.values import Values
from ...maths.arrays import total_by
from ...network.model import Network
from ...reliability.sampling import Z_95
from ...results.result import Chart, Listing, Section, Series
from ..link_loss import mean_link_loss, pipes_share
from ..waits import days_by_cause
from ..yearly import Year


def _loss_by_level(year: Year, values: Values, in_money: bool) -> np.ndarray:
    simulations = year.simulations
    if not in_money:
        return year.by_level(simulations.lost_days)
    repairs = [each.rate * repairs_in_use(simulations.system.under(each).damage) for each in year.hazard.earthquakes]
    return values.benefit(year.by_level(simulations.person_days), np.array(repairs))


def _pipe_shares(year: Year, network: Network, values: Values, in_money: bool, progress: Progress) -> np.ndarray:
    """Of the whole yearly loss. What is missing from 1 is the facilities' and the power's."""
    simulations = year.simulations
    cause_days = days_by_cause(simulations, progress)
    by_link = mean_link_loss(simulations, cause_days)
    if not in_money:
        return network.pipe_total(by_link) / (simulations.weights.mean(simulations.lost_days) or 1)
    all_days = year.yearly(simulations.person_days)[0]
    person_days = by_link / (by_link.sum() or 1) * all_days * pipes_share(simulations.weights.means(cause_days))
    total = values.benefit(np.array(all_days), year.link_repairs.sum())
    return network.pipe_total(values.benefit(person_days, year.link_repairs)) / (total or 1)


def _by_period(section: Section, year: Year, values: Values, by_level: np.ndarray) -> None:
    periods, known = year.periods, year.simulations.customers.are_people
    years = np.array([each.years for each in periods])
    nearest = [np.abs(np.log(years / level.years)).argmin() for level in year.hazard.earthquakes]
    parts = total_by(np.array(nearest), by_level, len(years))
    figure = {name: np.array([each.figures[name] for each in periods]) for name in periods[0].figures}
    repairs = np.array([each.repairs for each in periods])
    columns = {"return_period": years, "repairs": repairs}
    columns["out_share"] = figure["people_out"] / year.simulations.people
    if known:
        columns["people_out"] = figure["people_out"]
        columns["pers_days"] = figure["person_days"]
        columns["pd_se"] = np.array([each.errors["person_days"] for each in periods])
        columns["loss"] = values.benefit(figure["person_days"], repairs)
    columns.update(lost_days=figure["lost_days"], day_90=figure["day_90"], loss_part=parts)
    section.table("by_period", columns)
    shown = (
        "return_period",
        "repairs",
        *(("people_out", "pers_days", "pd_se", "loss") if known else ("out_share", "lost_days")),
    )
    section.listings.append(Listing("Each return period", "by_period", (*shown, "day_90", "loss_part"), rows=40))
    if by_level.any() and len(years) > 1:
        most = int(parts.argmax())
        section.headlines.append(
            tr(
                "The largest part of the yearly loss, {0}, comes from shaking of about once in {1} years.",
                share_of(parts[most]),
                rounded(years[most], 3),
            )
        )
        if not year.hazard.from_events:
            section.journal.note(
                tr(
                    "Of the yearly loss, {0} lies near the most frequent row, before which nothing counts, and {1} "
                    "beyond the rarest, which is taken to shake no harder. Both make it too low.",
                    share_of(parts[0]),
                    share_of(by_level[-1]),
                )
            )
    section.journal.note(
        tr(
            "Yearly figures come from {0} simulations, and each return period's from a few of its own.",
            len(year.simulations),
        )
    )


def _chart(section: Section, in_money: bool, currency: str) -> None:
    name, label = ("loss", tr("Loss ({0})", currency)) if in_money else ("lost_days", tr("Days without supply"))
    years, losses = (section.outputs["by_period"].columns[each] for each in ("return_period", name))
    if (losses > 0).any():
        series = [Series(tr("mean loss"), years[losses > 0], losses[losses > 0])]
        section.charts.append(
            Chart(tr("Loss against return period"), tr("Return period (years)"), label, series, "log", "by_period")
        )


def yearly_section(year: Year, network: Network, values: Values, currency: str, progress: Progress) -> Section:
    section = Section(views=[("pipes", "loss_share")])
    simulations, known = year.simulations, year.simulations.customers.are_people
    repairs = float(year.link_repairs.sum())
    person_days, person_error = year.yearly(simulations.person_days) if known else (np.nan, np.nan)
    lost_days, lost_error = year.yearly(simulations.lost_days)
    loss = float(values.benefit(np.array(person_days), np.array(repairs)))
    in_money = bool(np.isfinite(loss))
    section.pipe_fields["loss_share"] = _pipe_shares(year, network, values, in_money, progress)
    section.summary.update(
        hazard=year.hazard.name,
        annual_repairs=repairs,
        annual_person_days=person_days,
        annual_person_days_se=person_error,
        annual_lost_days=lost_days,
        annual_lost_days_se=lost_error,
        annual_loss=loss,
    )
    amount, error = (person_days, person_error) if known else (lost_days, lost_error)
    supply = tr("Person-days without supply") if known else tr("Days of the whole supply lost")
    text = tr("Over all earthquakes, a mean year costs {0}. ", money(loss, currency)) if in_money else ""
    text += tr("Repairs in a mean year: {0}. {1}: {2}", rounded(repairs), supply, rounded(amount))
    section.headlines.append(text + (tr(" (± {0} from sampling).", rounded(Z_95 * error, 1)) if error else "."))
    by_level = _loss_by_level(year, values, in_money)
    by_level /= by_level.sum() or 1
    if year.periods:
        _by_period(section, year, values, by_level)
        _chart(section, in_money, currency)
    elif by_level.any() and len(by_level) > 1:
        name = year.hazard.earthquakes[by_level.argmax()].name
        text = tr("The largest part of the yearly loss, {0}, comes from {1}.", share_of(by_level.max()), name)
        section.headlines.append(text)
    return section
