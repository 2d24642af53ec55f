"""One damaged network on EPANET's solver, with pressure-driven demand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..graph.rooted import rooted
from .c_runtime import decimal_point
from .project import ATTEMPTS, BALANCE_TOLERANCE, Editor, Hydraulics, configure, opened, solve_step, solver_options
from .toolkit import node_values

_MOST_OPENINGS = 20
_TRICKLE_M3_PER_S = 1e-3


@dataclass(frozen=True)
class DamageState:
    """For each link."""

    leaks: np.ndarray
    breaks: np.ndarray
    isolated: np.ndarray
    dry_nodes: np.ndarray
    """Nodes inside an isolated valve segment, or at a stopped facility."""

    @classmethod
    def intact(cls, model: Hydraulics) -> DamageState:
        none = np.zeros(len(model.link_ids), int)
        return cls(none, none, none.astype(bool), np.zeros(len(model.node_ids), bool))


@dataclass(frozen=True)
class Flows:
    """Volumes in m³ over the run."""

    wanted: np.ndarray
    delivered: np.ndarray
    pressure_m: np.ndarray
    lost: np.ndarray
    imbalance: float
    """What left the sources less what was delivered and lost, as a share of the larger flow."""
    attempts: int
    converged: bool


def connected(model: Hydraulics, damage: DamageState) -> np.ndarray:
    shut = (
        model.always_closed
        | damage.isolated
        | (damage.breaks > 0)
        | damage.dry_nodes[model.from_node]
        | damage.dry_nodes[model.to_node]
    )
    graph = rooted(model.from_node, model.to_node, model.is_source, model.one_way, shut)
    return graph.intact_tree.reached[graph.vertex] & ~damage.dry_nodes


class _Damager(Editor):
    """Cuts leaks and breaks into an open project."""

    def __init__(self, en: Any, project: Any, model: Hydraulics, pressure: float, with_places: bool) -> None:
        super().__init__(en, project, model, pressure, with_places)
        self.openings: list[tuple[int, int]] = []
        """The junction's index, which stays as more are added, and its link."""

    def shut(self, link: int) -> None:
        """By a closed pipe in series, which no control or check valve can reopen."""
        en, project = self.en, self.project
        names, ground, places = self.ends(link)
        name, index = self.junction(ground[1], None if places is None else places[1])
        en.setlinknodes(project, en.getlinkindex(project, self.model.link_ids[link]), self.node(names[0]), index)
        self.pipe(
            name, names[1], 1.0, 100.0, 100.0 if en.getoption(project, en.HEADLOSSFORM) == 0 else 0.01, closed=True
        )

    def damage(self, link: int, leaks: int, breaks: int) -> None:
        """Openings are evenly spaced, with the break in the middle. Beyond the first, breaks change little."""
        en, project, model = self.en, self.project, self.model
        index = en.getlinkindex(project, model.link_ids[link])
        length, diameter, roughness = (
            en.getlinkvalue(project, index, code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
        )
        names, ground, places = self.ends(link)
        spots = min(leaks, _MOST_OPENINGS)
        areas = [min(model.leak_m2[link] * leaks / spots, model.bore_m2[link]) for _ in range(spots)]
        for number in range(min(breaks, 2)):
            areas.insert((number + 1) * len(areas) // (min(breaks, 2) + 1), 0.0)
        step, before = length / (len(areas) + 1), ""
        for number, area in enumerate(areas, 1):
            share = number / (len(areas) + 1)
            for side in range(1 if area else 2):
                place = None if places is None else places[0] + share * (places[1] - places[0])
                name, junction = self.junction(ground[0] + share * (ground[1] - ground[0]), place)
                en.setnodevalue(project, junction, en.EMITTER, (area or model.bore_m2[link]) * self.coefficient)
                self.openings.append((junction, link))
                if before:
                    self.pipe(before, name, step, diameter, roughness, closed=side == 1)
                else:
                    en.setlinknodes(project, index, self.node(names[0]), junction)
                    en.setlinkvalue(project, index, en.LENGTH, step)
                before = name
        self.pipe(before, names[1], step, diameter, roughness)


def _edit(
    en: Any, project: Any, model: Hydraulics, damage: DamageState, fed: np.ndarray, with_places: bool
) -> list[tuple[int, int]]:
    editor = _Damager(en, project, model, configure(en, project, model), with_places)
    wet = fed[model.from_node] | fed[model.to_node]
    shut = damage.isolated | damage.dry_nodes[model.from_node] | damage.dry_nodes[model.to_node]
    for link in np.flatnonzero(shut):
        editor.shut(link)
    for link in np.flatnonzero(
        (damage.leaks + damage.breaks > 0) & model.is_pipe & ~shut & ~model.always_closed & (wet | with_places)
    ):
        editor.damage(link, int(damage.leaks[link]), int(damage.breaks[link]))
    return editor.openings


def damaged_inp(model: Hydraulics, damage: DamageState) -> bytes:
    with opened(model) as (en, project, folder):
        _edit(en, project, model, damage, connected(model, damage), with_places=True)
        with decimal_point():
            en.saveinpfile(project, str(folder / "damaged.inp"))
        key = "".join(f"; {alias} stands for {name}\n" for name, alias in model.aliases.items())
        return key.encode() + (folder / "damaged.inp").read_bytes()


def simulate(model: Hydraulics, damage: DamageState) -> Flows:
    """A step that does not converge is tried again with more care, and so is a run whose water does not balance."""
    fed = connected(model, damage)
    with opened(model) as (en, project, _):
        openings = _edit(en, project, model, damage, fed, with_places=False)
        for attempt, options in enumerate(ATTEMPTS, 1):
            solver_options(en, project, options)
            flows = _run(en, project, model, openings, fed, attempt)
            if flows.converged:
                break
    return flows


def _run(
    en: Any, project: Any, model: Hydraulics, openings: list[tuple[int, int]], fed: np.ndarray, attempt: int
) -> Flows:
    count, tanks = en.getcount(project, en.NODECOUNT), en.getcount(project, en.TANKCOUNT)
    stores = [node for node in range(count - tanks + 1, count + 1) if en.getnodetype(project, node) == en.TANK]
    stores = [node for node in stores if en.getnodevalue(project, node, en.TANKDIAM) > 0]
    elevation = node_values(en, project, en.ELEVATION)
    wanted, delivered, outflow, pressure = (np.zeros(count) for _ in range(4))
    converged, seconds = True, max(round(model.hours * 3600), 1)

    def stored(code: int = en.TANKVOLUME) -> np.ndarray:
        return np.array([en.getnodevalue(project, node, code) for node in stores]) * model.metres**3

    least, most, spills = stored(en.MINVOLUME), stored(en.MAXVOLUME), stored(en.CANOVERFLOW) > 0
    usual_step, was_brink = en.gettimeparam(project, en.HYDSTEP), False

    try:
        en.openH(project)
        en.initH(project, 10)
        held = stored()
        while True:
            now, tries = solve_step(en, project)
            converged, attempt = tries > 0, max(attempt, tries)
            state = [node_values(en, project, code) for code in (en.FULLDEMAND, en.DEMANDFLOW, en.DEMAND, en.HEAD)]
            # EPANET overlooks a tank that empties or fills within a second, and would draw on it for a whole step.
            after = stored() + state[2][np.array(stores, int) - 1] * model.m3_per_s
            brink = ((after < least) & (after < stored())) | ((after > most) & (after > stored()) & ~spills)
            en.settimeparam(project, en.HYDSTEP, 1 if brink.any() and not was_brink else usual_step)
            was_brink = brink.any() and not was_brink
            step = min(en.nextH(project) or seconds, seconds - now)
            state[3] = np.maximum(state[3] - elevation, 0)
            for total, value in zip((wanted, delivered, outflow, pressure), state):
                total += value * step
            if now + step >= seconds or not converged:
                break
        drained = held - stored()
    except Exception:  # The toolkit's "cannot solve network hydraulic equations".
        converged, drained = False, np.zeros(len(stores))
    finally:
        en.closeH(project)
        en.settimeparam(project, en.HYDSTEP, usual_step)
    wanted, delivered, outflow = (volume * model.m3_per_s for volume in (wanted, delivered, outflow))
    # A tank counts by what it really held, so that water drawn from an empty one shows as an imbalance.
    drawn = -outflow[np.array(stores, int) - 1]
    outflow[np.array(stores, int) - 1] = -np.minimum(drawn, drained)
    imbalance = float(
        -outflow.sum() / max(np.abs(outflow).sum() / 2, 0.01 * np.abs(wanted).sum(), _TRICKLE_M3_PER_S * seconds)
    )
    node = np.array([en.getnodeindex(project, name) - 1 for name in model.node_ids])
    junction, link = np.array(openings, int).reshape(-1, 2).T
    lost = np.bincount(link, np.maximum(outflow[junction - 1], 0), len(model.link_ids))
    wanted = np.where(node < count - tanks, np.maximum(wanted[node], 0), 0)
    converged = converged and abs(imbalance) <= BALANCE_TOLERANCE
    return Flows(
        wanted,
        np.clip(delivered[node], 0, wanted) * fed,
        pressure[node] * model.metres / seconds * fed,
        lost,
        imbalance,
        attempt,
        converged,
    )
