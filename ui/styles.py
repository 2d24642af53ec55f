"""QGIS styles as QML text. They are written without QGIS, so the command line's files open styled too."""

from __future__ import annotations

import datetime
import html
from collections.abc import Sequence

import numpy as np

from ..core.base.language import tr
from ..core.files.raster import Raster
from ..core.files.table import Table
from ..core.forecast.sections.cases import CASES, DRY
from ..core.forecast.sections.outage_areas import AREAS
from ..core.geometry.shapes import LINE, POLYGON
from ..core.results.fields import FIELDS
from ..core.results.result import AnalysisResult
from .classes import (
    BACKDROP,
    COOL,
    GREY,
    SOURCE,
    UNUSED_GREY,
    WARM,
    Band,
    band_of,
    bands_for,
    classed_by,
    empty_label,
    is_unused,
    unused_band,
)

_REDRAWN_FOR_EACH_FRAME = 5
"""QGIS's temporal mode. With a fixed range it would keep showing its picture of the first frame."""
_TIP_FIELDS = (
    "dry_days",
    "people",
    "cost_from",
    "saved_pd",
    "dry_hours",
    "p_fail",
    "repairs",
    "birnbaum",
    "reliab",
    "rep_order",
    "rep_date",
    "back_day",
    "back_date",
    "down_days",
    "detail",
    "remedy",
    "members",
    "waits_for",
    "from_day",
    "until_day",
)


def _tag(name: str, content: str = "", /, **attributes: object) -> str:
    listed = "".join(f' {key.rstrip("_")}="{html.escape(str(value))}"' for key, value in attributes.items())
    return f"<{name}{listed}>{content}</{name}>\n"


def geometry_kind(table: Table) -> int:
    first = next((data for data in table.wkb or () if data), None)
    code = int.from_bytes(first[1:5], "little" if first[0] else "big") % 2**16 % 1000 if first else 1
    return (code - 1) % 3 + 1 if code < 7 else LINE


def _data_defined(expressions: dict[str, str]) -> str:
    def one(name: str, expression: str) -> str:
        parts = (("active", "bool", "true"), ("expression", "QString", expression), ("type", "int", 3))
        return _tag(
            "Option", "".join(_tag("Option", name=n, type=t, value=v) for n, t, v in parts), name=name, type="Map"
        )

    listed = _tag("Option", "".join(one(*each) for each in expressions.items()), name="properties", type="Map")
    kind = _tag("Option", name="type", type="QString", value="collection")
    return _tag("data_defined_properties", _tag("Option", listed + kind, type="Map"))


def _node_look(table: Table, size: str = "@value") -> dict[str, str] | None:
    """Sources are green squares on every map of the nodes."""
    if table.name != "nodes" or "is_source" not in table.columns:
        return None
    own = {"name": ("'square'", "'circle'"), "fillColor": (f"'{SOURCE}'", "@value"), "size": ("3.4", size)}
    return {name: f'if("is_source" = 1, {source}, {other})' for name, (source, other) in own.items()}


def _symbol(
    name: int,
    kind: int,
    colour: str,
    emphasis: float,
    marker: str = "circle",
    size: float | None = None,
    by_data: dict[str, str] | None = None,
    seamless: bool = False,
) -> str:
    """`by_data` has an expression for each property that differs between features. `seamless` polygons merge."""
    if kind == LINE:
        type_, layer, options = (
            "line",
            "SimpleLine",
            {"line_color": colour, "line_width": 0.3 + 0.7 * emphasis**1.5, "capstyle": "round"},
        )
        options.update({"line_style": "dash"} if colour == UNUSED_GREY else {})
    elif kind == POLYGON:
        type_, layer, options = (
            "fill",
            "SimpleFill",
            {"color": colour, "outline_color": colour if seamless else "#ffffff"},
        )
    else:
        type_, layer = "marker", "SimpleMarker"
        options = {
            "color": colour,
            "name": marker,
            "size": size or 1.1 + 1.1 * emphasis,
            "outline_color": "#ffffff",
            "outline_width": 0.1,
        }
    values = _tag(
        "Option",
        "".join(_tag("Option", name=key, value=value, type="QString") for key, value in options.items()),
        type="Map",
    )
    values += _data_defined(by_data) if by_data else ""
    layers = _tag(
        "layer", values, class_=layer, enabled=1, pass_=round(4 * emphasis) + (colour not in (GREY, UNUSED_GREY))
    )
    return _tag("symbol", layers, name=name, type=type_, alpha=0.6 if kind == POLYGON and not seamless else 1)


