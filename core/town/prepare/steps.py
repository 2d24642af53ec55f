"""Preparing a town: what a modeller does on the first day, with every step written down.

1. Find the layers, and sort them into mains, assets, tables and the rest.
2. Join the mains as they are drawn, and put the works and tanks on them.
3. Close the gaps, join the islands that lie near, and cut in the pumps and closed valves.
4. Ask what is left.

The ends that a utility's own ids name are never moved. A prepared town names all of its ends, so preparing it again
changes nothing.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.language import listed, tr
from ...base.progress import Journal
from ...files import schema
from ...files.inputs import Inputs
from ...files.readings import NOT_USED
from ...files.table import Table, stacked
from ...geometry.shapes import point_wkb
from ...maths.arrays import texts
from ...network import sizes
from ...network.columns import column_of_ids, end_columns, feature_ids
from ...network.layers import Layers, several, with_joined_table
from ...network.model import Topology
from ...network.valves import can_be_turned
from ...settings.hydraulics import HydraulicSettings
from ...settings.network import NetworkSettings
from ...settings.option import flags_given
from . import assembling, demand, fittings, gaps, questions, tanks
from .assets import FACILITIES, LINE_VALVES, AssetLayer
from .attaching import attach_facilities, set_aside_unattached, source_nodes
from .drawing import MAIN, Drawing
from .finding import TownLayer, find_layers
from .frame import XY, Frame
from .given_sources import take_answers, take_given_sources
from .joining import DEMAND_NODE, Points, drawn_ends, end_names, gather_points, join_mains
from .logbook import Logbook
from .mains import LiveMains, choose_mains, live_mains
from .sorting import account_for_layers, join_tables, sort_assets

ORIGIN = "origin"
"""The column by which the pipes of a prepared town are known."""
_FEWEST_VALVES_A_KM = 1.0
"""With fewer, the layer cannot be complete, and every break would shut off most of the town."""


@dataclass(frozen=True)
class PreparedTown:
    settings: NetworkSettings
    """With the prepared layers as its pipes, nodes, valves and customers."""
    logbook: Logbook
    files: list[Path]
    topology: Topology | None = None
    """None where the mains are not drawn, and go by their ids alone."""
    people: Table | None = None
    unfit: str = ""
    """Why it cannot be studied yet, and what to do: it has no source, or most of it has none."""
    reach_m: float = 0.0

    @property
    def valves(self) -> Table | None:
        """Those that were found among the layers."""
        return self.settings.valves if isinstance(self.settings.valves, Table) else None


def _links_drawn_as_points(assets: list[AssetLayer], frame: Frame | None) -> list[LiveMains]:
    """Models keep their pumps and valves as points that name two nodes."""
    found = []
    for own in assets:
        rows = own.rows_of("pump", *LINE_VALVES)
        if len(rows) and end_columns(table := own.table.take(rows), None, None):
            table = replace(table, wkb=point_wkb(own.at[rows][XY]), crs=frame.crs) if frame else table
            ids = feature_ids(table, table.pick(None, schema.PIPE_ID))
            found.append(LiveMains(table.with_derived(kind=own.kind[rows]), ids, own.is_closed[rows], own.at[:0]))
            own.layer.kind, own.kind[rows] = "pumps" if "pump" in own.kind[rows] else "valves", NOT_USED
    return found


def _zones(mains: list[LiveMains]) -> np.ndarray:
    """A number for each line's pressure zone, or -1."""
    words = [word for each in mains for word in each.table.words(each.table.pick(None, schema.PRESSURE_ZONE))]
    number = {word: n for n, word in enumerate(sorted(set(words) - {""}))}
    return np.array([number.get(word, -1) for word in words], int)


