"""One damaged network on EPANET's solver, with pressure-driven demand."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..graph.rooted import rooted
from ..language import tr
from .toolkit import node_values, toolkit

GRAVITY = 9.81
BALANCE_TOLERANCE = 0.005
_PSI_PER_M = 0.4333 / 0.3048
_MOST_OPENINGS = 20
_TRICKLE_M3_PER_S = 1e-3
# Trials, damping limit, accuracy, and how often and for how long valves are checked. First come the model's own.
ATTEMPTS = (None, (200, 0.1, 1e-4, 10, 100), (600, 1.0, 1e-3, 10, 20))


@dataclass(frozen=True)
class Hydraulics:
    """An .inp text, and the network's links and nodes in it."""

    text: str
    name: str
    link_ids: list[str]
    node_ids: list[str]
    from_node: np.ndarray
    to_node: np.ndarray
    one_way: np.ndarray
    always_closed: np.ndarray
    is_source: np.ndarray
    is_pipe: np.ndarray
    leak_m2: np.ndarray
    bore_m2: np.ndarray
    metres: float
    """In the model's unit of length."""
    m3_per_s: float
    """In its unit of flow."""
    pressures_m: tuple[float, float]
    hours: float
    aliases: dict[str, str]
    """For the user's ids that EPANET could not take."""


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


@contextmanager
def _project(model: Hydraulics, checked: bool = False) -> Iterator[tuple[Any, Any, Path]]:
    en = toolkit()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        # The toolkit warns of negative pressures and the like, which damage makes normal.
        warnings.simplefilter("ignore")
        path, report = Path(folder) / "model.inp", Path(folder) / "model.rpt"
        path.write_text(model.text, encoding="utf-8")
        project = en.createproject()
        try:
            try:
                en.open(project, str(path), str(report), "")
                if checked:
                    # Unlinked nodes, tank levels and pump curves are looked at only when the solver opens.
                    en.openH(project)
                    en.closeH(project)
            except Exception as error:  # The toolkit raises nothing more specific.
                en.close(project)
                text = report.read_text(errors="replace") if report.exists() else ""
                words = (text.split("Error", 1)[-1] if "Error" in text else str(error).removeprefix("Error")).split()[
                    :40
                ]
                raise InputError(
                    tr("EPANET rejects {0}: Error {1}. Correct the model.", model.name, " ".join(words))
                ) from None
            yield en, project, Path(folder)
        finally:
            en.deleteproject(project)


def check_model(model: Hydraulics) -> None:
    with _project(model, checked=True):
        return


def _configure(en: Any, project: Any, model: Hydraulics) -> float:
    """Returns the model's pressure for each metre of head."""
    us = model.metres != 1
    en.setoption(project, en.PRESS_UNITS, en.PSI if us else en.METERS)
    pressure = _PSI_PER_M * en.getoption(project, en.SP_GRAVITY) if us else 1.0
    low, full = (metres * pressure for metres in model.pressures_m)
    # EPANET wants them 0.1 apart, and 10.1 - 10 is a little less than that.
    en.setdemandmodel(project, en.PDA, low, max(full, low + 0.1002), 0.5)
    if en.getoption(project, en.EMITEXPON) != 0.5:
        if node_values(en, project, en.EMITTER).any():
            raise InputError(
                tr(
                    "{0} has emitters with an exponent other than 0.5, which leaks need. Change or remove them.",
                    model.name,
                )
            )
        en.setoption(project, en.EMITEXPON, 0.5)
    en.setoption(project, en.EMITBACKFLOW, 0)
    en.setoption(project, en.UNBALANCED, 0)
    # Below 3 L/s in all, EPANET's usual test of convergence passes flows that are far from settled.
    if 0 < np.abs(node_values(en, project, en.BASEDEMAND)).sum() * model.m3_per_s < 0.003:
        en.setoption(project, en.ACCURACY, 1e-7)
    en.settimeparam(project, en.DURATION, round(model.hours * 3600))
    en.setqualtype(project, en.NONE, "", "", "")
    en.setstatusreport(project, en.NO_REPORT)
    en.setreport(project, "MESSAGES NO")
    return pressure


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


