"""What the user has said about facilities, in the node layer and in --facilities. The table has the last word."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.table import Table
from ..files.vocabulary import needs_no_power, yes_or_no
from ..maths.arrays import texts
from ..maths.normal import cdf
from ..network.columns import point_out_unused
from ..network.model import Network
from ..network.supply import nodes_at
from ..settings.damage import FacilitySettings
from .facility import STATES, Fragility
from .fragility_classes import FragilityClasses, read_classes
from .source_capacity import capacity_column


@dataclass(frozen=True)
class Failure:
    """How a facility fails. With all values as they stand here, it cannot."""

    fragility: Fragility | None = None
    p_fail: float | None = None
    down_days: float | None = None

    @property
    def is_the_whole(self) -> bool:
        """A stated chance or time is the whole of it, so no cut of the power or the bulk supply is assumed on top."""
        return self.p_fail is not None or self.down_days is not None


@dataclass(frozen=True)
class Statement:
    """None wherever the user is silent."""

    failure: Failure | None = None
    repair_days: float | None = None
    fuel_days: float | None = None
    """Infinite for a facility that needs no power, or has backup power that lasts."""
    power_node: str | None = None
    has_seismic_valve: bool | None = None
    supply_km: float | None = None

    def over(self, other: Statement) -> Statement:
        """This one, with its gaps filled from the other."""
        return replace(other, **{name: value for name, value in vars(self).items() if value is not None})


@dataclass(frozen=True)
class Statements:
    at_node: Mapping[int, Statement]
    """A pump that was named by its own id stands at its outlet."""
    of_pump: Mapping[int, Statement]
    """The same statements of those pumps, by their links."""
    classes: FragilityClasses
    own_table: tuple[Table, np.ndarray] | None
    """That of --facilities, with the node of each row."""


def facility_nodes(network: Network, inputs: Inputs, table: Table) -> tuple[np.ndarray, list[int | None]]:
    """The node of each row, and its link where the row names a pump, which then stands at its outlet."""
    column, node_ids = table.find(["id"]), set(network.node_ids)
    fittings = np.flatnonzero(network.is_fitting[network.link_pipe]).tolist()
    link_named = {network.link_names[link]: link for link in fittings if network.link_names[link] not in node_ids}
    names = table.ids(column) if column else [None] * len(table)
    links = [link_named.get(name or "") for name in names]
    if column and any(link is not None for link in links):
        ids = texts(
            name if link is None else network.node_ids[network.to_node[link]] for name, link in zip(names, links)
        )
        table = replace(table, columns={**table.columns, column: ids}, typed={})
    return nodes_at(network, inputs, table, "facilities", network.snap_m), links


def _stated(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _class_named(table: Table, row: int, word: str, classes: FragilityClasses) -> Fragility | None:
    if word and word not in classes.by_word:
        known = listed(classes.names, 40)
        raise table.fault(row, tr("'{0}' is not a facility class. Use --fragility, or one of {1}.", word, known))
    return classes.by_word.get(word)


def _by_capacity(row: Table, capacity: float, failure: Failure) -> Failure:
    """Faraji & Kiyono's P(capacity <= load), for a correlated normal or lognormal pair. The usual load is the PGA."""
    if failure.fragility:
        raise row.fault(0, tr("it has both a facility class and a capacity. Keep one."))
    correlation, load = row.optional(["correlation"], 0, -1, 1)[0], row.optional(["load"], np.nan, 0)[0]
    normal = [row.optional([f"{side}_sd"], np.nan, 0)[0] for side in ("capacity", "load")]
    lognormal = [row.optional([f"{side}_beta"], np.nan, 0)[0] for side in ("capacity", "load")]
    if np.isnan(normal).all() == np.isnan(lognormal).all():
        raise row.fault(
            0,
            tr(
                "give capacity_sd and load_sd (normal), or capacity_beta and load_beta (lognormal), not both. If "
                "the capacity is a flow, put its unit in the title, as in 'capacity (m3/day)'."
            ),
        )
    is_normal = bool(np.isnan(lognormal).all())
    a, b = np.nan_to_num(normal if is_normal else lognormal)
    deviation = max(float(np.sqrt(max(a * a + b * b - 2 * correlation * a * b, 0))), 1e-12)
    capacity = max(capacity, 1e-300)
    if np.isnan(load):
        curve = Fragility("", (capacity,) * len(STATES), (deviation,) * len(STATES), is_normal=is_normal)
        return replace(failure, fragility=curve)
    margin = load - capacity if is_normal else np.log(max(load, 1e-300) / capacity)
    chance = float(cdf(np.array(margin / deviation)))
    return replace(failure, p_fail=chance + (1 - chance) * (failure.p_fail or 0))


