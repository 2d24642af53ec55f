"""Plants, pumps, wells, tanks and substations: nodes that can fail."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, listed, tr
from ..files import schema
from ..files.cells import squeezed
from ..files.inputs import Inputs
from ..files.published import published
from ..files.table import Table, stacked
from ..geometry.pieces import Pieces
from ..hazard.shaking import Motion, check_plausible
from ..maths.arrays import texts
from ..maths.normal import cdf
from ..network.columns import point_out_unused
from ..network.findings import pick
from ..network.model import Network
from ..network.supply import nodes_at
from ..settings.damage import FacilitySettings

STATES = ("slight", "moderate", "extensive", "complete")
_DEFAULT_REPAIR_DAYS = 7.0


@dataclass(frozen=True)
class Facilities:
    """Arrays have a row for each facility and, where they have columns, one for each damage state."""

    node: np.ndarray
    margin: np.ndarray
    """ln(load / median capacity), in standard deviations. Infinite where a state is certain or impossible."""
    per_ln_pga: np.ndarray
    """How the margin grows with ln PGA."""
    floor: np.ndarray
    """A probability of complete failure that the user gave, independent of the rest."""
    repair_days: np.ndarray
    fixed_days: np.ndarray
    """Unavailable time that does not come from damage here."""
    power_node: list[str | None]
    stop_state: int
    linear: np.ndarray
    """Where the margin grows with PGA itself, as for a normal capacity, and not with its logarithm."""

    def exceedance(self, ln_factor: np.ndarray | float = 0.0) -> np.ndarray:
        """P(state reached or passed), with PGA times exp(ln_factor): facilities by states by columns of `ln_factor`."""
        growth = np.where(self.linear[:, None], np.expm1(ln_factor), ln_factor)
        shift = self.per_ln_pga[:, :, None] * growth[:, None, :]
        # Curves of unequal width cross in the tails.
        chance = np.minimum.accumulate(cdf(self.margin[:, :, None] + shift), axis=1)
        return chance + (1 - chance) * self.floor[:, None, None]

    def stop_days(self) -> np.ndarray:
        """Days without supply in each state, from none to complete."""
        days = np.c_[np.zeros(len(self.node)), self.repair_days]
        days[:, : self.stop_state] = 0
        return days


def nothing_fails(table_name: str) -> str:
    return tr(
        "{0} gives no facility a class, capacity, p_fail or down_days, so none can fail by it.",
        table_name,
    )


def no_facilities() -> Facilities:
    by_state = np.zeros((0, len(STATES)))
    return Facilities(
        np.zeros(0, int), by_state, by_state, np.zeros(0), by_state, np.zeros(0), [], 3, np.zeros(0, bool)
    )


def _curves(user: Table | None) -> tuple[Table, dict[str, int]]:
    table = published("fragility")
    if user is not None:
        for name in ("facility", *(f"{state}_{part}" for state in STATES for part in ("g", "beta"))):
            column = user.need([name])
            if name != "facility":
                user.numbers(column, 1e-6, required=True)
        table = stacked([table, replace(user, wkb=None)])
    return table, {word: row for row, word in enumerate(table.words("facility"))}


def facility_nodes(network: Network, inputs: Inputs, table: Table) -> np.ndarray:
    """The node of each row. A pump that is a link may be named by its own id, and then stands at its outlet."""
    column = table.find(["id"])
    fittings = np.flatnonzero(network.is_fitting[network.link_pipe])
    outlet = {network.link_names[link]: network.node_ids[network.to_node[link]] for link in fittings}
    outlet = {name: node for name, node in outlet.items() if name not in network.node_ids}
    if column and outlet.keys() & set(table.ids(column)):
        ids = texts(outlet.get(name or "", name) for name in table.ids(column))
        table = replace(table, columns={**table.columns, column: ids}, typed={})
    return nodes_at(network, inputs, table, "facilities", network.snap_m)


def _described(settings: FacilitySettings, network: Network, inputs: Inputs) -> tuple[Table, np.ndarray]:
    """The table that describes the facilities, and the node of each of its rows."""
    if settings.facilities is None:
        return network.nodes, network.row_node
    table = inputs.points(settings.facilities, "facilities")
    node = facility_nodes(network, inputs, table)
    # What the node layer says of other nodes still counts.
    nodes, extra = network.nodes, {}
    rest = np.flatnonzero(~np.isin(network.row_node, node))
    known = set(published("fragility").words("facility"))
    if (column := nodes.pick(settings.facility_field, schema.FACILITY)) and (
        settings.facility_field or known & set(nodes.words(column))
    ):
        extra[table.find(schema.FACILITY_OR_CLASS) or "facility"] = nodes.columns[column][rest]
    if settings.node_pfail_field:
        extra["p_fail"] = nodes.read_numbers(schema.P_FAIL, settings.node_pfail_field, 0, 1)[rest]
        table = replace(table, columns={**table.columns, "p_fail": table.read_numbers(schema.P_FAIL, None, 0, 1)})
    for meaning, what in ((schema.REPAIR_DAYS, tr("repair times")), (schema.DOWN_DAYS, tr("times out of service"))):
        if not table.find(meaning):
            point_out_unused(table, meaning, what, None, inputs.journal)
    others = Table(table.name, {"id": texts(pick(network.row_ids, rest)), **extra})
    both = stacked([replace(table, wkb=None), others])
    return replace(both, name=table.name, file=table.file, decimal_mark=table.decimal_mark), np.r_[
        node, network.row_node[rest]
    ]


@dataclass(frozen=True)
class Statements:
    """What the user has said of each node."""

    is_described: np.ndarray
    """How it fails, or that it cannot."""
    needs_no_power: np.ndarray
    """It has backup power, or its chance of stopping is given whole."""
    fragility: dict[int, str]
    """The published classes that were given."""


def statements(settings: FacilitySettings, network: Network, inputs: Inputs) -> Statements:
    table, node = _described(settings, network, inputs)
    own_table = settings.facilities is not None
    column = table.find(schema.FACILITY_OR_CLASS) if own_table else table.pick(settings.facility_field, schema.FACILITY)
    words = [
        word or squeezed(settings.facility_class or "") * bool(is_source)
        for word, is_source in zip(table.words(column), network.is_source[node])
    ]
    classes = dict(zip(published("fragility").words("facility"), published("fragility").ids("facility")))
    has_class = np.array([word in classes or bool(word and settings.fragility is not None) for word in words], bool)
    is_whole = np.zeros(len(table), bool)
    if own_table or settings.node_pfail_field:
        is_whole = ~np.isnan(table.read_numbers(schema.P_FAIL, None if own_table else settings.node_pfail_field, 0, 1))
    if own_table:
        is_whole |= ~np.isnan(table.optional(schema.DOWN_DAYS, np.nan, 0))
        has_class |= ~np.isnan(table.optional(["capacity"], np.nan, 0))
    every = np.arange(len(network.node_ids))
    return Statements(
        is_described=np.isin(every, node[has_class | is_whole]),
        needs_no_power=np.isin(every, node[is_whole | table.flags(table.pick(None, schema.BACKUP))]),
        fragility={at: str(classes[word]) for at, word in zip(node.tolist(), words) if word in classes},
    )


def node_days(network: Network, chosen: str | None) -> np.ndarray:
    """How long each node waits for another service."""
    days, column = np.zeros(len(network.node_ids)), network.nodes.pick(chosen, schema.WAIT_DAYS)
    if column:
        np.maximum.at(days, network.row_node, np.nan_to_num(network.nodes.numbers(column, 0, meaning=schema.WAIT_DAYS)))
    return days


def find_facilities(
    settings: FacilitySettings,
    network: Network,
    inputs: Inputs,
    pga: Motion | None,
    node_days_field: str | None = None,
    powered: bool = False,
) -> Facilities:
    table, node = _described(settings, network, inputs)
    journal, own_table = inputs.journal, settings.facilities is not None
    curves, known = _curves(None if settings.fragility is None else inputs.table(settings.fragility, "fragility"))
    column = (
        table.pick(None, schema.FACILITY_OR_CLASS)
        if own_table
        else table.pick(settings.facility_field, schema.FACILITY)
    )
    words = table.words(column)
    if not (settings.facility_field or own_table or set(words) & set(known)):
        if any(words):
            (journal.warn if pga else journal.note)(
                tr("{0}: '{1}' holds no known facility class, and is not used.", table.name, column)
            )
        words = [""] * len(table)
    words = [
        word or squeezed(settings.facility_class or "") * bool(source)
        for word, source in zip(words, network.is_source[node])
    ]
    for row, word in enumerate(words):
        if word and word not in known:
            raise table.fault(
                row,
                tr(
                    "'{0}' is not a facility class. Use --fragility, or one of {1}.",
                    word,
                    listed(curves.columns["facility"], 40),
                ),
            )
    curve = np.array([known.get(word, -1) for word in words], int)
    # On the node layer these names could be results of an earlier run, so there they must be asked for.
    p_fail = np.full(len(table), np.nan)
    if own_table or settings.node_pfail_field:
        p_fail = table.read_numbers(schema.P_FAIL, None if own_table else settings.node_pfail_field, 0, 1)
    fixed = table.optional(schema.DOWN_DAYS if own_table else (), 0, 0)
    if node_days_field:
        # A source that waits for another service keeps everyone waiting; other nodes wait alone.
        fixed = fixed + node_days(network, node_days_field)[node] * network.is_source[node]
    capacity = table.optional(["capacity"] if own_table else (), np.nan, 0)
    power = table.ids(table.need(["power_node"])) if powered else [None] * len(table)
    backup = table.flags(table.pick(None, schema.BACKUP)) if own_table or any(power) else np.zeros(len(table), bool)
    power = [None if spare else name for name, spare in zip(power, backup)]
    if backup.any():
        journal.note(
            tr("{0}: backup power, assumed to work and to last.", listed(pick(network.node_ids, node[backup])))
        )
    rows = np.flatnonzero(
        (curve >= 0) | (p_fail > 0) | (fixed > 0) | (capacity >= 0) | [name is not None for name in power]
    )
    if not len(rows):
        if own_table and not backup.any() and np.isnan(p_fail).all():
            journal.warn(nothing_fails(table.name))
        return no_facilities()
    listed_rows = np.arange(len(inputs.points(settings.facilities, "facilities")) if own_table else 0)
    if len(idle := np.setdiff1d(listed_rows[~backup[listed_rows]], rows)) and np.isnan(p_fail[idle]).any():
        names = listed(pick(network.node_ids, node[idle[np.isnan(p_fail[idle])]]))
        journal.warn(
            tr(
                "{0} gives no class, capacity, p_fail or down_days for {1}, so it lets none of them fail.",
                table.name,
                names,
            )
        )
    table, node, curve, capacity = table.take(rows), node[rows], curve[rows], capacity[rows]
    if len(np.unique(node)) < len(node):
        raise InputError(
            tr(
                "{0} has two facilities at node {1}. Keep one.",
                table.name,
                network.node_ids[np.bincount(node).argmax()],
            )
        )

    load = table.optional(["load"], np.nan, 0) if own_table else np.full(len(rows), np.nan)
    shaken = (curve >= 0) | (~np.isnan(capacity) & np.isnan(load))
    load[shaken] = pga_at(node[shaken], network, inputs, pga)
    median, beta, days = (
        np.column_stack([curves.numbers(f"{state}_{part}")[curve] for state in STATES])
        for part in ("g", "beta", "days")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = np.where(curve[:, None] >= 0, np.log(load[:, None] / median) / beta, -np.inf)
    slope = (curve[:, None] >= 0) / beta
    linear = ~np.isnan(capacity) & ~np.isnan(
        np.fmax(*(table.optional([f"{side}_sd"], np.nan) for side in ("capacity", "load")))
    )
    for row in np.flatnonzero(~np.isnan(capacity)):
        if curve[row] >= 0:
            raise table.fault(row, tr("it has both a facility class and a capacity. Keep one."))
        margin[row], slope[row] = _capacity_margin(table.take(np.array([row])), capacity[row], load[row])
        slope[row] *= shaken[row]
    own_days = table.optional(schema.REPAIR_DAYS, np.nan, 0)[:, None]
    days = np.where(np.isnan(own_days), np.where(curve[:, None] >= 0, days, np.nan), own_days)
    guessed = np.isnan(days).any(axis=1) & ((margin > -np.inf).any(axis=1) | (p_fail[rows] > 0))
    if guessed.any():
        journal.note(
            tr(
                "Facilities without repair_days take {0:g} days: {1}.",
                _DEFAULT_REPAIR_DAYS,
                listed(pick(network.node_ids, node[guessed])),
            )
        )
    for source in {str(curves.columns["source"][row]) for row in curve[curve >= 0]} - {"None"}:
        (journal.warn if "unverified" in source else journal.note)(tr("Facility curves: {0}.", source))
    journal.note(
        tr(
            "{0} can stop supply, from {1} damage on: {2}.",
            counted(len(node), "node"),
            settings.stop_state,
            listed(pick(network.node_ids, node)),
        )
    )
    days = np.where(np.isnan(days), _DEFAULT_REPAIR_DAYS, days)
    stop = STATES.index(settings.stop_state) + 1
    return Facilities(
        node, margin, slope, np.nan_to_num(p_fail[rows]), days, fixed[rows], [power[row] for row in rows], stop, linear
    )


def pga_at(node: np.ndarray, network: Network, inputs: Inputs, pga: Motion | None) -> np.ndarray:
    if not len(node):
        return np.zeros(0)
    if pga is None or pga.column:
        raise InputError(
            tr("Facility {0} needs PGA. Give --pga, --pga-value or a ShakeMap.", network.node_ids[node[0]])
        )
    found = pga.over(Pieces.at(network.node_xy[node]), network, inputs, least_cover=0).values
    values, cover = (found[name].reshape(len(node), -1)[:, 0] for name in ("pga", "pga_cover"))
    if np.isnan(values).any() or not cover.any():
        names = listed(pick(network.node_ids, node[~cover]))
        raise InputError(tr("{0} has no value at facilities {1}. Use a raster that covers them.", pga.name, names))
    check_plausible(pga, values, inputs.journal)
    if not cover.all():
        inputs.journal.warn(
            tr("{0} has no value at {1}; the nearest is used.", pga.name, listed(pick(network.node_ids, node[~cover])))
        )
    return values


def _capacity_margin(row: Table, capacity: float, load: float) -> tuple[float, float]:
    """Faraji & Kiyono's P(capacity <= load), for a correlated normal or lognormal pair."""
    rho = row.optional(["correlation"], 0, -1, 1)[0]
    normal = [row.optional([f"{side}_sd"], np.nan, 0)[0] for side in ("capacity", "load")]
    lognormal = [row.optional([f"{side}_beta"], np.nan, 0)[0] for side in ("capacity", "load")]
    if np.isnan(normal).all() == np.isnan(lognormal).all():
        raise row.fault(
            0, tr("give capacity_sd and load_sd (normal), or capacity_beta and load_beta (lognormal), not both.")
        )
    use_logs = bool(np.isnan(normal).all())
    a, b = np.nan_to_num(lognormal if use_logs else normal)
    spread = max(np.sqrt(max(a * a + b * b - 2 * rho * a * b, 0)), 1e-12)
    if use_logs:
        return np.log(max(load, 1e-300) / max(capacity, 1e-300)) / spread, 1 / spread
    return (load - capacity) / spread, load / spread