def _mend(
    drawing: Drawing, points: Points, mains: list[LiveMains], is_named: np.ndarray, logbook: Logbook, frame: Frame
) -> float:
    """Gives the reach within which gaps were closed."""
    titles, zones, progress = _titles(mains), _zones(mains), frame.inputs.progress
    was_prepared = all(each.table.find([ORIGIN]) for each in mains) and is_named[drawing.degree > 0].mean() > 0.5

    def may_move(named_too: bool) -> np.ndarray:
        free = ~np.pad(is_named & (not named_too), (0, len(drawing.node_at) - len(is_named)))
        held = drawing.point_node[points.of_kind("closed end", *FACILITIES)]
        free[held[held >= 0]] = False
        return free

    bridging = fittings.bridge_gaps(drawing, points)
    progress(0.5)
    reach_m = gaps.close_gaps(drawing, gaps.possible_gaps(drawing, may_move(False), zones, logbook), titles, logbook)
    attach_facilities(drawing, points, frame, logbook)
    progress(0.7)
    for _ in range(2 * (len(np.unique(drawing.part[drawing.start])) > 1)):
        found = gaps.possible_gaps(drawing, may_move(not was_prepared), zones, logbook)
        gaps.join_islands(drawing, found, source_nodes(drawing, points), titles, logbook)
    if not was_prepared:
        gaps.join_at_shared_vertices(drawing, source_nodes(drawing, points), titles, logbook)
    gaps.join_as_answered(drawing, source_nodes(drawing, points), titles, logbook)
    attach_facilities(drawing, points, frame, logbook, last_resort=True)
    set_aside_unattached(drawing, points, logbook)
    fittings.cut_in_closed_valves(drawing, points, logbook)
    fittings.cut_in_one_way(drawing, points, bridging, logbook)
    progress(0.85)
    return reach_m


def _titles(mains: list[LiveMains]) -> list[tuple[str, str]]:
    return [(each.table.file, name) for each in mains for name in each.ids]


def _valves(drawing: Drawing, points: Points, frame: Frame, journal: Journal) -> tuple[Table | None, np.ndarray]:
    """The layer of line valves, and their points."""
    own = fittings.isolating_valves(drawing, points)
    if len(own) < _FEWEST_VALVES_A_KM * drawing.link_km.sum():
        if len(own):
            journal.warn(
                tr(
                    "{0} has only {1:,} line valves for {2:,.0f} km, which cannot be all. Each main is taken to have "
                    "one at both ends instead. To use them all the same, give them as --valves.",
                    points.layer_name(own[0]),
                    len(own),
                    drawing.link_km.sum(),
                )
            )
        return None, own[:0]
    layers = []
    for number in np.unique(points.layer[own]).tolist():
        rows = own[points.layer[own] == number]
        table = points.layers[number].table.take(points.row[rows])
        operable = texts("yes" if works else "no" for works in can_be_turned(table, Journal()))
        table = Table(table.name, {}, point_wkb(points.at[rows][XY]), frame.crs)
        layers.append(table.with_derived(id=texts(map(points.title, rows.tolist())), operable=operable))
    valves = stacked(layers)
    return replace(valves, columns={name: valves.columns[name] for name in ("id", "operable")}), own


def _ask(
    drawing: Drawing, points: Points, mains: list[LiveMains], settings: NetworkSettings, logbook: Logbook, frame: Frame
) -> tuple[np.ndarray, str]:
    """Gives the nodes that are fed, and why the town cannot be studied yet, if it cannot."""
    is_fed, advice = questions.fed_nodes(drawing, points), ""
    if not len(source_nodes(drawing, points, tanks_too=False)):
        mm = sizes.diameters_mm(
            [each.table for each in mains], settings.diameter_field, settings.diameter_unit, Journal()
        )
        link_mm = np.where(drawing.kind == MAIN, mm[drawing.row % len(mm)], np.nan)
        raw_ends = np.concatenate([each.raw_ends for each in mains])
        asked = questions.propose_sources(drawing, points, link_mm, raw_ends, logbook)
        advice = "" if is_fed.any() else questions.no_source_advice(asked, frame)
        if is_fed.any():
            frame.inputs.journal.alert(
                tr(
                    "The layers show tanks, but no works, well or spring that fills them. So they are taken to be "
                    "the sources, which hides any loss of their supply. Give --sources, or answer the first question."
                )
            )
    if is_fed.any():
        advice = questions.ask_about_islands(drawing, is_fed, _titles(mains), logbook, frame.inputs.journal)
    return is_fed, advice


def _table_of_customers(points: Points, node_ids: set[str]) -> Table | None:
    """One that names a node in each row."""
    tables = (each for each in points.layers if not each.table.drawn and each.table.find(schema.CUSTOMERS))
    own = next((each for each in tables if not each.layer.kind and column_of_ids(each.table, node_ids)), None)
    own = own or next((each for each in points.layers if each.layer.kind == "customers" and not each.table.drawn), None)
    if own:
        own.layer.kind = "customers"
    return own.table if own else None


