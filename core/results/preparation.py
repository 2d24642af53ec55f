"""What preparing a town changed and asks, for any analysis of it; and for `prepare`, the town itself and its proof."""

from __future__ import annotations

import numpy as np

from ..base.language import amount, counted, percent, tr
from ..base.wording import duration, rounded
from ..files.table import Table
from ..geometry.shapes import point_wkb
from ..maths.arrays import texts, whole
from ..network.checks import fed_before
from ..network.people import find_people
from ..study.proof import Proof, fed_shares, prove
from ..study.study import Study
from ..town.layout import stated_layout
from ..town.prepare.frame import XY
from ..town.prepare.logbook import Logbook
from ..town.prepare.questions import ask_about_readings
from ..town.prepare.steps import PreparedTown
from .result import Listing, Section
from .town_layers import nodes_layer, pipes_layer

_MENDS = ("gap closed", "island joined", "facility attached", "pump cut in", "valve cut in", "tanks merged")
_ODD_DRY_SHARE = 0.01


def _add_places(section: Section, name: str, columns: dict[str, np.ndarray], at: np.ndarray, logbook: Logbook) -> None:
    frame = logbook.frame
    lon, lat = (frame.lonlat(at) if frame else at[XY]).T
    section.table(name, {**columns, "lon": lon, "lat": lat})
    if frame:
        section.outputs[name] = Table(name, section.outputs[name].columns, point_wkb(at[XY]), frame.crs)


def _add_changes(section: Section, logbook: Logbook) -> None:
    changes = logbook.changes
    columns = {
        "change": texts(each.kind for each in changes),
        "layer": texts(each.layer for each in changes),
        "id": texts(each.feature for each in changes),
        "detail": texts(each.detail for each in changes),
        "distance_m": np.array([each.distance_m for each in changes], float).round(3),
        "undo": texts(each.undo or None for each in changes),
    }
    _add_places(section, "changes", columns, np.reshape([each.at for each in changes], (-1, 4)), logbook)


def _add_questions(section: Section, logbook: Logbook) -> int:
    """A row is in the form of a correction, so to copy it there is to say yes."""
    asked = logbook.open_questions()
    columns = {
        "rank": whole(1 + np.arange(len(asked))),
        "about": texts(each.kind for each in asked),
        "question": texts(each.text for each in asked),
        "node": texts(each.node or None for each in asked),
    }
    for name in ("file", "column", "value", "taken_for", "unit"):
        columns[name] = texts(vars(each.proposed)[name] or None if each.proposed else None for each in asked)
    _add_places(section, "questions", columns, np.reshape([each.at for each in asked], (-1, 4)), logbook)
    return len(asked)


def preparation_section(study: Study, town: PreparedTown, with_maps: bool) -> Section:
    """Made last, when the readers have met every word."""
    section, logbook = Section(), town.logbook
    ask_about_readings(study.inputs.readings, logbook)
    _add_changes(section, logbook)
    asked, mends = _add_questions(section, logbook), sum(each.kind in _MENDS for each in logbook.changes)
    fed = fed_shares(study.network, None)[0]
    text = tr(
        "The layers were prepared with {0}, and {1} of the mains' length is fed.", counted(mends, "mend"), percent(fed)
    )
    section.headlines.append(text + tr(" Open questions: {0:,}.", asked) * bool(asked))
    if logbook.changes:
        section.journal.note(tr("The layer “Changes” has each of these: {0}.", logbook.tally()))
    if any(each.kind == "gap closed" for each in logbook.changes):
        section.journal.note(
            tr("Gaps were closed up to {0:g} m, beyond which they are no commoner than chance.", town.reach_m)
        )
    section.summary.update(
        mends=mends, questions=asked, fed_length_share=fed, town_files=[str(p.absolute()) for p in town.files]
    )
    if with_maps:
        has_place = {name: any(section.outputs[name].wkb or ()) for name in ("changes", "questions")}
        section.views += [view for view in (("changes", "change"), ("questions", "about")) if has_place[view[0]]]
    section.listings += [Listing("Open questions", "questions", ("rank", "question"), rows=20)] * bool(asked)
    section.listings += [Listing("Changes", "changes", ("change", "id", "detail"), "distance_m", True)] * bool(mends)
    return section


def _proof_headlines(proof: Proof, weight: np.ndarray, section: Section) -> None:
    known = np.flatnonzero(~np.isnan(proof.pressure_m) & (weight > 0))
    order = known[np.argsort(proof.pressure_m[known])]
    if len(order):
        below = np.cumsum(weight[order]) / weight[order].sum()
        low, usual, high = proof.pressure_m[order[np.searchsorted(below, [0.05, 0.5, 0.95])]].tolist()
        section.summary.update(pressure_m={"low": low, "median": usual, "high": high})
        section.headlines.append(
            tr(
                "At the mean demand of {0} m³ a day, nine in ten customers have {1} m of pressure.",
                amount(proof.demand_m3_a_day),
                rounded(usual) if high - low < 1 else tr("{0:.0f} to {1:.0f}", low, high),
            )
        )
        is_dry = proof.pressure_m[order] < 0
        if (dry_share := float(weight[order][is_dry].sum() / weight[order].sum())) > _ODD_DRY_SHARE:
            section.journal.alert(
                tr(
                    "Even without damage, {0} of the customers have no pressure. Find them in the layer nodes, and "
                    "check their heights, the demand, and whether a pump or a tank is missing.",
                    percent(dry_share),
                )
            )
    section.summary.update(demand_m3_a_day=proof.demand_m3_a_day, storage_days=proof.storage_days)
    if proof.storage_days > 0:
        section.headlines.append(tr("The tanks hold {0} of demand.", duration(proof.storage_days)))
    section.files["town.inp"] = (proof.inp_text + "[END]\n").encode()


def town_section(study: Study) -> Section:
    s, network, section = study.settings, study.network, Section()
    people, is_fed = find_people(s.people, network, study.inputs), fed_before(network)
    proof = prove(study, people)
    stated = stated_layout(network, s.hydraulics, study.inputs)
    pressure_m = proof.pressure_m if proof else np.full(len(is_fed), np.nan)
    layers = {
        "pipes": pipes_layer(study, stated, is_fed),
        "nodes": nodes_layer(study, stated, people, is_fed, pressure_m),
    }
    valves = study.prepared.valves if study.prepared else None
    layers["valves"] = valves or Table(
        "valves", {"id": texts([]), "operable": texts([])}, [] if network.plane else None, network.crs
    )
    for name, table in layers.items():
        section.outputs[name] = Table(name, table.columns, table.wkb, table.crs)
        section.computed[name] = [title for title in table.columns if title in ("id", "is_source", "fed", "pressure_m")]
    km, of_people = float(np.nansum(network.link_km)), fed_shares(network, people)[1]
    sources = int(network.is_source.sum())
    section.summary.update(
        pipes=network.links, nodes=len(layers["nodes"]), length_km=km, sources=sources, fed_people_share=of_people
    )
    section.headlines.append(
        tr(
            "The town has {0} km of mains and {1}, which reach {2} of its customers.",
            amount(km),
            counted(sources, "source"),
            percent(of_people),
        )
    )
    if proof:
        _proof_headlines(proof, network.demand if people is None else people, section)
    section.views += [
        ("pipes", "fed"),
        ("nodes", "pressure_m" if proof else ""),
    ]
    return section