def _categories(expression: str, items: Sequence[tuple[object, str]], symbols: list[str]) -> str:
    listed = "".join(
        _tag("category", value=value, label=label, symbol=n, render="true") for n, (value, label) in enumerate(items)
    )
    return _tag(
        "renderer-v2",
        _tag("categories", listed) + _tag("symbols", "".join(symbols)),
        type="categorizedSymbol",
        attr=expression,
        symbollevels=1,
    )


def _ranges(table: Table, field: str, bands: list[Band], kind: int, has_unused: bool) -> str:
    expression = field
    # The outer classes reach a little further, so that rounding in a file cannot leave a feature undrawn.
    if bands:
        pad = 1e-6 * max(abs(bands[0].low), abs(bands[-1].high), 1e-6)
        limits = [(band.low - pad * (n == 0), band.high + pad * (band is bands[-1])) for n, band in enumerate(bands)]
    else:
        limits = []
    if not bands or (band_of(table, field, bands) < 0).any():
        expression = f'coalesce("{field}", -1e9)'
        bands, limits = [*bands, Band(empty_label(field), GREY, 0)], [*limits, (-2e9, -5e8)]
    if has_unused:
        expression = f'if("unused" = 1, -3e9, {expression})'
        bands, limits = [*bands, unused_band()], [*limits, (-4e9, -2.5e9)]
    ranges = "".join(
        _tag("range", lower=repr(float(low)), upper=repr(float(high)), label=band.label, symbol=n, render="true")
        for n, (band, (low, high)) in enumerate(zip(bands, limits))
    )
    marker, size = ("diamond", 4.6) if table.name == "sites" else ("circle", None)
    symbols = "".join(
        _symbol(n, kind, band.colour, band.emphasis, marker, size, _node_look(table), table.name == AREAS)
        for n, band in enumerate(bands)
    )
    return _tag(
        "renderer-v2",
        _tag("ranges", ranges) + _tag("symbols", symbols),
        type="graduatedSymbol",
        attr=expression,
        graduatedMethod="GraduatedColor",
        symbollevels=1,
    )


def start_of(result: AnalysisResult) -> datetime.datetime:
    """Day 0 on the time slider."""
    date = result.summary["settings"].get("start_date") or datetime.date.today().isoformat()
    return datetime.datetime.fromisoformat(date)


def end_of(result: AnalysisResult) -> datetime.datetime:
    """A little after the last node on the slider is back."""
    return _a_little_after(result, float(np.nanmax(result.outputs["nodes"].optional(["map_day", "back_day"], 0))))


def _a_little_after(result: AnalysisResult, days: float) -> datetime.datetime:
    return start_of(result) + datetime.timedelta(hours=np.ceil(24 * min(1.05 * days, 10_000)) + 1)


def _case(result: AnalysisResult, table: Table, kind: int) -> str:
    """The slider shows each point from its first day until its last."""
    bands, start, people = bands_for(table, "what"), start_of(result), table.numbers("people")
    usual = float(np.nanquantile(people, 0.9)) if np.isfinite(people).any() else 1.0
    by_people = {"size": f'min(0.9 + 1.6 * sqrt(coalesce("people", {usual!r}) / {usual!r}), 5)'}
    symbols = [
        _symbol(
            n,
            kind,
            band.colour,
            band.emphasis,
            band.marker,
            1.2 + 4 * band.emphasis,
            by_people if band.word == DRY else None,
        )
        for n, band in enumerate(bands)
    ]
    end = _a_little_after(result, float(np.nanmax(table.numbers("until_day"))))
    ends = _tag("fixedRange", _tag("start", start.isoformat()) + _tag("end", end.isoformat()))
    # A frame is hours long. Counting from its start keeps a tank from showing two levels at once.
    day = f"day(@map_start_time - to_datetime('{start.isoformat()}'))"
    is_shown = f'if(@map_start_time is null, "from_day" = 0, "from_day" <= {day} and {day} < "until_day")'
    categories = [(band.word, band.label) for band in bands]
    return _categories(f'if({is_shown}, "what", null)', categories, symbols) + _tag(
        "temporal", ends, enabled=1, mode=_REDRAWN_FOR_EACH_FRAME
    )


