"""Who is served: the people at each node, and the critical sites."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import as_id, squeezed
from ..files.inputs import Inputs
from ..files.table import Table, columns_in
from ..files.vocabulary import is_critical, is_critical_site, site_class_in, yes_or_no
from ..maths.arrays import total_by
from ..settings.timeline import PeopleSettings
from .columns import likely_columns, name_column, point_out_unused
from .customers import PREMISES_REACH_M, takers_among
from .model import Network
from .spread import placed_or_by_node, spread_layer, spread_raster
from .status import closed_and_disused
from .supply import nodes_at, nodes_beside

ANY_CRITICAL = "critical"
# The limits are wide: each is passed by a wrong unit or column, and hardly by a real town.
_USUAL_LITRES_A_PERSON_DAY = 20, 3000
_USUAL_PEOPLE_A_KM = 1, 50_000


def _people_column(layer: Table, chosen: str | None, journal: Journal) -> str:
    if column := layer.pick(chosen, schema.PEOPLE):
        return column
    if len(likely := likely_columns(layer, schema.PEOPLE)) == 1:
        # It may count only some of them, as POP65UP does.
        say = journal.note if re.fullmatch(r"pop(ulation)?(\d\d|\d{4})", squeezed(likely[0])) else journal.alert
        say(tr("{0}: '{1}' was taken to count all the people. --people-field names another.", layer.name, likely[0]))
        return layer.use(likely[0], schema.PEOPLE)
    raise InputError(
        tr(
            "{0} has no column 'people'. Give one of these as --people-field, a count and not a density: {1}.",
            layer.name,
            listed(layer.columns, 30),
        )
    )


def _from_map(settings: PeopleSettings, network: Network, inputs: Inputs) -> np.ndarray:
    """A bend in a trunk main serves nobody, so people go only to nodes with demand."""
    takers = takers_among(network, np.flatnonzero(network.demand > 0), must_cover=network.demand_unit == "shares")
    if inputs.is_raster(settings.people_layer):
        return spread_raster(network, inputs, inputs.raster(settings.people_layer, "people"), takers)
    layer = placed_or_by_node(network, inputs, settings.people_layer, "people")
    column = _people_column(layer, settings.people_field, inputs.journal)
    inputs.journal.note(
        tr(
            "The population comes from {0} (column {1!r}): a polygon's is shared equally by the nodes with demand in "
            "it, and the rest goes to the nearest of those.",
            layer.name,
            column,
        )
    )
    return spread_layer(network, inputs, layer, np.nan_to_num(layer.numbers(column, 0, meaning=schema.PEOPLE)), takers)


def _from_nodes(settings: PeopleSettings, network: Network, journal: Journal) -> np.ndarray | None:
    layers = network.node_layers
    titles = columns_in(layers, schema.PEOPLE, settings.people_field)
    if not any(titles):
        return None
    journal.note(tr("People come from '{0}'.", next(filter(None, titles))))
    rows = [
        layer.numbers(title, 0, meaning=schema.PEOPLE) if title else np.zeros(len(layer))
        for layer, title in zip(layers, titles)
    ]
    return total_by(network.row_node, np.nan_to_num(np.concatenate(rows)), len(network.node_ids))


def check_litres(m3_a_day: float, people: float, journal: Journal) -> None:
    litres = 1000 * m3_a_day / people
    if not _USUAL_LITRES_A_PERSON_DAY[0] <= litres <= _USUAL_LITRES_A_PERSON_DAY[1]:
        journal.alert(
            tr(
                "The demand comes to {0} litres a person a day, which is unusual. Check the people, and the demand's "
                "unit (--demand-unit).",
                amount(litres),
            )
        )


def _check_people_a_km(people: float, km: float, journal: Journal) -> None:
    if not km or _USUAL_PEOPLE_A_KM[0] <= people / km <= _USUAL_PEOPLE_A_KM[1]:
        return
    if people / km < _USUAL_PEOPLE_A_KM[0]:
        cause = tr("Most likely they are counted in thousands, or the lengths are in a smaller unit.")
    else:
        cause = tr("Most likely they are those of a wider area, a density, or counted more than once.")
    journal.alert(
        tr("There are {0} people for each km of pipe, which is unusual. {1} Correct them.", amount(people / km), cause)
    )


def find_people(settings: PeopleSettings, network: Network, inputs: Inputs) -> np.ndarray | None:
    """None where nobody has counted them."""
    people = _people(settings, network, inputs)
    if people is not None and people.any():
        _check_people_a_km(people.sum(), np.nansum(network.link_km), inputs.journal)
        if network.inp:
            check_litres(network.demand.sum(), people.sum(), inputs.journal)
    return people


def _people(settings: PeopleSettings, network: Network, inputs: Inputs) -> np.ndarray | None:
    journal = inputs.journal
    has_map = settings.people_layer is not None
    people = _from_map(settings, network, inputs) if has_map else _from_nodes(settings, network, journal)
    if people is None and network.demand_unit == "people":
        people = network.demand
        journal.note(tr("The demand is taken to count people."))
    elif people is None and settings.population is None:
        point_out_unused(network.nodes, schema.PEOPLE, tr("people"), "--people-field", journal)
    if people is not None and not people.sum() > 0:
        raise InputError(tr("{0} has no people. Fill in their column, or leave it out.", network.nodes.name))
    if settings.population is None:
        return people
    how = tr("by demand") if people is None else tr("in proportion to those counted")
    journal.note(tr("{0} people are spread over the nodes {1}.", amount(settings.population), how))
    shares = network.demand if people is None else people
    return settings.population * shares / (shares.sum() or 1)


@dataclass(frozen=True)
class Sites:
    name: list[str]
    kind: list[str]
    node: np.ndarray


def _marked_nodes(network: Network, journal: Journal) -> list[tuple[str, str, int]]:
    """By a column that says yes or no, or names a class of site."""
    column = network.nodes.pick(None, schema.CRITICAL_CLASS)
    if column is None:
        return []
    words, labels = network.nodes.words(column), network.nodes.labels(column)
    rows = [row for row, word in enumerate(words) if is_critical(word)]
    if len(rows) > 1 and len(rows) >= (~network.is_source[network.row_node]).sum():
        journal.alert(
            tr(
                "{0}: '{1}' makes every customer a critical site, by the words {2}. Write no, or nothing, at those "
                "that are not.",
                network.nodes.name,
                column,
                listed(sorted({str(labels[row]) for row in rows})),
            )
        )
    return [
        (
            network.row_ids[row],
            ANY_CRITICAL if yes_or_no(words[row]) else str(labels[row]).lower(),
            network.row_node[row],
        )
        for row in rows
    ]


def _sites_in_layer(source: object, network: Network, inputs: Inputs) -> list[tuple[str, str, int]]:
    """Published lists keep the sites that have closed."""
    layer = inputs.points(source, "critical sites")
    title, kind_title = name_column(layer), layer.find_label(schema.SITE_KIND)
    is_closed = closed_and_disused(layer, None, inputs.journal)[0]
    if is_closed.any():
        gone = np.flatnonzero(is_closed).tolist()
        names = listed((layer.labels(title)[row] if title else None) or layer.label(row) for row in gone)
        say = inputs.journal.alert if is_closed.all() else inputs.journal.warn
        say(tr("{0}: these sites are marked as closed or not in use, and are left out: {1}.", layer.name, names))
        layer = layer.take(np.flatnonzero(~is_closed))
    if not len(layer):
        return []
    placed = layer.drawn and network.plane is not None
    node = (nodes_beside if placed else nodes_at)(network, inputs, layer, "critical sites", PREMISES_REACH_M)
    labels, kinds = (layer.labels(each) if each else [None] * len(layer) for each in (title, kind_title))
    if far := [labels[row] or layer.label(row) for row in np.flatnonzero(node < 0).tolist()]:
        inputs.journal.alert(
            tr(
                "{0}: these sites lie over {1:g} m from any pipe, and are left out: {2}. Move those that this "
                "network serves to their connection.",
                layer.name,
                PREMISES_REACH_M,
                listed(far),
            )
        )
    return [
        (name or network.node_ids[at], (kind or site_class_in(squeezed(layer.name)) or ANY_CRITICAL).lower(), at)
        for name, kind, at in zip(labels, kinds, node.tolist())
        if at >= 0
    ]


def _sites_by_role(network: Network, inputs: Inputs) -> list[tuple[str, str, int]]:
    rows = network.rows_with_role(is_critical_site).tolist()
    kinds = [str(network.row_roles[row]).replace("criticalsite", ANY_CRITICAL) for row in rows]
    sites = [(network.row_names[row], kind, int(network.row_node[row])) for row, kind in zip(rows, kinds)]
    if sites:
        inputs.journal.note(tr("These are critical sites, by their role: {0}.", listed(site[0] for site in sites)))
    return sites


def find_sites(settings: PeopleSettings, critical: Sequence[object] | None, network: Network, inputs: Inputs) -> Sites:
    """From --critical, a layer of their own, and a node column called critical; or else from the nodes' roles."""
    rows = [
        (as_id(name) or "", ANY_CRITICAL, node)
        for name, node in zip(critical or [], network.find_nodes(critical or [], "--critical").tolist())
    ]
    taken = {node for _, _, node in rows}
    for site in _marked_nodes(network, inputs.journal):
        rows += [] if site[2] in taken else [site]
        taken.add(site[2])
    if settings.critical_layer is not None:
        rows += _sites_in_layer(settings.critical_layer, network, inputs)
    rows = rows or _sites_by_role(network, inputs)
    if rows:
        inputs.journal.note(tr("Crews give {0} more weight.", counted(len(rows), "critical site")))
    return Sites([row[0] for row in rows], [row[1] for row in rows], np.array([row[2] for row in rows], int))
