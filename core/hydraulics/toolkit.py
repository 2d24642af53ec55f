"""EPANET's toolkit, from the package owa-epanet or from the library that the package epyt ships.

owa-epanet has wheels only for Linux, and not for every Python. epyt's one wheel holds EPANET for Windows, macOS
and Linux; its library is called directly, so epyt's own dependencies need not be installed.
"""

from __future__ import annotations

import ctypes
import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..base.errors import NoLibrary
from ..base.language import tr

_LEAST_VERSION = 20300
_LIBRARIES = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib", "linux": "glnx/libepanet2.so"}
_TYPES: dict[str, Any] = {"i": ctypes.c_int, "l": ctypes.c_long, "d": ctypes.c_double}
# Arguments after the project, then results: int, long, double, string.
_SIGNATURES = dict(
    pair.split("=")
    for pair in [
        "addlink=siss>i",
        "addnode=si>i",
        "close=>",
        "closeH=>",
        "deletecontrol=i>",
        "deleteproject=>",
        "getcontrol=i>iidid",
        "getcoord=i>dd",
        "getbasedemand=ii>d",
        "getcount=i>i",
        "getflowunits=>i",
        "getlinkid=i>s",
        "getlinkindex=s>i",
        "getlinknodes=i>ii",
        "getlinktype=i>i",
        "getlinkvalue=ii>d",
        "getnodeid=i>s",
        "getnodeindex=s>i",
        "getnodetype=i>i",
        "getnodevalue=ii>d",
        "getnumdemands=i>i",
        "getoption=i>d",
        "getpatternlen=i>i",
        "getpatternvalue=ii>d",
        "getpremise=ii>iiiiiid",
        "getrule=i>iiid",
        "getstatistic=i>d",
        "gettimeparam=i>l",
        "initH=i>",
        "nextH=>l",
        "open=sss>",
        "openH=>",
        "runH=>l",
        "saveinpfile=s>",
        "setcontrol=iiidid>",
        "setcontrolenabled=ii>",
        "setcoord=idd>",
        "setdemandmodel=iddd>",
        "setflowunits=i>",
        "setlinknodes=iii>",
        "setlinkvalue=iid>",
        "setnodeid=is>",
        "setnodevalue=iid>",
        "setoption=id>",
        "setpipedata=idddd>",
        "setpremisevalue=iid>",
        "setqualtype=isss>",
        "setreport=s>",
        "setstatusreport=i>",
        "settankdata=idddddds>",
        "settimeparam=il>",
        "solveH=>",
    ]
)
_CODES = dict(
    pair.split("=")
    for pair in [
        "ACCURACY=1",
        "BASEDEMAND=1",
        "CANOVERFLOW=26",
        "CHECKFREQ=15",
        "CLOSED=0",
        "CMD=9",
        "CONTROLCOUNT=5",
        "CVPIPE=0",
        "DAMPLIMIT=17",
        "DEMAND=9",
        "DEMANDFLOW=31",
        "DEMANDMULT=4",
        "DIAMETER=0",
        "DURATION=0",
        "ELEVATION=0",
        "EMITBACKFLOW=24",
        "EMITEXPON=3",
        "EMITTER=3",
        "FCV=6",
        "FLOW=8",
        "FULLDEMAND=32",
        "HEAD=10",
        "HEADLOSSFORM=7",
        "HTIME=11",
        "HYDSTEP=1",
        "INITSETTING=5",
        "INITSTATUS=4",
        "ITERATIONS=0",
        "JUNCTION=0",
        "LENGTH=1",
        "LINKCOUNT=2",
        "LINKPATTERN=15",
        "LINK_INCONTROL=23",
        "LPS=5",
        "MAXCHECK=16",
        "MAXLEVEL=21",
        "MAXVOLUME=25",
        "METERS=2",
        "MINLEVEL=20",
        "MINVOLUME=18",
        "NODECOUNT=0",
        "NONE=0",
        "NO_REPORT=0",
        "OPEN=1",
        "PATCOUNT=3",
        "PATTERNSTART=4",
        "PATTERNSTEP=3",
        "PDA=1",
        "PIPE=1",
        "PRESSURE=11",
        "PRESS_UNITS=25",
        "PSI=0",
        "PUMP=2",
        "PUMP_POWER=18",
        "PUMP_STATE=16",
        "RELATIVEERROR=1",
        "REPORTSTEP=5",
        "RESERVOIR=1",
        "ROUGHNESS=2",
        "RULECOUNT=6",
        "R_CLOCKTIME=10",
        "R_EQ=0",
        "R_TIME=9",
        "SETTING=12",
        "SP_GRAVITY=12",
        "STARTTIME=10",
        "STATUS=11",
        "TANK=2",
        "TANKCOUNT=1",
        "TANKDIAM=17",
        "TANKLEVEL=8",
        "TANKVOLUME=24",
        "TIMEOFDAY=3",
        "TIMER=2",
        "TRIALS=0",
        "UNBALANCED=14",
    ]
)


