"""The mains that cross a fault, and the chance that its offset tears each one.

The largest offset, in m, is 10 ^ (0.79 x magnitude - 5.26), unless the trace states its own. At any one place it is
between half and all of that. A jointed main then breaks with the chance 50% from 1 inch, 80% from 12 inches and 95%
from 24. These follow Hazus and the American Lifelines Alliance (2001), from memory, and are unverified.
"""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..base.language import counted, tr
from ..files import schema
from ..files.inputs import Inputs
from ..files.published import published
from ..geometry import search
from ..geometry.shapes import LINE
from ..network.model import Network
from ..network.supply import metres
from ..settings.option import Source

_M_PER_INCH = 0.0254
_MOST_OFFSET_M = 30
_SAME_PLACE_M = 0.01


def p_torn(least_m: np.ndarray, most_m: np.ndarray) -> np.ndarray:
    """For an offset that lies anywhere between the two."""
    table = published("fault_offset")
    from_m, step = _M_PER_INCH * table.numbers("from_inches"), np.diff(table.numbers("p_break"), prepend=0)
    is_beyond = np.clip((most_m[:, None] - from_m) / np.maximum(most_m - least_m, 1e-12)[:, None], 0, 1)
    return is_beyond @ step


def fault_crossings(
    source: Source | None, magnitude: float | None, network: Network, inputs: Inputs
) -> np.ndarray | None:
    """For each link, the chance that it is torn."""
    if source is None:
        return None
    traces = inputs.placed(source, "fault traces", LINE)
    stated_m = traces.read_numbers(schema.FAULT_OFFSET, None, 0, _MOST_OFFSET_M)
    if np.isnan(stated_m).any() and magnitude is None:
        raise InputError(tr("{0} needs the size of its offset. Give --magnitude, or a column offset_m.", traces.name))
    most_m = np.where(np.isnan(stated_m), min(10 ** (0.79 * (magnitude or 0) - 5.26), _MOST_OFFSET_M), stated_m)
    chance = p_torn(np.where(np.isnan(stated_m), most_m / 2, most_m), most_m)
    pieces, (start, end, part) = network.pieces, traces.shapes.segments()
    a, b = (metres(network, inputs, xy) for xy in (pieces.a, pieces.b))
    trace_a, trace_b = (metres(network, inputs, xy, traces.crs) for xy in (start, end))
    piece, segment, along = search.crossings(a, b, trace_a, trace_b, inputs.progress)
    # A crossing at a vertex of either line is found twice.
    place = np.round((a[piece] + along[:, None] * (b - a)[piece]) / _SAME_PLACE_M)
    once = np.unique(np.c_[pieces.link[piece], place], axis=0, return_index=True)[1]
    holds = np.ones(network.links)
    np.multiply.at(holds, pieces.link[piece[once]], 1 - chance[traces.shapes.feature[part[segment[once]]]])
    if not len(once):
        inputs.journal.alert(tr("No pipe crosses {0}, so it adds no damage. Check its CRS.", traces.name))
    else:
        inputs.journal.warn(
            tr(
                "{0} ruptures by up to {1:.2g} m, at {2} of a main. Each is taken as jointed pipe with no special "
                "design there. The chances of a break are unverified.",
                traces.name,
                most_m.max(),
                counted(len(once), "crossing"),
            )
        )
    return 1 - holds