class _Editor:
    """Cuts leaks and breaks into an open project."""

    def __init__(self, en: Any, project: Any, model: Hydraulics, pressure: float, with_places: bool) -> None:
        self.en, self.project, self.model, self.with_places = en, project, model, with_places
        self.coefficient = np.sqrt(2 * GRAVITY / pressure) / model.m3_per_s
        self.openings: list[tuple[int, int]] = []
        """The junction's index, which stays as more are added, and its link."""
        self.made = 0

    def _node(self, name: str) -> int:
        return self.en.getnodeindex(self.project, name)

    def _junction(self, elevation: float, place: np.ndarray | None = None) -> tuple[str, int]:
        self.made += 1
        index = self.en.addnode(self.project, f"~QL{self.made}", self.en.JUNCTION)
        self.en.setnodevalue(self.project, index, self.en.ELEVATION, elevation)
        if place is not None:
            self.en.setcoord(self.project, index, *place)
        return f"~QL{self.made}", index

    def _pipe(
        self, start: str, end: str, length: float, diameter: float, roughness: float, closed: bool = False
    ) -> None:
        self.made += 1
        index = self.en.addlink(self.project, f"~QL{self.made}", self.en.PIPE, start, end)
        self.en.setpipedata(self.project, index, length, diameter, roughness, 0.0)
        if closed:
            self.en.setlinkvalue(self.project, index, self.en.INITSTATUS, self.en.CLOSED)

    def _ends(self, link: int) -> tuple[list[str], list[float], np.ndarray | None]:
        en, project = self.en, self.project
        names = [self.model.node_ids[node] for node in (self.model.from_node[link], self.model.to_node[link])]
        nodes = [self._node(name) for name in names]
        heights = [en.getnodevalue(project, node, en.ELEVATION) for node in nodes]
        # A reservoir's elevation is its water level, not that of the pipe.
        ground = [
            min(heights) if en.getnodetype(project, node) == en.RESERVOIR else height
            for node, height in zip(nodes, heights)
        ]
        try:
            return names, ground, np.array([en.getcoord(project, node) for node in nodes]) if self.with_places else None
        except Exception:  # A node without coordinates.
            return names, ground, None

    def shut(self, link: int) -> None:
        """By a closed pipe in series, which no control or check valve can reopen."""
        en, project = self.en, self.project
        names, ground, places = self._ends(link)
        name, index = self._junction(ground[1], None if places is None else places[1])
        en.setlinknodes(project, en.getlinkindex(project, self.model.link_ids[link]), self._node(names[0]), index)
        self._pipe(
            name, names[1], 1.0, 100.0, 100.0 if en.getoption(project, en.HEADLOSSFORM) == 0 else 0.01, closed=True
        )

    def damage(self, link: int, leaks: int, breaks: int) -> None:
        """Openings are evenly spaced, with the break in the middle. Beyond the first, breaks change little."""
        en, project, model = self.en, self.project, self.model
        index = en.getlinkindex(project, model.link_ids[link])
        length, diameter, roughness = (
            en.getlinkvalue(project, index, code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
        )
        names, ground, places = self._ends(link)
        spots = min(leaks, _MOST_OPENINGS)
        areas = [min(model.leak_m2[link] * leaks / spots, model.bore_m2[link]) for _ in range(spots)]
        for number in range(min(breaks, 2)):
            areas.insert((number + 1) * len(areas) // (min(breaks, 2) + 1), 0.0)
        step, before = length / (len(areas) + 1), ""
        for number, area in enumerate(areas, 1):
            share = number / (len(areas) + 1)
            for side in range(1 if area else 2):
                place = None if places is None else places[0] + share * (places[1] - places[0])
                name, junction = self._junction(ground[0] + share * (ground[1] - ground[0]), place)
                en.setnodevalue(project, junction, en.EMITTER, (area or model.bore_m2[link]) * self.coefficient)
                self.openings.append((junction, link))
                if before:
                    self._pipe(before, name, step, diameter, roughness, closed=side == 1)
                else:
                    en.setlinknodes(project, index, self._node(names[0]), junction)
                    en.setlinkvalue(project, index, en.LENGTH, step)
                before = name
        self._pipe(before, names[1], step, diameter, roughness)


def _edit(
    en: Any, project: Any, model: Hydraulics, damage: DamageState, fed: np.ndarray, with_places: bool
) -> list[tuple[int, int]]:
    editor = _Editor(en, project, model, _configure(en, project, model), with_places)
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
    with _project(model) as (en, project, folder):
        _edit(en, project, model, damage, connected(model, damage), with_places=True)
        en.saveinpfile(project, str(folder / "damaged.inp"))
        key = "".join(f"; {alias} stands for {name}\n" for name, alias in model.aliases.items())
        return key.encode() + (folder / "damaged.inp").read_bytes()


def _solver_options(en: Any, project: Any, values: Sequence[float] | None = None) -> list[float]:
    """Sets them if given, and returns them as they were."""
    codes = (en.TRIALS, en.DAMPLIMIT, en.ACCURACY, en.CHECKFREQ, en.MAXCHECK)
    before = [en.getoption(project, code) for code in codes]
    for code, value in zip(codes, values or ()):
        en.setoption(project, code, value)
    return before


def _solve_step(en: Any, project: Any) -> tuple[int, int]:
    """The time in seconds, and how many tries it took to converge; 0 if none did. Each goes on from the last."""
    for tries, options in enumerate(ATTEMPTS, 1):
        usual = _solver_options(en, project, options)
        now = en.runH(project)
        converged = en.getstatistic(project, en.RELATIVEERROR) <= en.getoption(project, en.ACCURACY)
        _solver_options(en, project, usual)
        if converged:
            return now, tries
    return now, 0


def simulate(model: Hydraulics, damage: DamageState) -> Flows:
    """A step that does not converge is tried again with more care, and so is a run whose water does not balance."""
    fed = connected(model, damage)
    with _project(model) as (en, project, _):
        openings = _edit(en, project, model, damage, fed, with_places=False)
        for attempt, options in enumerate(ATTEMPTS, 1):
            _solver_options(en, project, options)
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
            now, tries = _solve_step(en, project)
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