def _timeline(result: AnalysisResult, kind: int) -> str:
    day, start = "map_day" if "map_day" in result.computed["nodes"] else "back_day", start_of(result)
    back = f"to_datetime('{start.isoformat()}') + make_interval(seconds:=86400 * \"{day}\")"
    expression = (
        f'if("{day}" is not null and if(@map_start_time is null, "{day}" = 0, {back} <= @map_start_time), 1, 0)'
    )
    ends = _tag("start", start.isoformat()) + _tag("end", end_of(result).isoformat())
    nodes, size = result.outputs["nodes"], "@value"
    if "people" in result.computed["nodes"] or (result.summary.get("people") and "people" in nodes.columns):
        usual = float(np.nanquantile(nodes.numbers("people"), 0.9)) or 1.0
        size = f'min(0.8 + 2 * sqrt(coalesce("people", 0) / {usual!r}), 6)'
    symbols = [
        _symbol(0, kind, WARM[3], 1, by_data=_node_look(nodes, size)),
        _symbol(1, kind, COOL[1], 0, by_data=_node_look(nodes)),
    ]
    return _categories(expression, [(0, tr("without supply")), (1, tr("supplied"))], symbols) + _tag(
        "temporal", _tag("fixedRange", ends), enabled=1, mode=_REDRAWN_FOR_EACH_FRAME
    )


def _labels(field: str, computed: list[str], kind: int) -> str:
    """The first places of an order, and on other node maps the sources."""
    if field == "project":
        expression, placement = '"project"', 4 if kind == LINE else 0
    elif field in FIELDS and FIELDS[field].scale == "order":
        date = " || coalesce(' (' || \"rep_date\" || ')', '')" if "rep_date" in computed else ""
        expression, placement = f'if("{field}" <= 20, "{field}"{date}, null)', 4
    elif "facility" in computed or (kind == POLYGON and "day_90_bad" in computed):
        expression, placement = '"id"', 0
    elif "dry_hours" in computed:
        expression, placement = '"name"', 0
    elif "is_source" in computed:
        source = tr("Source").replace("'", "''")
        expression, placement = f'if("is_source" = 1, \'{source}: \' || "id", null)', 0
    else:
        return ""
    buffer = _tag(
        "text-buffer",
        bufferDraw=1,
        bufferSize=0.8,
        bufferColor="255,255,255,255",
        bufferSizeUnits="MM",
        bufferOpacity=1,
        bufferBlendMode=0,
    )
    style = _tag(
        "text-style",
        buffer,
        fieldName=expression,
        isExpression=1,
        fontSize=9 if field == "project" else 8,
        textColor="20,20,20,255",
        textOpacity=1,
        fontSizeUnit="Point",
        fontWeight=75,
        forcedBold=1,  # Qt 6 reads a weight of 75 as extra light.
        blendMode=0,
        multilineHeight=1,
    )
    place = _tag("placement", placement=placement, dist=1, distUnits="MM")
    return _tag(
        "labeling",
        _tag(
            "settings", style + place + _tag("rendering", drawLabels=1, obstacle=0, displayAll=int(field == "project"))
        ),
        type="simple",
    )


