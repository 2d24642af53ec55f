"""How a result field is divided into colours. QGIS styles and the report's maps both come from this."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.base.language import counted, tr, translatable
from ..core.base.shown_units import converted, shown_unit
from ..core.files.table import Table
from ..core.forecast.sections.cases import CASE_FIELDS, DRY
from ..core.forecast.sections.emergency_water import FEEDING
from ..core.forecast.sections.fire import NOT_TESTED, OUTLOOKS, TOO_WEAK
from ..core.forecast.sections.outage_areas import AREAS
from ..core.network.findings import KINDS
from ..core.response.sections.seen import NOT_SEEN, REPAIRED, RUNNING
from ..core.results.fields import FIELDS
from ..core.results.result import AnalysisResult
from ..core.settings.study import MEASURE_KINDS

# Sequential ramps change steadily in lightness, and the diverging one runs from purple to teal, so that all can be
# read with any colour vision. The darkest end is what needs attention.
WARM = ("#efc560", "#f99d3c", "#ec5f2a", "#c21f26", "#6e0016")
PURPLE = ("#b9c8d8", "#98a5d0", "#8570b5", "#6a2d91", "#32004b")
OUTAGE = ("#e4eef0", "#fdeeb3", "#fdcc7a", "#f99d4c", "#e8602f", "#b81f2d", "#67001f")
BACKDROP = ("#f7f9f8", "#d3e2df", "#a3c4c0", "#6c9d9c", "#3c6f75")
COOL = ("#a8ddb5", "#5ec2c0", "#2b8cbe", "#2255a4", "#0b1d58")
DIVERGING = ("#40004b", "#9970ab", "#c8c8c8", "#5ab4ac", "#01665e")
SEVERITY = {"error": "#a32c61", "warning": "#f9a242", "note": "#2b8cbe"}
PROJECT, SOURCE, SITE = "#0072b2", "#009e73", "#e6007e"
GREY, FIRM, UNUSED_GREY = "#b4b4b4", "#a9c4c9", "#8a8a8a"
MARKERS = ("circle", "square", "triangle", "diamond", "pentagon", "star")
_COOL_FIELDS = ("birnbaum", "critical", "fussell", "cut_imp", "rep_order")
_CHANCE_EDGES = [0, 0.05, 0.1, 0.25, 0.5, 1]
"""Fixed, so that a mild earthquake looks mild and maps of different runs can be compared."""
_OUTAGE_FIELDS = ("dry_days", "dry_after", *CASE_FIELDS)
_OUTAGE_STEPS_DAYS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 56, 84, 112, 182, 364)
PROJECT_LAYERS = ("projects", "project_sites")
# A colour and a marker for each kind of measure. Any other looks like a renewal.
_MEASURE_SYMBOLS = {
    "backbone": ("#3b0f70", "circle"),
    "new-pipe": ("#00a6a6", "circle"),
    "anchoring": ("#8c510a", "triangle"),
    "generator": ("#d55e00", "star"),
    "tank-valve": ("#cc79a7", "pentagon"),
    "storage": ("#2255a4", "circle"),
    "crews": ("#333333", "square"),
}
# A colour, a marker and an emphasis for each. What could mislead most is drawn largest.
_WORD_SYMBOLS = {
    "change": {
        translatable("gap closed"): ("#f9a242", "circle", 0.0),
        translatable("island joined"): ("#d55e00", "circle", 0.6),
        translatable("facility attached"): (SOURCE, "square", 0.9),
        translatable("pump cut in"): ("#3b0f70", "triangle", 0.9),
        translatable("valve cut in"): ("#cc79a7", "diamond", 0.6),
        translatable("tanks merged"): ("#2255a4", "pentagon", 0.6),
        translatable("island set aside"): (SEVERITY["error"], "diamond", 0.4),
        translatable("facility set aside"): (SEVERITY["error"], "square", 0.8),
        translatable("line set aside"): ("#777777", "circle", 0.0),
    },
    "what": {
        DRY: (WARM[3], "circle", 0.0),
        "leak": ("#56b4e9", "circle", 0.15),
        "break": ("#111111", "diamond", 0.4),
        "crew at work": ("#f0c800", "star", 1.0),
        "tank over half full": (COOL[3], "pentagon", 0.7),
        "tank under half full": ("#8fb8de", "pentagon", 0.7),
        "tank empty": ("#8c510a", "pentagon", 0.7),
        "facility stopped": ("#6a2d91", "triangle", 0.9),
        RUNNING: (SOURCE, "square", 0.9),
        NOT_SEEN: ("#777777", "square", 0.9),
        REPAIRED: (SOURCE, "circle", 0.0),
    },
    "outlook": {
        **dict(
            zip(
                OUTLOOKS,
                [
                    (WARM[4], "circle", 0.5),
                    (WARM[2], "circle", 0.4),
                    (COOL[1], "circle", 0.3),
                    (COOL[3], "circle", 0.3),
                ],
            )
        ),
        TOO_WEAK: ("#777777", "triangle", 0.2),
        NOT_TESTED: (GREY, "square", 0.0),
    },
    "fed_by": dict(zip(FEEDING, [("#111111", "diamond", 1.0), ("#6a2d91", "pentagon", 1.0), (PROJECT, "square", 1.0)])),
    "about": {
        translatable("source"): (SOURCE, "star", 1.0),
        translatable("island"): (SEVERITY["error"], "circle", 0.5),
        translatable("facility"): ("#8c510a", "square", 0.7),
        translatable("pump"): ("#3b0f70", "triangle", 0.7),
        translatable("tank"): ("#2255a4", "pentagon", 0.7),
    },
}
MEASURES = {kind: (name, *_MEASURE_SYMBOLS.get(kind, (PROJECT, "circle"))) for kind, name in MEASURE_KINDS.items()}


@dataclass(frozen=True)
class Band:
    """Values above `low` and up to `high`; the first band also holds `low`. Or one `word`."""

    label: str
    colour: str
    emphasis: float
    """0 to 1; sets the width or size, and what is drawn on top."""
    low: float = 0.0
    high: float = 0.0
    word: str | None = None
    marker: str = "circle"


def _round(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _from_to(low: float, high: float) -> str:
    return tr("{0} to {1}", _text(low), _text(high)) if _text(low) != _text(high) else _text(low)


def _bands(edges: list[float], ramp: tuple[str, ...], top_matters: bool, labels: list[str] | None = None) -> list[Band]:
    count = len(edges) - 1
    bands = []
    for place, (low, high) in enumerate(zip(edges, edges[1:])):
        emphasis = (place if top_matters else count - 1 - place) / (count - 1) if count > 1 else 0.5
        label = labels[place] if labels else _from_to(low, high)
        bands.append(Band(label, ramp[round(emphasis * (len(ramp) - 1))], emphasis, low, high))
    return bands


def _in_shown_units(band: Band, unit: str) -> str:
    if shown_unit(unit)[0] == unit:
        return band.label
    return _from_to(converted(band.low, unit), converted(band.high, unit))


def classed_by(table: Table, field: str) -> str:
    """The column that sets the symbol. Projects are numbered by rank, but drawn by kind."""
    return "kind" if field == "project" and table.name in PROJECT_LAYERS and "kind" in table.columns else field


def _measure_bands(table: Table) -> list[Band]:
    """Only the kinds that this layer draws: a generator has no line."""
    drawn = {kind for kind, shape in zip(table.ids("kind"), table.wkb or ()) if shape}
    return [
        Band(tr(name), colour, 0.8, word=kind, marker=marker)
        for kind, (name, colour, marker) in MEASURES.items()
        if kind in drawn
    ]


def _time_step(days: float) -> str:
    if days < 1:
        return counted(round(24 * days), "hour")
    return counted(round(days), "day") if days < 14 else counted(round(days / 7), "week")


def _outage_label(low_days: float, high_days: float) -> str:
    """With the unit said once, where both ends can do with the same."""
    if high_days <= 1:
        return tr("{0:.0f} to {1:.0f} hours", 24 * low_days, 24 * high_days)
    if low_days < 1:
        return tr("{0} to {1}", _time_step(low_days), _time_step(high_days))
    if low_days < 14:
        return tr("{0:.0f} to {1:.0f} days", low_days, high_days)
    return tr("{0:.0f} to {1:.0f} weeks", low_days / 7, high_days / 7)


def _outage_bands(table: Table) -> list[Band]:
    """Round steps that span most of the values. They start at 6 hours or more, so a mild earthquake looks mild.

    All the maps of one layer have the same classes, so that they can be compared.
    """
    days = np.concatenate([table.numbers(name) for name in _OUTAGE_FIELDS if name in table.columns])
    days, count = days[~np.isnan(days)], len(OUTAGE) - 1
    low, high = np.searchsorted(_OUTAGE_STEPS_DAYS, np.quantile(days, (0.05, 0.9)))
    high = int(np.clip(max(high, (low + high + count) // 2), count - 1, len(_OUTAGE_STEPS_DAYS) - 1))
    places = np.linspace(min(low, high - count + 1), high, count).round().astype(int)
    steps = [_OUTAGE_STEPS_DAYS[place] for place in places]
    first, last = _time_step(steps[0]), _time_step(steps[-1])
    labels = [tr("under {0}", first), *map(_outage_label, steps, steps[1:]), tr("over {0}", last)]
    return _bands([0, *steps, max(days.max(), steps[-1] + 1)], OUTAGE, True, labels)


def _wait_bands(longest_days: float) -> list[Band]:
    """The six steps that end with the longest wait, so that the districts of a ruined town still differ."""
    steps = {1: tr("within a day"), 3: tr("within 3 days"), 7: tr("within a week")}
    steps.update({7 * weeks: tr("within {0} weeks", weeks) for weeks in (2, 3, 4, 6, 8, 12, 16, 26, 52, 105)})
    last = max(int(np.searchsorted(list(steps), longest_days)) + 1, len(OUTAGE) - 1)
    days = list(steps)[:last][1 - len(OUTAGE) :]
    return _bands([0, 1e-6, *days], OUTAGE, True, [tr("has supply"), *map(steps.__getitem__, days)])


def _ground_movement_bands(most_inches: float) -> list[Band]:
    is_metric = shown_unit("m")[0] == "m"
    steps, unit, inches = ((3, 10, 30, 100), "cm", 1 / 2.54) if is_metric else ((1, 4, 12, 40), tr("in"), 1)
    labels = [tr("{0} to {1} {2}", low, high, unit) for low, high in zip((0, *steps), steps)]
    edges = [0, *(inches * step for step in steps), max(most_inches, 41)]
    return _bands(edges, (FIRM, *WARM[1:]), True, [*labels, tr("over {0} {1}", steps[-1], unit)])


def bands_for(table: Table, field: str) -> list[Band]:
    scale = FIELDS[field].scale
    if classed_by(table, field) != field:
        return _measure_bands(table)
    if scale == "kind":
        words = list(dict.fromkeys(table.ids(field)))
        bands, used = [], dict.fromkeys(SEVERITY, 0)
        for word in words:
            severity = KINDS[word or ""][0]
            emphasis = {"error": 1.0, "warning": 0.6, "note": 0.2}[severity]
            bands.append(
                Band(
                    f"{tr(word or '')} ({tr(severity)})",
                    SEVERITY[severity],
                    emphasis,
                    word=word,
                    marker=MARKERS[used[severity] % len(MARKERS)],
                )
            )
            used[severity] += 1
        return bands
    if scale == "word":
        found = set(table.ids(field))
        own = [(word, *symbol) for word, symbol in _WORD_SYMBOLS[field].items() if word in found]
        return [Band(tr(word), colour, emphasis, word=word, marker=marker) for word, colour, marker, emphasis in own]
    if scale == "fed":
        return [
            Band(tr("no source reaches it"), SEVERITY["error"], 0.45, 0, 0.5),
            Band(tr("fed"), PROJECT, 0.1, 0.5, 1),
        ]
    values = table.numbers(field)
    values = values[~np.isnan(values)]
    # Nodes are drawn over pipes, so they need a ramp of their own.
    ramp = PURPLE if table.name in ("nodes", "facilities") else COOL if field in _COOL_FIELDS else WARM
    # The mains to search lie on the warm colours of the districts.
    ramp = COOL if table.name == "search" else ramp
    if not len(values):
        return []
    if field == "p_ground":
        # Hazus's worst ground fails with a chance of one in four.
        labels = [tr("under 1%"), tr("1 to 5%"), tr("5 to 15%"), tr("15 to 50%"), tr("over 50%")]
        return _bands([0, 0.01, 0.05, 0.15, 0.5, 1], (FIRM, *WARM[1:]), True, labels)
    if scale in ("risk", "safety"):
        edges = _CHANCE_EDGES if scale == "risk" else [round(1 - edge, 2) for edge in _CHANCE_EDGES[::-1]]
        labels = [tr("{0:.0f} to {1:.0f}%", 100 * low, 100 * high) for low, high in zip(edges, edges[1:])]
        return _bands(edges, ramp, scale == "risk", labels)
    if field == "wait_sure":
        return _wait_bands(values.max())
    if table.name in (AREAS, "districts") and field in _OUTAGE_FIELDS:
        return _outage_bands(table)
    if scale == "days":
        labels = [tr("under 6 hours"), tr("6 to 24 hours"), tr("1 to 3 days"), tr("3 to 7 days"), tr("over a week")]
        return _bands([0, 0.25, 1, 3, 7, max(values.max(), 8)], ramp, True, labels)
    if field == "pgv_mean":
        speeds = [10, 20, 40, 60] if shown_unit("cm/s")[0] == "cm/s" else [2.54 * inches for inches in (4, 8, 16, 24)]
        edges = [0, *speeds, max(values.max(), speeds[-1] + 1)]
        labels = [tr("{0:g} to {1:g} cm/s", *pair) for pair in zip(edges, edges[1:-1])]
        # Shaking is a backdrop; wide lines would hide the streets.
        return [
            replace(band, emphasis=0)
            for band in _bands(edges, ramp, True, [*labels, tr("over {0:g} cm/s", speeds[-1])])
        ]
    if field == "pgd_mean":
        return _ground_movement_bands(values.max())
    if scale == "project":
        return [Band(tr("project, with its rank"), PROJECT, 0.85, 0, values.max())]
    if scale == "state":
        return _bands(
            [0, 0.5, 1.5, 2.5, 3.5, 4],
            ramp,
            True,
            [tr("0 none"), tr("1 light"), tr("2 moderate"), tr("3 heavy"), tr("4 inoperative")],
        )
    if scale == "change":
        top = max(np.abs(values).max(), 1e-6)
        small, large = _round(top / 20, 1), _round(top / 3, 1)
        edges = [-2 * top, -large, -small, small, large, 2 * top]
        labels = [
            tr("worse by over {0:g}", large),
            tr("worse by {0:g} to {1:g}", small, large),
            tr("about the same"),
            tr("better by {0:g} to {1:g}", small, large),
            tr("better by over {0:g}", large),
        ]
        return [Band(labels[n], DIVERGING[n], abs(n - 2) / 2, edges[n], edges[n + 1]) for n in range(5)]
    if scale == "order":
        last = int(values.max())
        steps = (10, 25, 50, 100) if last <= 400 else [int(_round(last * share, 1)) for share in (0.02, 0.08, 0.2, 0.5)]
        edges = [0, *(step for step in (steps if last > 30 else (1, 3, 6, 12)) if step < last), last]
        bands = _bands(
            edges,
            ramp,
            False,
            [
                tr("{0:,} to {1:,}", low + 1, high) if high > low + 1 else f"{high}"
                for low, high in zip(edges, edges[1:])
            ],
        )
        # The few that are chosen must all stand out from the rest.
        return bands if field == "rep_order" else [replace(band, emphasis=0.6 + 0.4 * band.emphasis) for band in bands]
    skewed = scale == "amount" and values.max() > 8 * np.median(values)
    inner = {_round(value) for value in np.quantile(values, (0.5, 0.8, 0.93, 0.98) if skewed else (0.2, 0.4, 0.6, 0.8))}
    if skewed:
        inner = {max(value, _round(values.max() / 1000)) for value in inner}
    edges = [
        float(values.min()),
        *sorted(value for value in inner if values.min() < value < values.max()),
        float(values.max()),
    ]
    bands = _bands(edges, ramp, scale == "amount")
    return [replace(band, label=_in_shown_units(band, FIELDS[field].quantity)) for band in bands]


def band_of(table: Table, field: str, bands: list[Band]) -> np.ndarray:
    """-1 for empty cells."""
    if not bands:
        return np.full(len(table), -1)
    if bands[0].word is not None:
        place = {band.word: number for number, band in enumerate(bands)}
        return np.array([place.get(word, -1) for word in table.ids(classed_by(table, field))], int)
    values = table.numbers(field)
    return np.where(np.isnan(values), -1, np.searchsorted([band.high for band in bands[:-1]], values))


def is_unused(result: AnalysisResult, output: str) -> np.ndarray:
    """For each row, whether it is an abandoned pipe. Those are drawn dashed and grey, whatever their figures."""
    table = result.outputs[output]
    return table.numbers("unused") == 1 if "unused" in result.computed.get(output, ()) else np.zeros(len(table), bool)


def unused_band() -> Band:
    return Band(tr("not in use"), UNUSED_GREY, 0)


def empty_label(field: str) -> str:
    words = {
        "upgrade": tr("not chosen"),
        "pruned": tr("stays"),
        "rep_order": tr("nothing to repair"),
        "rep_end": tr("nothing to repair"),
    }
    return {
        **words,
        "back_day": tr("never"),
        "wait_sure": tr("no date"),
        "down_days": tr("never supplied"),
        "supply": tr("no demand"),
        **dict.fromkeys(("dry_days", "dry_after", "p_out"), tr("short even without damage")),
    }.get(field, tr("no value"))