def _counted_uses(points: Points, used: np.ndarray) -> dict[str, Counter[str]]:
    found: dict[str, Counter[str]] = {}
    for (layer, kind), count in Counter(zip(points.layer[used].tolist(), points.kind[used].tolist())).items():
        found.setdefault(points.layers[layer].layer.name, Counter())[kind] += count
    return found


def _read_as(settings: NetworkSettings, links: list[Table], nodes: list[Table]) -> NetworkSettings:
    """The options that have done their work are cleared."""
    done = ("town", "more_links", "more_nodes", "join", "join_on", "source_values", "role_field")
    cleared = replace(settings, **dict.fromkeys(done))  # type: ignore[arg-type]
    return replace(cleared, pipes=links, nodes=nodes or None, id_field="id", node_id_field="id" if nodes else None)


def _from_drawing(
    mains: list[LiveMains],
    points: Points,
    names: list[str | None],
    settings: NetworkSettings,
    hydraulics: HydraulicSettings,
    logbook: Logbook,
    frame: Frame,
) -> tuple[PreparedTown, np.ndarray]:
    """Also the points that were used."""
    journal = frame.inputs.journal
    drawing, is_named = join_mains(_lines_of(mains, frame), mains, names, points, frame, settings.snap)
    take_given_sources(settings, points, drawing, frame)
    take_answers(points, drawing, frame, logbook)
    reach_m = _mend(drawing, points, mains, is_named, logbook, frame)
    is_fed, advice = _ask(drawing, points, mains, settings, logbook, frame)
    volumes_m3 = tanks.said_volumes_m3(points, logbook)
    tanks.merge_twins(drawing, points, volumes_m3, logbook)
    questions.ask_about_tanks(drawing, points, set(volumes_m3), logbook)
    valves, valve_points = (
        (settings.valves, points.row[:0]) if settings.valves else _valves(drawing, points, frame, journal)
    )
    links, link_pipe = assembling.link_layers(drawing, mains, points, frame)
    nodes, row_node, used, node_ids = assembling.node_layers(drawing, points, volumes_m3, frame)
    nodes = nodes if hydraulics.dem is not None else assembling.without_scanty_heights(nodes, journal)
    is_stated = (
        settings.demand_field or settings.demand_layer is not None or any(each.find(schema.DEMAND) for each in nodes)
    )
    customers = None if is_stated else demand.meters(drawing, points, is_fed, frame, journal)
    meter_points = points.of_kind("customer") if customers else points.row[:0]
    customers = customers or (None if is_stated else _table_of_customers(points, set(node_ids)))
    if hydraulics.demand_unit == "m3/day":
        *nodes, last = demand.with_likely_unit(
            [*nodes, customers or Table("", {})], drawing.link_km.sum(), logbook, journal
        )
        customers = customers and last
    was_by_length = any(each.table.find([assembling.LENGTH_SHARE]) for each in points.layers)
    is_marked = len(points.of_kind(DEMAND_NODE)) or any(each.find(schema.PEOPLE) for each in nodes)
    if not (is_stated or customers) and (was_by_length or not is_marked):
        nodes = assembling.with_length_shares(nodes, row_node, drawing, is_fed)
        journal.note(tr("No layer gives the demand, so it is spread evenly along the mains that are fed."))
    own = replace(_read_as(settings, links, nodes), valves=valves, demand_layer=customers or settings.demand_layer)
    town = PreparedTown(
        replace(own, sources=None, source_layer=None, source_selection=None),
        logbook,
        [],
        assembling.topology_of(drawing, link_pipe, row_node, used, node_ids),
        customers if customers and customers.find(schema.PEOPLE) else None,
        advice,
        reach_m,
    )
    on_nodes = np.flatnonzero((drawing.point_node >= 0) | np.isin(points.kind, ("critical site", DEMAND_NODE)))
    return town, np.unique(np.r_[on_nodes, valve_points, meter_points, drawing.row[drawing.kind != MAIN]])