def _map_tip(fields: list[str], table: Table) -> str:
    """Values are escaped, so that an id with markup shows as text."""

    def value(name: str) -> str:
        if table.columns[name].dtype.kind == "f":
            return f'[% if("{name}" = 0 or abs("{name}") >= 0.001, round("{name}", 4), "{name}") %]'
        return f"[% replace(replace(to_string(\"{name}\"), '&', '&amp;'), '<', '&lt;') %]"

    rows = [f"{html.escape(FIELDS[name].title)}: {value(name)}" for name in fields if name in FIELDS and name != "id"]
    return "<br>".join([f"<b>{value('id')}</b>", *rows] if "id" in table.columns else rows)


def layer_style(result: AnalysisResult, output: str, field: str | None = None) -> str:
    """The style of one view; by default the output's first."""
    with result.in_its_units():
        return _layer_style(result, output, field)


def _layer_style(result: AnalysisResult, output: str, field: str | None) -> str:
    table, computed = result.outputs[output], result.computed[output]
    if field is None:
        field = next((name for own, name in result.views if own == output), "")
    kind = geometry_kind(table)
    labels = _labels(field, computed, kind)
    if field == "timeline":
        renderer = _timeline(result, kind)
    elif output in CASES:
        renderer = _case(result, table, kind)
    elif not field:
        renderer = _tag("renderer-v2", _tag("symbols", _symbol(0, kind, "#7d8b99", 0.1)), type="singleSymbol")
    elif FIELDS[column := classed_by(table, field)].scale in ("kind", "word"):
        bands, larger = bands_for(table, field), 2.4 * (field == "project")
        symbols = [
            _symbol(n, kind, band.colour, band.emphasis, band.marker, 2 + larger + 1.6 * band.emphasis)
            for n, band in enumerate(bands)
        ]
        renderer = _categories(column, [(band.word, band.label) for band in bands], symbols)
    else:
        renderer = _ranges(table, field, bands_for(table, field), kind, bool(is_unused(result, output).any()))
    aliases = "".join(_tag("alias", field=name, name=FIELDS[name].title) for name in computed if name in FIELDS)
    tips = [name for name in dict.fromkeys((field, *_TIP_FIELDS)) if name in computed]
    body = (
        (renderer + labels) * (table.wkb is not None)
        # The streets of a basemap show through.
        + _tag("layerOpacity", "0.65" if field == "wait_sure" else "0.8") * (output == AREAS or field == "wait_sure")
        + _tag("aliases", aliases)
        + _tag("mapTip", html.escape(_map_tip(tips, table)))
    )
    return _document(
        body, labelsEnabled=int(bool(labels)), styleCategories="Symbology|Labeling|Rendering|Fields|MapTips|Temporal"
    )


def raster_ramp(raster: Raster) -> list[tuple[float, str]]:
    values = raster.values()
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return list(zip(np.linspace(low, max(high, low * 1.001 + 1e-9), 5).tolist(), BACKDROP))


def raster_style(raster: Raster, opacity: float = 0.6) -> str:
    stops = raster_ramp(raster)
    items = "".join(
        _tag("item", value=value, color=colour, alpha=255, label=f"{value:.3g} {raster.unit}")
        for value, colour in stops
    )
    legend = _tag(
        "rampLegendSettings",
        suffix=f" {raster.unit}",
        minimumLabel=f"{stops[0][0]:.3g}",
        maximumLabel=f"{stops[-1][0]:.3g}",
        useContinuousLegend=0,
        orientation=2,
    )
    limits = {"minimumValue": stops[0][0], "maximumValue": stops[-1][0]}
    shader = _tag(
        "rastershader", _tag("colorrampshader", items + legend, colorRampType="INTERPOLATED", clip=0, **limits)
    )
    renderer = _tag(
        "rasterrenderer",
        shader,
        type="singlebandpseudocolor",
        band=1,
        opacity=opacity,
        classificationMin=stops[0][0],
        classificationMax=stops[-1][0],
    )
    return _document(_tag("pipe", renderer))


def _document(body: str, **attributes: object) -> str:
    return "<!DOCTYPE qgis>\n" + _tag("qgis", body, version="3.22.0", **attributes)
