"""Settings that say what the network is, and whose supply counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .hydraulics import valves_option
from .option import Source, choice, column, option

DecimalMark = Literal["auto", "point", "comma"]
LengthUnit = Literal["m", "km", "ft", "mi"]
DiameterUnit = Literal["mm", "m", "in", "cm", "ft"]
Joining = Literal["auto", "ids", "drawing"]


@dataclass(frozen=True)
class ReadingSettings:
    crs: str | None = option(
        "crs", "CRS, if unstated", "For layers, tables and EPANET files that state none, such as EPSG:3547."
    )
    encoding: str | None = option(
        "text", "Text encoding", "For files that do not mark theirs, such as cp1252, shift_jis or gbk."
    )
    decimal: DecimalMark = choice(DecimalMark, "Decimal mark", "In CSV tables; auto reads it from the numbers.", "auto")
    corrections: Source | None = option(
        "layer", "Corrections", "Rows of a run's inputs_read.csv, with the right column, taken_for or unit."
    )


@dataclass(frozen=True)
class NetworkSettings:
    town: Sequence[Source] | None = option(
        "layers",
        "Town",
        "A prepared town, or the folders and files of your own layers, which are sorted and mended on the way.",
        main=True,
    )
    pipes: Source | None = option("layer", "Pipes", "Lines, or a table with from and to ids.", main=True)
    nodes: Source | None = option(
        "layer", "Nodes", "Points or a table. Without it, the pipes' ends share the demand equally.", main=True
    )
    inp: Source | None = option("file", "EPANET file", "An .inp model, in place of the pipe and node layers.")
    pipes_layer: str | None = option(
        "text", "Pipes' layer name", "In a file of several layers; 'pipes' is found unasked."
    )
    nodes_layer: str | None = option(
        "text", "Nodes' layer name", "In a file of several layers; 'nodes' is found unasked."
    )
    more_links: Sequence[Source] | None = option(
        "layers", "More link layers", "Further pipes, or pumps and valves as points with from and to ids."
    )
    more_nodes: Sequence[Source] | None = option("layers", "More node layers", "Further nodes, such as tanks.")
    join: Source | None = option("layer", "Table to join", "More columns for the pipes or the nodes, by their ids.")
    join_on: str | None = option(
        "text", "Join on", "A column of both, or PIPE_COLUMN=TABLE_COLUMN. The pipe id if empty."
    )
    sources: Sequence[object] | None = option(
        "ids", "Source ids", "Nodes that feed the network, in place of those marked in the role column."
    )
    source_layer: Sequence[Source] | None = option(
        "layers", "Source layers", "Points that are sources, in place of those marked in the role column."
    )
    source_selection: Source | None = option(
        "layer", "Sources as a selection", "The same for one layer; in QGIS it can be limited to the selected features."
    )
    source_values: Sequence[object] | None = option(
        "ids", "Role values of sources", "Values of the role column that mark a source."
    )
    demand_layer: Source | None = option(
        "layer", "Customers", "Points, population polygons or a table by node, in place of the demand column."
    )
    demand_layer_field: str | None = column(
        "demand_layer", "Customers' demand column", "Each feature counts 1 if there is none."
    )
    id_field: str | None = column("pipes", "Pipe id column", "Found by name if empty.")
    from_field: str | None = column("pipes", "From-node column", "Found by name if empty.")
    to_field: str | None = column("pipes", "To-node column", "Found by name if empty.")
    length_field: str | None = column(
        "pipes", "Length column", "Stated lengths, in place of those measured on the ellipsoid."
    )
    length_unit: LengthUnit | None = choice(LengthUnit, "Length unit", "Read from the column's name if empty.")
    diameter_field: str | None = column("pipes", "Diameter column", "Found by name if empty.")
    diameter_unit: DiameterUnit | None = choice(
        DiameterUnit, "Diameter unit", "Read from the column's name or values if empty."
    )
    status_field: str | None = column("pipes", "Status column", "Marks closed links. Found by name if empty.")
    one_way_field: str | None = column(
        "pipes", "One-way column", "1 where water flows only from start to end. Found by name if empty."
    )
    node_id_field: str | None = column(
        "nodes", "Node id column", "The one that the from and to values match, if empty."
    )
    role_field: str | None = column("nodes", "Role column", "source, demand or junction. Found by name if empty.")
    demand_field: str | None = column("nodes", "Demand column", "In any one unit. Found by name if empty.")
    # It is offered with the hydraulics, but a closed valve changes the network itself.
    valves: Source | None = valves_option()
    topology: Joining = choice(Joining, "Join pipes by", "auto uses from and to ids where there are any.", "auto")
    snap: float = option(
        "number", "Snap distance (m)", "How far apart ends may be and still join.", 0.1, low=0, high=1000
    )
    directed: bool = option("flag", "Directed", "Water flows only from from_node to to_node.", False)
    ignore_status: bool = option(
        "flag", "Ignore one-way and closed links", "Take every link as open and two-way.", False
    )


@dataclass(frozen=True)
class TargetSettings:
    target: Sequence[object] | None = option("ids", "Target nodes", "One demand node, or several, in place of all.")
    target_layer: Source | None = option(
        "layer", "Target layer", "Points such as the hospitals, or selected nodes, in place of all demand."
    )


@dataclass(frozen=True)
class PrioritySettings:
    critical: Sequence[object] | None = option("ids", "Critical customers", "Nodes whose demand carries more weight.")
    critical_weight: float = option(
        "number",
        "Weight of critical customers",
        "Multiplies their demand. At the tap, crews go to them first whatever it is.",
        10.0,
        low=0,
    )
    priority_field: str | None = column("nodes", "Priority column", "Multiplies each node's demand; 1 where empty.")