def _from_tables(
    mains: list[LiveMains], points: Points, settings: NetworkSettings, logbook: Logbook
) -> tuple[PreparedTown, np.ndarray]:
    """Without a drawing there is nothing to mend."""
    used, nodes = np.flatnonzero(points.is_named), []
    with_places = next((n for n, each in enumerate(points.layers) if each.table.drawn and each.table.crs), None)
    places = None if with_places is None else points.layers[with_places].table
    rows = np.flatnonzero(points.layer == with_places).tolist()
    place_of = dict(zip((points.ids[point] for point in rows), places.wkb or ())) if places else {}
    for number in np.unique(points.layer[used]).tolist():
        own = np.flatnonzero(points.is_named & (points.layer == number)).tolist()
        roles = texts(assembling.role_of(point, points, True) for point in own)
        table = points.layers[number].table.take(points.row[own])
        if places and not table.drawn and any(wkb := [place_of.get(points.ids[point]) for point in own]):
            table, used = replace(table, wkb=wkb, crs=places.crs), np.union1d(used, rows)
        nodes.append(table.with_derived(id=texts(points.ids[point] for point in own), role=roles))
    links = [each.table.with_derived(id=texts(each.ids)) for each in mains]
    return PreparedTown(_read_as(settings, links, nodes), logbook, []), used


def _lines_of(mains: list[LiveMains], frame: Frame | None) -> Table:
    """All their geometry, without the columns."""
    if len(mains) == 1:
        return mains[0].table
    wkb = [shape for each in mains for shape in each.table.wkb or [None] * len(each.table)]
    return Table(listed(each.table.name for each in mains), {}, wkb, frame.crs if frame else None)


def _with_users_join(
    mains: list[TownLayer], layers: list[TownLayer], settings: NetworkSettings, inputs: Inputs
) -> None:
    nodes = [each for each in layers if each.table and each.kind == "" and each.rows.drawn] if settings.join else []
    joined = with_joined_table(Layers([each.rows for each in mains], [each.rows for each in nodes]), settings, inputs)
    for layer, table in zip([*mains, *nodes], [*joined.links, *joined.nodes]):
        layer.table = table


def prepare_town(settings: NetworkSettings, hydraulics: HydraulicSettings, inputs: Inputs) -> PreparedTown:
    if rivals := flags_given(pipes=settings.pipes, nodes=settings.nodes, inp=settings.inp):
        raise InputError(tr("--town finds the layers itself. Leave out {0}, or add those files to it.", listed(rivals)))
    sources = [*(settings.town or ()), *several(None, settings.more_links), *several(None, settings.more_nodes)]
    layers, files = find_layers(sources, replace(inputs, progress=inputs.progress.part(0, 0.3)))
    logbook, models = Logbook(None, inputs.readings.answers), [path for path in files if path.suffix.lower() == ".inp"]
    if len(models) == 1 and not any(layer.table and layer.rows.drawn for layer in layers):
        inputs.journal.note(tr("There are no layers, so the town is the EPANET model {0}.", models[0].name))
        return PreparedTown(replace(settings, town=None, inp=models[0]), logbook, files)
    where = listed(each if isinstance(each, (str, Path)) else tr("the town") for each in sources[:1])
    chosen = choose_mains(layers, where if len(sources) == 1 else tr("The town"), logbook, inputs)
    _with_users_join(chosen, layers, settings, inputs)
    join_tables(layers, chosen, inputs)
    frame = logbook.frame
    mains = [own for own in (live_mains(layer, settings, logbook, inputs) for layer in chosen) if len(own.table)]
    if not mains:
        raise InputError(
            tr("{0} has no main that is in use. Check its status, or give --ignore-status.", chosen[0].name)
        )
    assets = sort_assets(layers, frame, settings, inputs)
    if any(any(end_names(each.table, settings)[0]) for each in mains):
        mains += _links_drawn_as_points(assets, frame)
    ends = [end_names(each.table, settings) for each in mains]
    names = [name for side in (0, 1) for own in ends for name in own[side]]
    points = gather_points(assets, names, drawn_ends(_lines_of(mains, frame), frame), settings)
    inputs.progress(0.4)
    if frame:
        town, used = _from_drawing(mains, points, names, settings, hydraulics, logbook, frame)
    else:
        town, used = _from_tables(mains, points, settings, logbook)
    account_for_layers(layers, _counted_uses(points, used), inputs)
    logbook.point_out_idle_answers(inputs.journal)
    return replace(town, files=files)
