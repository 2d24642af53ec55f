"""The hydraulic model of a network: its own .inp file, or one written from its layers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..files.epanet import M3_PER_DAY, Inp, Line
from ..files.inputs import Inputs
from ..files.published import published
from ..hydraulics.project import Hydraulics, heads_at_full_demand
from ..network.checks import fed_before
from ..network.materials import Materials
from ..network.model import Network
from ..settings.hydraulics import HydraulicSettings
from ..settings.network import NetworkSettings
from .assumed_hydraulics import assumed_layout
from .layout import Layout, layout_text, stated_layout

_LONGEST_ID_BYTES = 31
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d*([eE][-+]?\d+)?")
_UNUSED_SECTIONS = ("TITLE", "LABELS", "BACKDROP", "REPORT")


def _safe_ids(names: Sequence[str], prefix: str) -> list[str]:
    """The user's ids where EPANET can read and write them: at most 31 bytes, without blanks, and each only once."""
    times, safe = Counter(names), []
    for number, name in enumerate(names, 1):
        fits = times[name] == 1 and len(name.encode()) <= _LONGEST_ID_BYTES and not re.search(r'[\s;"]|^[\[~]|^$', name)
        safe.append(name if fits else f"~{prefix}{number}")
    return safe


def inp_text(inp: Inp, aliases: dict[str, str]) -> str:
    """The model again, without what makes EPANET stumble: other encodings, padding, long ids and bad coordinates."""

    def usable(title: str, line: Line) -> bool:
        if title == "CONTROLS":
            # Moving a timer on to the next day would enable it.
            return line.words[-1].upper() != "DISABLED"
        return title not in ("COORDINATES", "VERTICES") or all(
            _PLAIN_NUMBER.fullmatch(word) for word in line.words[1:3]
        )

    def text(line: Line) -> str:
        words = (aliases.get(word, word) for word in line.words)
        return " ".join(f'"{word}"' if " " in word else word for word in words) + "\n"

    return "".join(
        f"[{title}]\n" + "".join(text(line) for line in lines if usable(title, line))
        for title, lines in inp.sections.items()
        if title not in _UNUSED_SECTIONS
    )


def _overrides_inp(settings: HydraulicSettings, layers: NetworkSettings) -> bool:
    supply = (layers.sources, layers.source_values, layers.role_field, layers.demand_field)
    links = (layers.directed, layers.ignore_status, layers.status_field, layers.one_way_field)
    sizes = (layers.length_field, layers.diameter_field, settings.roughness, settings.roughness_field)
    files = (layers.source_layer, layers.source_selection, layers.demand_layer, settings.dem)
    return (
        any((*supply, *links, *sizes, settings.elevation_field, settings.head_field))
        or any(file is not None for file in files)
        or layers.topology == "drawing"
        or settings.demand_unit != "m3/day"
    )


def _with_new_pipes(inp: Inp, text: str, network: Network, link_ids: list[str], node_ids: list[str]) -> str:
    headloss = inp.setting("OPTIONS", "HEADL")
    roughness = {"D-W": 0.1 / inp.metres, "C-M": 0.011}.get(headloss.word(1).upper() if headloss else "", 130)
    lines = []
    for link in np.flatnonzero(network.unbuilt).tolist():
        length_m, diameter_mm = 1000 * network.link_km[link], network.diameter_mm[network.link_pipe[link]]
        if not (length_m > 0 and diameter_mm > 0):
            raise InputError(tr("The new pipe {0} needs a length and a diameter. Add them.", network.link_names[link]))
        ends = f"{node_ids[network.from_node[link]]} {node_ids[network.to_node[link]]}"
        lines.append(f"{link_ids[link]} {ends} {length_m / inp.metres} {diameter_mm / inp.millimetres} {roughness}\n")
    return text.replace("[PIPES]\n", "[PIPES]\n" + "".join(lines), 1)