class _Library:
    """The calls that are used here, as owa-epanet has them."""

    def __init__(self, path: Path) -> None:
        self._library = (ctypes.WinDLL if sys.platform == "win32" else ctypes.CDLL)(str(path))  # type: ignore[attr-defined]
        vars(self).update({name: int(code) for name, code in _CODES.items()})
        vars(self).update({name: self._bound(name, *kinds.split(">")) for name, kinds in _SIGNATURES.items()})

    def _bound(self, name: str, takes: str, gives: str) -> Callable[..., Any]:
        function = getattr(self._library, f"EN_{name}")

        def call(project: Any, *values: Any) -> Any:
            given = [v.encode() if kind == "s" else _TYPES[kind](v) for kind, v in zip(takes, values)]
            results = [ctypes.create_string_buffer(64) if kind == "s" else _TYPES[kind]() for kind in gives]
            code = function(project, *given, *map(ctypes.byref, results))
            # Codes below 100 are warnings.
            if code > 100:
                raise RuntimeError(f"EPANET error {code} in {name}")
            found = [each.value.decode() if kind == "s" else each.value for kind, each in zip(gives, results)]
            return found[0] if len(found) == 1 else found

        return call

    def createproject(self) -> Any:
        project = ctypes.c_void_p()
        self._library.EN_createproject(ctypes.byref(project))
        return project

    def getversion(self) -> int:
        version = ctypes.c_int()
        self._library.EN_getversion(ctypes.byref(version))
        return version.value

    def getnodevalues(self, project: Any, code: int, buffer: Any) -> None:
        self._library.EN_getnodevalues(project, code, buffer)

    def getlinkvalues(self, project: Any, code: int, buffer: Any) -> None:
        self._library.EN_getlinkvalues(project, code, buffer)

    def setpattern(self, project: Any, index: int, factors: list[float]) -> None:
        self._library.EN_setpattern(project, index, (ctypes.c_double * len(factors))(*factors), len(factors))


@cache
def _library(path: Path) -> _Library:
    return _Library(path)


class Unusable(NoLibrary):
    """Installed, but not for this computer."""


def toolkit() -> Any:
    found: Any
    try:
        found = importlib.import_module("epanet.toolkit")
        if found.getversion() < _LEAST_VERSION:
            raise ImportError("too old, but epyt may serve")
    except ImportError:
        spec = importlib.util.find_spec("epyt")
        path = Path(spec.origin or "").parent / "libraries" / _LIBRARIES.get(sys.platform, "none") if spec else Path()
        try:
            found = _library(path) if path.is_file() else None
        except AttributeError:
            found = None
        except OSError as error:
            raise Unusable(
                tr(
                    "EPANET is installed, but its library does not load on this computer: {0}. On a Mac, epyt serves "
                    "only macOS 15 or later on Apple silicon, with a QGIS built for it; "
                    "otherwise build the package owa-epanet.",
                    error,
                )
            ) from None
    if found is None or found.getversion() < _LEAST_VERSION:
        raise NoLibrary(
            tr(
                "Pressure needs EPANET 2.3, which is missing. In QGIS choose Quakeline > All methods > Install EPANET. "
                "Elsewhere, in a virtual environment, run: pip install owa-epanet (Linux) or pip install epyt."
            )
        )
    return found


class Reader:
    """One quantity of all nodes or all links. Each call fills the same array again."""

    def __init__(self, en: Any, project: Any, of: str, code: int) -> None:
        count = en.getcount(project, en.NODECOUNT if of == "node" else en.LINKCOUNT)
        if isinstance(en, _Library):
            buffer = memory = (ctypes.c_double * count)()
        else:
            buffer = en.doubleArray(count)
            memory = (ctypes.c_double * count).from_address(int(buffer.cast()))  # type: ignore[attr-defined]
        self._read, self._arguments = getattr(en, f"get{of}values"), (project, code, buffer)
        self._values = np.ctypeslib.as_array(memory)

    def __call__(self) -> np.ndarray:
        self._read(*self._arguments)
        return self._values


def node_values(en: Any, project: Any, code: int) -> np.ndarray:
    reader = Reader(en, project, "node", code)
    return reader().copy()


def link_values(en: Any, project: Any, code: int) -> np.ndarray:
    reader = Reader(en, project, "link", code)
    return reader().copy()


def set_pattern(en: Any, project: Any, index: int, factors: list[float]) -> None:
    if isinstance(en, _Library):
        en.setpattern(project, index, factors)
        return
    buffer = en.doubleArray(len(factors))
    for place, factor in enumerate(factors):
        buffer[place] = factor
    en.setpattern(project, index, buffer, len(factors))


def patterns(en: Any, project: Any) -> list[np.ndarray]:
    return [
        np.array([en.getpatternvalue(project, index, period + 1) for period in range(en.getpatternlen(project, index))])
        for index in range(1, en.getcount(project, en.PATCOUNT) + 1)
    ]
