"""Settings that say what an earthquake does, or did, to the network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .option import Source, choice, column, flags_given, option
from .repair_rates import REPAIR_RATE_MODELS, RepairRateModel

PgvUnit = Literal["cm/s", "m/s", "in/s", "ln-cm/s", "mm/s", "jma", "sa1-g"]
Interpolation = Literal["cell", "bilinear"]
PgaUnit = Literal["g", "%g", "cm/s2", "m/s2", "ln-g"]
PgdUnit = Literal["in", "cm", "m", "mm", "ft"]
Failure = Literal["any", "breaks"]
StopState = Literal["slight", "moderate", "extensive", "complete"]
Scheme = Literal["minimax", "p-norm", "resistivity"]
Reduction = Literal["ties", "blocks"]


@dataclass(frozen=True)
class ShakingSettings:
    pgv: Source | None = option(
        "raster",
        "Shaking (PGV)",
        "Peak ground velocity: a raster, ShakeMap, polygons, or a table of sites or mesh codes.",
        main=True,
    )
    shakemap: Source | None = option(
        "file", "ShakeMap file", "grid.xml, a raster package or their zip, in place of the raster."
    )
    pgv_unit: PgvUnit | None = choice(
        PgvUnit,
        "PGV unit",
        "What the file declares if empty, or else cm/s. jma is JMA intensity, and sa1-g spectral acceleration at 1 s. "
        "Giving it insists on implausible values.",
    )
    pgv_band: int | None = option("integer", "PGV band", "The first if empty.", low=1)
    interpolation: Interpolation = choice(
        Interpolation, "Between raster cells", "cell takes each cell's own value.", "cell"
    )
    pgv_value: float | None = option("number", "Uniform PGV", "One value everywhere, in place of the raster.", low=-20)
    pgv_field: str | None = column("pipes", "PGV column", "Of the map of shaking, or without one, of the pipes.")
    repairs_field: str | None = column(
        "pipes", "Expected repairs column", "For the whole pipe, in place of the raster."
    )
    pfail_field: str | None = column("pipes", "Failure probability column", "In place of the raster.")
    reliability_field: str | None = column("pipes", "Reliability column", "In place of the raster.")
    pga: Source | None = option(
        "raster", "PGA raster", "For facilities and liquefaction. Taken from a ShakeMap if empty."
    )
    pga_value: float | None = option("number", "Uniform PGA", "One value everywhere.", low=-20)
    pga_unit: PgaUnit | None = choice(PgaUnit, "PGA unit", "What the file declares if empty, or else g.")
    pgd: Source | None = option(
        "raster",
        "Ground displacement (PGD)",
        "A raster or polygons of permanent ground displacement. Outside them the ground stays still.",
    )
    pgd_unit: PgdUnit | None = choice(PgdUnit, "PGD unit", "What the file declares if empty, or else inches.")
    liquefaction: Source | None = option(
        "layer",
        "Liquefaction zones",
        "Polygons or a raster of susceptibility, or the USGS's raster for the earthquake.",
    )
    liquefaction_field: str | None = column("liquefaction", "Susceptibility column", "Found by name if empty.")
    landslide: Source | None = option(
        "layer", "Landslide zones", "Polygons or a raster of susceptibility, or the USGS's raster for the earthquake."
    )
    fault_offset: Source | None = option(
        "layer", "Faults that rupture", "Their traces, optionally with offset_m. Mains that cross them can be torn."
    )
    magnitude: float | None = option(
        "number",
        "Magnitude",
        "It tells the size of the disaster, and how far the ground moves. Taken from a ShakeMap grid if empty.",
        low=3,
        high=10,
    )
    water_depth: float = option("number", "Groundwater depth (m)", "For liquefaction.", 1.524, low=0)

    @property
    def pgv_source(self) -> Source | None:
        return self.pgv if self.shakemap is None else self.shakemap

    @property
    def ground_failure(self) -> list[str]:
        """The given options that map it."""
        return flags_given(
            pgd=self.pgd, liquefaction=self.liquefaction, landslide=self.landslide, fault_offset=self.fault_offset
        )

    @property
    def damage_columns(self) -> list[str]:
        """The given options that state the damage itself."""
        return flags_given(
            repairs_field=self.repairs_field, pfail_field=self.pfail_field, reliability_field=self.reliability_field
        )

    @property
    def pgv_ways(self) -> list[str]:
        return flags_given(
            pgv=self.pgv,
            pgv_field=self.pgv_field if self.pgv_source is None else None,
            pgv_value=self.pgv_value,
            shakemap=self.shakemap,
        )


@dataclass(frozen=True)
class ScatterSettings:
    uncertainty: bool = option(
        "flag", "Ground-motion uncertainty", "Take the shaking as the median of a correlated field.", False
    )
    tau: float | None = option(
        "number", "Between-event sigma", "Of ln PGV. Giving it turns uncertainty on.", low=0, high=1.2
    )
    phi: float | None = option(
        "number", "Within-event sigma", "Of ln PGV. Giving it turns uncertainty on.", low=0, high=1.2
    )
    correlation_range: float | None = option(
        "number", "Correlation range (km)", "Jayaram & Baker's if empty: 25.7 for PGV, 8.5 for PGA.", low=0.01
    )

    @property
    def sigma_given(self) -> bool:
        return self.tau is not None or self.phi is not None


@dataclass(frozen=True)
class PipeDamageSettings:
    repair_rate: str = option(
        "choice", "Repair-rate model", "table uses your own curve.", "hazus", choices=tuple(REPAIR_RATE_MODELS)
    )
    rate_table: Source | None = option(
        "layer", "Own repair-rate curve", "Columns pgv (cm/s) or pga (g), and repairs_per_km."
    )
    failure: Failure = choice(Failure, "A pipe fails by", "any repair, or breaks only.", "any")
    material_field: str | None = column("pipes", "Material column", "Found by name if empty.")
    k_field: str | None = column(
        "pipes", "K column", "The repair-rate factor, in place of the material's. Found by name if empty."
    )
    materials: Source | None = option(
        "layer", "Material mapping", "Columns spelling, and material or k. Edit a run's materials.csv."
    )
    ground: Source | None = option("layer", "Ground classes", "Polygons with a class, a factor or repairs_per_km.")
    ground_field: str | None = option(
        "text", "Ground class column", "Of the polygons, or of the pipes if there are none."
    )
    ground_rates: Mapping[str, float] | None = option(
        "pairs", "Repairs per km by ground", "Such as soft=1.0,normal=0.2, in place of shaking.", low=0
    )
    ground_factors: Mapping[str, float] | None = option(
        "pairs", "Rate factors by ground", "Such as 1=0.5,2=1,3=2; they scale the repair rate.", low=0
    )

    @property
    def rate_model(self) -> RepairRateModel:
        return REPAIR_RATE_MODELS[self.repair_rate]


@dataclass(frozen=True)
class FacilitySettings:
    facilities: Source | None = option(
        "layer",
        "Facilities",
        "A table or points: id, and any of facility (a class), repair_days, backup, gravity and capacity_lps.",
    )
    facility_field: str | None = column("nodes", "Facility class column", "Found by name if empty.")
    facility_class: str | None = option(
        "text", "Class of the sources", "For sources without one, such as pump-small-unanchored."
    )
    fragility: Source | None = option("layer", "Own fragility curves", "Columns as in resources/tables/fragility.csv.")
    stop_state: StopState = choice(
        StopState,
        "A facility stops at",
        "This damage state or worse, whether its class is stated or assumed.",
        "extensive",
    )
    node_pfail_field: str | None = column("nodes", "Node failure column", "The probability that the node itself fails.")


@dataclass(frozen=True)
class PowerSettings:
    power_lines: Source | None = option(
        "layer", "Power lines", "A second network, with p_fail or repairs. Facilities name their power_node."
    )
    power_nodes: Source | None = option("layer", "Power nodes", "With role, and for substations facility or p_fail.")
    power_days_per_repair: float = option(
        "number", "Days per power repair", "For lines without a repair_days value.", 1.0, low=0
    )


@dataclass(frozen=True)
class ReportSettings:
    """Damage that was reported after an earthquake."""

    observed: Source | None = option(
        "layer", "Reported damage", "Points, or a table with a pipe column; optionally type, count and done."
    )
    observed_field: str | None = column(
        "pipes", "Reported repairs column", "The number of damaged places on each pipe."
    )
    breaks_field: str | None = column("pipes", "Reported breaks column", "How many of those are breaks.")
    observed_reach: float = option(
        "number", "Reach of a report (m)", "Reports further from any pipe are listed apart.", 50.0, low=0
    )
    done: Sequence[object] | None = option("ids", "Repaired pipes", "Pipes whose repairs are finished.")
    done_field: str | None = column("pipes", "Repaired column", "1 or yes where the repairs are finished.")


@dataclass(frozen=True)
class StateSettings:
    state_field: str | None = column("pipes", "State column", "0 to 4 for each pipe, in place of shaking.", main=True)
    node_state_field: str | None = column(
        "nodes", "Node state column", "0 to 4 for nodes that have damage of their own."
    )
    scheme: Scheme = choice(Scheme, "Scheme", "How states combine.", "minimax", main=True)
    reduction: Reduction = choice(
        Reduction, "Reduction", "Over tie sets, or block by block on series-parallel systems.", "ties"
    )
    weight_field: str | None = column("pipes", "Weight column", "For resistivity; equal weights if empty.")
    thresholds: Sequence[float] = option(
        "numbers", "State thresholds", "Leaks for states 1 and 2, then breaks for 3 and 4.", "1,2,1,2", low=1, high=100
    )
