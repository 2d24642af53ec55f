"""An open EPANET project with pressure-driven demand: loading it, adding to it, and solving one step."""

from __future__ import annotations

import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from .c_runtime import decimal_point, scratch_folder
from .toolkit import node_values, toolkit

GRAVITY = 9.81
BALANCE_TOLERANCE = 0.005
"""The share of all flow that may be unaccounted for in a run that is trusted."""
RESTART_FLOWS = 10
"""EPANET's flag for starting again from its first guess, without saving results."""
PARSER = threading.Lock()
"""EPANET keeps its place in a global while it reads or writes a model, so two threads would spoil each other's."""
_PSI_PER_M = 0.4333 / 0.3048
_SMALL_DEMAND_M3_PER_S = 0.003
"""Below this in all, EPANET's usual test of convergence passes flows that are far from settled."""


class SolverOptions(NamedTuple):
    trials: float
    damping_limit: float
    accuracy: float
    check_valves_every: float
    check_valves_until: float


ATTEMPTS = (
    None,
    SolverOptions(80, 1.0, 1e-3, 10, 20),
    SolverOptions(150, 0.1, 1e-3, 10, 100),
    SolverOptions(400, 1.0, 1e-3, 10, 20),
)
"""First the model's own options, and then more patient ones."""
_MOST_FIRST_TRIALS = 40
"""A solve that has not converged by then is going round in circles, and needs damping."""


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
    never_opens: np.ndarray
    """`always_closed`, and the pumps and valves that nothing starts."""
    never_reverses: np.ndarray
    """`one_way`, and pumps and pressure valves."""
    holds_when_broken: np.ndarray | None = None
    """Links that a break does not sever."""
    added_storage_m3: tuple[tuple[int, float], ...] = ()
    """Tanks that hold more than the text says, each by its node."""
    capacity_m3_per_s: tuple[tuple[int, float], ...] = ()
    """The most that some of the sources can give, each by its node."""
    heads_are_assumed: bool = False


@contextmanager
def opened(model: Hydraulics, checked: bool = False) -> Iterator[tuple[Any, Any]]:
    """The toolkit, and the model as its project."""
    en = toolkit()
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder, warnings.catch_warnings():
        # The toolkit warns of negative pressures and the like, which damage makes normal.
        warnings.simplefilter("ignore")
        path, report = Path(folder) / "model.inp", Path(folder) / "model.rpt"
        path.write_text(model.text, encoding="utf-8")
        project = en.createproject()
        try:
            try:
                with PARSER, decimal_point():
                    en.open(project, str(path), str(report), "")
                if checked:
                    # Unlinked nodes, tank levels and pump curves are looked at only when the solver opens.
                    en.openH(project)
                    en.closeH(project)
            except Exception as error:  # The toolkit raises nothing more specific.
                en.close(project)
                text = report.read_text(errors="replace") if report.exists() else ""
                cause = text.split("Error", 1)[-1] if "Error" in text else str(error).removeprefix("Error")
                words = cause.split()[:40]
                raise InputError(
                    tr("EPANET rejects {0}: Error {1}. Correct the model.", model.name, " ".join(words))
                ) from None
            yield en, project
        finally:
            en.deleteproject(project)


def check_model(model: Hydraulics) -> None:
    with opened(model, checked=True):
        return


def heads_at_full_demand(model: Hydraulics) -> np.ndarray:
    with opened(model) as (en, project):
        try:
            en.openH(project)
        except Exception:  # As in `opened`, which can say why.
            check_model(model)
            raise
        en.initH(project, RESTART_FLOWS)
        has_converged = solve_step(en, project)
        heads = node_values(en, project, en.HEAD)
        en.closeH(project)
        if not has_converged and not (
            np.isfinite(heads).all()
            and heads[: en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT)].any()
        ):
            raise InputError(
                tr(
                    "EPANET finds no pressures in {0}, even without damage. Run check, and look for pipes that are "
                    "joined to nothing, and for absurd lengths, diameters or heights.",
                    model.name,
                )
            )
        return heads[[en.getnodeindex(project, name) - 1 for name in model.node_ids]]


def require_pressure(en: Any, project: Any, model: Hydraulics, pressure_per_m: float, more_m: float = 0.0) -> None:
    low, full = ((metres + more_m) * pressure_per_m for metres in model.pressures_m)
    # EPANET wants them 0.1 apart, and 10.1 - 10 is a little less than that.
    en.setdemandmodel(project, en.PDA, low, max(full, low + 0.1002), 0.5)


def _emitters_as_orifices(en: Any, project: Any) -> None:
    """EPANET has one exponent for all emitters, and leaks need 0.5.

    The model's own keep the flow that they have at hour 0: C p^n = C' p^0.5.
    """
    coefficient = node_values(en, project, en.EMITTER)
    if coefficient.any():
        en.openH(project)
        en.initH(project, RESTART_FLOWS)
        solve_step(en, project)
        pressure = np.maximum(node_values(en, project, en.PRESSURE), 1)
        en.closeH(project)
        coefficient *= pressure ** (en.getoption(project, en.EMITEXPON) - 0.5)
    en.setoption(project, en.EMITEXPON, 0.5)
    for node in np.flatnonzero(coefficient).tolist():
        en.setnodevalue(project, node + 1, en.EMITTER, coefficient[node])