def _openings_m2(
    settings: HydraulicSettings, diameter_mm: np.ndarray, material: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The effective area in m² of a leak, and of each end of a break, for each link.

    A leak is a round hole of diameter 1.2 (alpha D² + beta D + gamma), with the pipe's diameter D in m and the
    constants of its material, as in REWET. It is never larger than the bore.
    """
    metre = np.nan_to_num(diameter_mm) / 1000
    sizes = published("leak_sizes")
    row = [sizes.ids("leak_class").index(name) for name in published("materials").ids("leak_class")]
    alpha, beta, gamma = (sizes.numbers(name)[row][material] for name in ("alpha", "beta", "gamma"))
    bore = np.pi / 4 * metre**2
    rewet = np.pi / 4 * (1.2 * (alpha * metre**2 + beta * metre + gamma)) ** 2
    leak = rewet if settings.leak_area is None else settings.leak_area / 1e4
    return settings.discharge * np.minimum(leak, bore), settings.discharge * bore


def hydraulic_model(
    settings: HydraulicSettings,
    layers: NetworkSettings,
    network: Network,
    materials: Materials,
    inputs: Inputs,
    people: np.ndarray | None = None,
) -> Hydraulics:
    return model_and_layout(settings, layers, network, materials, inputs, people, fed_only=False)[0]


def model_and_layout(
    settings: HydraulicSettings,
    layers: NetworkSettings,
    network: Network,
    materials: Materials,
    inputs: Inputs,
    people: np.ndarray | None,
    fed_only: bool,
) -> tuple[Hydraulics, Layout | None]:
    """An EPANET file has no layout. With `fed_only`, the model leaves out the demand that no source reaches."""
    inp = network.inp
    if settings.full_pressure < settings.min_pressure + 0.1 - 1e-9:
        raise InputError(tr("--full-pressure must be at least 0.1 m above --min-pressure. Correct them."))
    if inp and _overrides_inp(settings, layers):
        raise InputError(
            tr(
                "The hydraulic model takes sources, demand, roughness, heights, direction and status from {0} "
                "itself. Change them in that file.",
                inp.name,
            )
        )
    exponent = inp.setting("OPTIONS", "EMIT", "EXPO") if inp else None
    if inp and exponent and exponent.value(2) != 0.5 and inp.lines("EMITTERS"):
        inputs.journal.warn(
            tr(
                "{0} has emitters with an exponent of {1:g}. They keep their flow at the model's starting pressure, "
                "but follow a square root from there, as leaks need.",
                inp.name,
                exponent.value(2),
            )
        )
    area = settings.leak_area
    inputs.journal.note(
        tr(
            "A leak is an orifice of {0}; a break discharges through the full bore at both ends; Cd = {1:g}. "
            "Damage lies at a pipe's middle. Nothing is delivered at {2:g} m of pressure, "
            "and all at {3:g} m of pressure.",
            tr("REWET's area for its material and diameter") if area is None else tr("{0:g} cm²", area),
            settings.discharge,
            settings.min_pressure,
            settings.full_pressure,
        )
    )
    names = [*network.link_names, *network.node_ids]
    link_ids, node_ids = _safe_ids(network.link_names, "L"), _safe_ids(network.node_ids, "N")
    aliases = {name: alias for name, alias in zip(names, link_ids + node_ids) if name != alias}
    is_pipe = (network.from_node != network.to_node) & ~network.is_fitting[network.link_pipe]
    if inp:
        # In the file a link and a node may share a name, and then share its alias.
        own = network.existing or network.pipes
        link_ids[: len(own)], node_ids = (
            [aliases.get(name, name) for name in map(str, table.columns["id"])] for table in (own, network.nodes)
        )
    diameter_mm, material = network.diameter_mm[network.link_pipe], materials.row[network.link_pipe]
    leak_m2, bore_m2 = _openings_m2(settings, diameter_mm, material)
    model = Hydraulics(
        text=_with_new_pipes(inp, inp_text(inp, aliases), network, link_ids, node_ids) if inp else "",
        name=network.pipes.name,
        link_ids=link_ids,
        node_ids=node_ids,
        from_node=network.from_node,
        to_node=network.to_node,
        one_way=network.one_way & (is_pipe | (inp is None)),
        always_closed=network.closed & is_pipe if inp else network.closed,
        is_source=network.is_source,
        is_pipe=is_pipe,
        leak_m2=leak_m2,
        bore_m2=bore_m2,
        metres=inp.metres if inp else 1.0,
        m3_per_s=M3_PER_DAY[inp.flow_unit if inp else "LPS"] / 86400,
        pressures_m=(settings.min_pressure, settings.full_pressure),
        hours=settings.hours,
        aliases=aliases,
        never_opens=network.closed,
        never_reverses=network.one_way,
    )
    if inp:
        return model, None

    def written(layout: Layout) -> Hydraulics:
        leak_m2, bore_m2 = _openings_m2(settings, layout.diameter_mm, material)
        text = layout_text(layout, network, link_ids, node_ids)
        return replace(model, text=text, leak_m2=leak_m2, bore_m2=bore_m2, heads_are_assumed=layout.heads_are_assumed)

    def where_fed(layout: Layout) -> Hydraulics:
        # Demand that no water can reach would be forced through closed pipes.
        return written(replace(layout, demand_l_per_s=layout.demand_l_per_s * is_fed))

    def heads(layout: Layout) -> np.ndarray:
        inputs.progress.check()
        return heads_at_full_demand(where_fed(layout))

    stated, is_fed = stated_layout(network, settings, inputs), fed_before(network)
    layout = assumed_layout(stated, network, settings, layers.role_field, people, heads, inputs.journal)
    return (where_fed if fed_only else written)(layout), layout
