"""Edits to a model's wells and tanks, so that it can run for weeks in any state of damage."""

from __future__ import annotations

import numpy as np

from .faults import StopReason, Stops
from .project import RESTART_FLOWS, ModelEditor, solve_step
from .toolkit import node_values

ENDLESS_M3 = 1e10
"""A tank with this much added keeps its level, like a reservoir."""
_NEW_TANK_DEPTH_M = 4.0
_MOST_LIFT_M = 100.0
"""Above the highest point of the model: more than any well pump in it could give."""
_BALLAST_SHARE = 0.3
"""Of the usual sum of all flows, which is about the demand times the root of the number of links."""


def relieve_inflows(editor: ModelEditor) -> None:
    """EPANET forces a negative demand in at any pressure, even through a closed pipe or into a full tank.

    A real well pump stops at some head. So each gets a check valve to a high reservoir, which takes what cannot go in.
    """
    en, project = editor.en, editor.project
    inflows = np.flatnonzero(node_values(en, project, en.BASEDEMAND) < 0) + 1
    if not len(inflows):
        return
    highest = (node_values(en, project, en.ELEVATION) + node_values(en, project, en.MAXLEVEL)).max()
    names = [en.getnodeid(project, node) for node in inflows.tolist()]
    relief = en.addnode(project, "~QLrelief", en.RESERVOIR)
    en.setnodevalue(project, relief, en.ELEVATION, highest + _MOST_LIFT_M / editor.model.metres)
    for name in names:
        editor.stub(name, "~QLrelief", kind=en.CVPIPE)


def add_ballast(editor: ModelEditor) -> list[str]:
    """EPANET converges when flows change little beside their sum, so never in a town that is wholly dry.

    A reservoir and an outlet of their own, apart from the network, keep some water flowing. Returns their names.
    """
    en, project = editor.en, editor.project
    flow = _BALLAST_SHARE * np.sqrt(len(editor.model.link_ids)) * np.abs(node_values(en, project, en.BASEDEMAND)).sum()
    outlet, index = editor.junction(0.0)
    en.setnodevalue(project, index, en.EMITTER, flow / np.sqrt(editor.pressure_per_m))
    en.setnodevalue(project, en.addnode(project, "~QLballast", en.RESERVOIR), en.ELEVATION, 1 / editor.model.metres)
    editor.stub("~QLballast", outlet)
    return ["~QLballast", outlet]


def drain_failed_tanks(editor: ModelEditor, stops: Stops) -> None:
    """Their level controls then call for water, as operators would."""
    en, project, names = editor.en, editor.project, editor.model.node_ids
    endless = [node for node, added_m3 in editor.model.added_storage_m3 if added_m3 >= ENDLESS_M3]
    for place in stops.place[stops.reason == StopReason.COLLAPSE.value].tolist():
        if (
            place < len(names)
            and place not in endless
            and en.getnodetype(project, editor.node(names[place])) == en.TANK
        ):
            tank = editor.node(names[place])
            en.setnodevalue(project, tank, en.TANKLEVEL, en.getnodevalue(project, tank, en.MINLEVEL) + 1e-4)


def _build_tank(editor: ModelEditor, node: int, volume_m3: float) -> None:
    """It starts full, with its top well below the usual head there, so that it gives water only when pressure fails."""
    en, project, metres = editor.en, editor.project, editor.model.metres
    junction, name = editor.model.node_ids[node], f"~QLtank{node}"
    en.openH(project)
    en.initH(project, RESTART_FLOWS)
    solve_step(en, project)
    head = en.getnodevalue(project, editor.node(junction), en.HEAD)
    en.closeH(project)
    depth = _NEW_TANK_DEPTH_M / metres
    tank = en.addnode(project, name, en.TANK)
    diameter = np.sqrt(4 * volume_m3 / _NEW_TANK_DEPTH_M / np.pi) / metres
    en.settankdata(project, tank, head - 2 * depth, depth, 0, depth, diameter, 0, "")
    editor.stub(name, junction)


def add_storage(editor: ModelEditor) -> None:
    """Widen tanks by the model's `added_storage_m3`, between the same levels. At a junction, build one."""
    en, project, model = editor.en, editor.project, editor.model
    for node, added_m3 in model.added_storage_m3:
        tank = editor.node(model.node_ids[node])
        if en.getnodetype(project, tank) == en.JUNCTION:
            _build_tank(editor, node, added_m3)
            continue
        least, most, lowest, highest = (
            en.getnodevalue(project, tank, code) for code in (en.MINVOLUME, en.MAXVOLUME, en.MINLEVEL, en.MAXLEVEL)
        )
        area = (most - least + added_m3 / model.metres**3) / max(highest - lowest, 0.01)
        en.setnodevalue(project, tank, en.TANKDIAM, np.sqrt(4 * area / np.pi))
