"""Problems in the data, each with a place and a remedy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.language import listed, tr
from ..base.progress import Journal

KINDS = {
    "gap": ("error", "Ends that do not meet", "Move the end onto its neighbour, or raise --snap above the gap."),
    "island": ("error", "Nodes on no pipe", "Move the node onto a pipe, or remove it."),
    "no source": ("error", "Parts that no source reaches", "Connect the part, open its link, or mark its source."),
    "duplicate id": ("error", "Repeated ids", "Give each feature its own id."),
    "unknown node": ("error", "Pipe ends whose id is empty or not a node", "Correct the id, or add the node."),
    "no geometry": ("error", "Features without geometry", "Draw the feature, or remove it."),
    "stray vertex": ("error", "Pipes with a vertex far from the network", "Move or remove the vertex."),
    "unsolvable": ("error", "Models that EPANET cannot solve", "Open the file in EPANET, and correct what it names."),
    "id mismatch": (
        "warning",
        "Pipe ends drawn away from the node they name",
        "Correct the id or the line; ids decide.",
    ),
    "duplicate pipe": ("warning", "Pipes drawn twice, and counted as twins", "Remove one, unless they are real twins."),
    "duplicate node": ("warning", "Nodes at one place", "Merge them, unless they are really separate."),
    "length mismatch": (
        "warning",
        "Stated lengths unlike the drawn ones",
        "Correct one. The stated length is used only from an .inp, or with --length-field.",
    ),
    "multipart gap": ("warning", "Pipes whose parts do not meet", "Join the parts, or make them separate pipes."),
    "zero length": ("warning", "Pipes with no drawn length, which cannot be damaged", "Use --length-field, or redraw."),
    "unknown material": ("warning", "Unknown materials, taken as brittle", "Map them with --materials."),
    "missing hazard": (
        "warning",
        "Pipes without a hazard value, given the nearest",
        "Extend the raster or fill the column.",
    ),
    "moved end": ("warning", "Pipe ends moved by snapping", "None, if the joint is real."),
    "crossing": ("note", "Pipes that cross without joining", "Add a node there if they are joined."),
    "self loop": ("note", "Pipes that start and end at one node", "None; they carry no supply."),
}


@dataclass(frozen=True)
class Finding:
    """Cases of one kind."""

    kind: str
    layer: str
    ids: Sequence[str]
    xy: np.ndarray
    details: Sequence[str]


@dataclass
class Findings:
    journal: Journal
    lenient: bool = False
    """Set by `check`, which lists what other analyses refuse."""
    found: list[Finding] = field(default_factory=list)
    proposed_snap_m: float | None = None

    def add(
        self,
        kind: str,
        layer: str,
        ids: Sequence[str],
        xy: np.ndarray,
        details: Sequence[str] = (),
        say: bool = True,
        alert: bool = False,
    ) -> None:
        if not len(ids):
            return
        self.found.append(Finding(kind, layer, ids, xy, details or [""] * len(ids)))
        severity, title, remedy = KINDS[kind]
        cases = [f"{name} ({detail})" for name, detail in zip(ids, details)] if len(details) else ids
        text = tr("{0}: {1} ({2:,}): {3}.", layer, tr(title), len(ids), listed(cases, 5)) + (
            "" if remedy.startswith("None") else f" {tr(remedy)}"
        )
        if alert:
            self.journal.alert(text)
        elif say:
            (self.journal.note if severity == "note" else self.journal.warn)(text)


def pick(names: Sequence[str], rows: np.ndarray) -> list[str]:
    return [names[row] for row in rows.tolist()]


def places(xy: np.ndarray) -> list[str]:
    digits = 6 if np.abs(np.nan_to_num(xy)).max(initial=0) <= 360 else 2
    return [f"{x:.{digits}f}, {y:.{digits}f}" for x, y in xy.tolist()]