def configure(en: Any, project: Any, model: Hydraulics) -> float:
    """Set pressure-driven demand and leaks as orifices. Returns the model's pressure for each metre of head."""
    us = model.metres != 1
    en.setoption(project, en.PRESS_UNITS, en.PSI if us else en.METERS)
    pressure = _PSI_PER_M * en.getoption(project, en.SP_GRAVITY) if us else 1.0
    require_pressure(en, project, model, pressure)
    if en.getoption(project, en.EMITEXPON) != 0.5:
        _emitters_as_orifices(en, project)
    en.setoption(project, en.EMITBACKFLOW, 0)
    en.setoption(project, en.UNBALANCED, 0)
    en.setoption(project, en.TRIALS, min(en.getoption(project, en.TRIALS), _MOST_FIRST_TRIALS))
    if 0 < np.abs(node_values(en, project, en.BASEDEMAND)).sum() * model.m3_per_s < _SMALL_DEMAND_M3_PER_S:
        en.setoption(project, en.ACCURACY, 1e-7)
    en.setqualtype(project, en.NONE, "", "", "")
    en.setstatusreport(project, en.NO_REPORT)
    en.setreport(project, "MESSAGES NO")
    return pressure


class ModelEditor:
    """Adds junctions and pipes to an open project."""

    def __init__(self, en: Any, project: Any, model: Hydraulics, pressure_per_m: float, with_places: bool) -> None:
        self.en = en
        self.project = project
        self.model = model
        self.pressure_per_m = pressure_per_m
        self.emitter_per_m2 = np.sqrt(2 * GRAVITY / pressure_per_m) / model.m3_per_s
        """An orifice spills area x sqrt(2 g head). This is its emitter coefficient, in the model's units."""
        self.made = 0
        self.with_places = with_places

    def node(self, name: str) -> int:
        return self.en.getnodeindex(self.project, name)

    def junction(self, elevation: float, place: np.ndarray | None = None) -> tuple[str, int]:
        self.made += 1
        index = self.en.addnode(self.project, f"~QL{self.made}", self.en.JUNCTION)
        self.en.setnodevalue(self.project, index, self.en.ELEVATION, elevation)
        if place is not None:
            self.en.setcoord(self.project, index, *place)
        return f"~QL{self.made}", index

    def pipe(self, start: str, end: str, length: float, diameter: float, roughness: float, kind: int = 1) -> int:
        """`kind` is EPANET's: a plain pipe, or one with a check valve."""
        self.made += 1
        index = self.en.addlink(self.project, f"~QL{self.made}", kind, start, end)
        self.en.setpipedata(self.project, index, length, diameter, roughness, 0.0)
        return index

    def stub(self, start: str, end: str, kind: int = 1) -> int:
        """A pipe without head loss to speak of."""
        smooth = (140.0, 0.001, 0.01)[int(self.en.getoption(self.project, self.en.HEADLOSSFORM))]
        return self.pipe(start, end, 1.0, 1000.0 if self.model.metres == 1 else 40.0, smooth, kind)

    def end_names(self, link: int) -> list[str]:
        return [self.model.node_ids[node] for node in (self.model.from_node[link], self.model.to_node[link])]

    def middle(self, link: int) -> tuple[float, np.ndarray | None]:
        """The elevation of a link's middle, and its coordinates if they are wanted and known."""
        en, project = self.en, self.project
        nodes = [self.node(name) for name in self.end_names(link)]
        heights = [en.getnodevalue(project, node, en.ELEVATION) for node in nodes]
        # A reservoir's elevation is its water level, not that of the pipe.
        ground = [
            min(heights) if en.getnodetype(project, node) == en.RESERVOIR else height
            for node, height in zip(nodes, heights)
        ]
        try:
            place = np.mean([en.getcoord(project, node) for node in nodes], axis=0) if self.with_places else None
        except Exception:  # A node without coordinates.
            place = None
        return sum(ground) / 2, place


def solver_options(en: Any, project: Any, values: Sequence[float] | None = None) -> list[float]:
    """Set these `SolverOptions`, if any, and return those that held before."""
    codes = (en.TRIALS, en.DAMPLIMIT, en.ACCURACY, en.CHECKFREQ, en.MAXCHECK)
    before = [en.getoption(project, code) for code in codes]
    for code, value in zip(codes, values or ()):
        en.setoption(project, code, value)
    return before


def solve_step(en: Any, project: Any, attempts: Sequence[SolverOptions | None] = ATTEMPTS) -> int:
    """Solve this moment. Returns how many tries it took to converge, or 0. Each try goes on from the last."""
    for tries, options in enumerate(attempts, 1):
        usual = options and solver_options(en, project, options)
        try:
            en.runH(project)
            converged = en.getstatistic(project, en.RELATIVEERROR) <= en.getoption(project, en.ACCURACY)
            # With the trials used up, the flows may balance while valves and pumps still switch: EPANET's "unstable".
            converged = converged and en.getstatistic(project, en.ITERATIONS) <= en.getoption(project, en.TRIALS)
        except Exception:  # The toolkit's "cannot solve network hydraulic equations".
            converged = False
        if usual:
            solver_options(en, project, usual)
        if converged:
            return tries
    return 0