def _yes_or_no(table: Table, meaning: schema.Column, is_own_table: bool) -> list[bool | None]:
    """None for an empty cell. A node layer was not made for this, so an odd word there does not stop the run."""
    column = table.pick(None, meaning)
    if column is None:
        return [None] * len(table)
    remedy = tr("taken to mean no. Write yes or no.")
    flags = table.flags(column).tolist() if is_own_table else table.states(column, yes_or_no, False, remedy)
    return [flag if word else None for flag, word in zip(flags, table.words(column))]


def _amounts(table: Table, meaning: schema.Column, is_own_table: bool) -> list[float | None]:
    column = table.pick(None, meaning)
    if column and not is_own_table and table.measured(column, meaning).odd.any():
        table.leave_unused(column, meaning)
        return [None] * len(table)
    return list(map(_stated, table.read_numbers(meaning, low=0)))


def _fuel_days(table: Table, is_own_table: bool) -> list[float | None]:
    backup, by_gravity, needs_power = (
        _yes_or_no(table, each, is_own_table) for each in (schema.BACKUP, schema.BY_GRAVITY, schema.NEEDS_POWER)
    )
    roles = table.words(table.find(schema.ROLE) if is_own_table else None)
    found: list[float | None] = []
    for row, days in enumerate(_amounts(table, schema.FUEL_DAYS, is_own_table)):
        if by_gravity[row] or needs_power[row] is False or needs_no_power(roles[row]):
            found.append(math.inf)
        elif days is not None or backup[row]:
            found.append(math.inf if days is None else days)
        else:
            found.append(0.0 if needs_power[row] or by_gravity[row] is False else None)
    return found


def _statements(table: Table, failures: Sequence[Failure], is_own_table: bool, has_grid: bool) -> list[Statement]:
    column = table.pick(None, ["power_node"]) if has_grid else None
    return list(
        map(
            Statement,
            [None if each == Failure() else each for each in failures],
            _amounts(table, schema.REPAIR_DAYS, is_own_table),
            _fuel_days(table, is_own_table),
            table.ids(column) if column else [None] * len(table),
            _yes_or_no(table, schema.SEISMIC_VALVE, is_own_table),
            _amounts(table, schema.SUPPLY_LENGTH, is_own_table),
        )
    )


def _in_own_table(table: Table, classes: FragilityClasses, has_grid: bool, journal: Journal) -> list[Statement]:
    for meaning, what in ((schema.REPAIR_DAYS, tr("repair times")), (schema.DOWN_DAYS, tr("times out of service"))):
        if not table.find(meaning):
            point_out_unused(table, meaning, what, None, journal)
    words = table.words(table.pick(None, schema.FACILITY_OR_CLASS))
    p_fail, down_days = table.read_numbers(schema.P_FAIL, None, 0, 1), table.optional(schema.DOWN_DAYS, np.nan, 0)
    failures = [
        Failure(_class_named(table, row, word, classes), _stated(p_fail[row]), _stated(down_days[row]))
        for row, word in enumerate(words)
    ]
    if (column := table.find(["capacity"])) and column != capacity_column(table):
        capacity = table.optional(["capacity"], np.nan, 0)
        for row in np.flatnonzero(~np.isnan(capacity)).tolist():
            failures[row] = _by_capacity(table.take(np.array([row])), capacity[row], failures[row])
    return _statements(table, failures, True, has_grid)


def _in_node_layer(
    settings: FacilitySettings, network: Network, classes: FragilityClasses, has_grid: bool, journal: Journal
) -> list[tuple[int, Statement]]:
    """Only rows that can be facilities are read. A column p_fail could be an earlier result, so it must be named."""
    nodes = network.nodes
    column = nodes.pick(settings.facility_field, schema.FACILITY)
    words = nodes.words(column)
    if not settings.facility_field and any(words) and not set(words) & set(classes.by_word):
        journal.note(tr("{0}: '{1}' holds no known facility class, and is not used.", nodes.name, column))
        words = [""] * len(nodes)
    p_fail = np.full(len(nodes), np.nan)
    if settings.node_pfail_field:
        p_fail = nodes.read_numbers(schema.P_FAIL, settings.node_pfail_field, 0, 1)
    is_fitting = network.is_fitting[network.link_pipe]
    at_fitting = np.isin(network.row_node, np.r_[network.from_node[is_fitting], network.to_node[is_fitting]])
    is_facility = np.array(list(map(bool, words)), bool) | ~np.isnan(p_fail) | at_fitting | has_grid
    rows = np.flatnonzero(is_facility | network.is_source[network.row_node]).tolist()
    failures = [Failure(_class_named(nodes, row, words[row], classes), _stated(p_fail[row])) for row in rows]
    found = _statements(nodes.take(np.array(rows, int)), failures, False, has_grid)
    by_role = set(network.rows_with_role(needs_no_power).tolist())
    for number, row in enumerate(rows):
        if row in by_role and network.is_source[network.row_node[row]]:
            found[number] = found[number].over(Statement(fuel_days=math.inf))
    return list(zip(network.row_node[rows].tolist(), found))


def _by_node(rows: Iterable[tuple[int, Statement]], name: str, network: Network) -> dict[int, Statement]:
    """Two rows at one node, such as two pumps with one outlet, may repeat each other but not disagree."""
    found: dict[int, Statement] = {}
    for node, own in rows:
        earlier = found.get(node, Statement())
        if own.over(earlier) != earlier.over(own):
            raise InputError(tr("{0} has two facilities at node {1}. Keep one.", name, network.node_ids[node]))
        found[node] = own.over(earlier)
    return {node: own for node, own in found.items() if own != Statement()}


def _with_class_of_sources(found: dict[int, Statement], fragility: Fragility, network: Network) -> None:
    for node in np.flatnonzero(network.is_source).tolist():
        own = found.get(node, Statement())
        failure = own.failure or Failure()
        found[node] = replace(own, failure=replace(failure, fragility=failure.fragility or fragility))


def read_statements(settings: FacilitySettings, network: Network, has_grid: bool, inputs: Inputs) -> Statements:
    """`has_grid` says whether a power network was given, on which a column power_node then counts."""
    classes, of_pump, last, own_table = read_classes(settings.fragility, inputs), {}, network.nodes, None
    found = _by_node(_in_node_layer(settings, network, classes, has_grid, inputs.journal), last.name, network)
    if settings.facilities is not None:
        last = inputs.points(settings.facilities, "facilities")
        nodes, links = facility_nodes(network, inputs, last)
        own_table = last, nodes
        rows = _in_own_table(last, classes, has_grid, inputs.journal)
        own = _by_node(zip(nodes.tolist(), rows), last.name, network)
        own = {node: own.get(node, Statement()).over(found.get(node, Statement())) for node in nodes.tolist()}
        found = {**own, **{node: each for node, each in found.items() if node not in own}}
        of_pump = {link: found[node] for node, link in zip(nodes.tolist(), links) if link is not None}
    if has_grid and not network.nodes.find(["power_node"]):
        last.need(["power_node"])
    if settings.facility_class:
        if squeezed(settings.facility_class) not in classes.by_word:
            raise InputError(
                tr(
                    "--facility-class: '{0}' is not a facility class. Use --fragility, or one of {1}.",
                    settings.facility_class,
                    listed(classes.names, 40),
                )
            )
        _with_class_of_sources(found, classes.named(settings.facility_class), network)
    return Statements(found, of_pump, classes, own_table)


def node_days(network: Network, chosen: str | None) -> np.ndarray:
    """How long each node waits for another service."""
    days, column = np.zeros(len(network.node_ids)), network.nodes.pick(chosen, schema.WAIT_DAYS)
    if column:
        np.maximum.at(days, network.row_node, np.nan_to_num(network.nodes.numbers(column, 0, meaning=schema.WAIT_DAYS)))
    return days
