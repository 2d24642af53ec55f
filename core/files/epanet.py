"""EPANET .inp files, as lines of words in sections."""

from __future__ import annotations

import difflib
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import SILENT, Journal, Progress
from .text import decode, read_bytes

M3_PER_DAY = {
    "CFS": 0.3048**3 * 86400,
    "GPM": 3.785411784e-3 * 1440,
    "MGD": 3785.411784,
    "IMGD": 4546.09,
    "AFD": 43560 * 0.3048**3,
    "LPS": 86.4,
    "LPM": 1.44,
    "MLD": 1000.0,
    "CMH": 24.0,
    "CMD": 1.0,
    "CMS": 86400.0,
}
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
SECTIONS = (
    "TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES CONTROLS RULES DEMANDS SOURCES EMITTERS LEAKAGE "
    "PATTERNS CURVES "
    "QUALITY STATUS ROUGHNESS ENERGY REACTIONS MIXING REPORT TIMES OPTIONS COORDINATES VERTICES LABELS BACKDROP TAGS"
)
_HOURS_PER_UNIT = {"SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1.0, "DAY": 24.0}
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')


@dataclass(frozen=True)
class Line:
    file: str
    number: int
    words: list[str]

    def fault(self, problem: str) -> InputError:
        return InputError(
            tr("{0}, line {1} ({2}): {3}. Correct the line.", self.file, self.number, self.words[0], problem)
        )

    def word(self, place: int) -> str:
        if place >= len(self.words):
            raise self.fault(tr("it has too few values"))
        return self.words[place]

    def value(self, place: int, default: float | None = None) -> float:
        if place >= len(self.words) and default is not None:
            return default
        word = self.word(place)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.fault(tr("'{0}' is not a number", word))
        return value

    def hours(self, place: int) -> float:
        """From 1:30, 1.5 or 90 MIN."""
        try:
            hours = sum(float(part) / 60**power for power, part in enumerate(self.word(place).split(":")))
        except ValueError:
            hours = math.nan
        if not 0 <= hours < 1e9:
            raise self.fault(tr("'{0}' is not a time", self.words[place]))
        return hours * _HOURS_PER_UNIT.get("".join(self.words[place + 1 : place + 2]).upper()[:3], 1.0)


@dataclass(frozen=True)
class Inp:
    name: str
    sections: dict[str, list[Line]]

    def lines(self, section: str) -> list[Line]:
        return self.sections.get(section, [])

    def setting(self, section: str, *starts: str) -> Line | None:
        """The last line whose words start like these, which is how EPANET knows its keywords."""
        for line in reversed(self.lines(section)):
            if len(line.words) > len(starts) and all(
                word.upper().startswith(start) for word, start in zip(line.words, starts)
            ):
                return line
        return None

    @property
    def flow_unit(self) -> str:
        unit = "GPM"
        for line in self.lines("OPTIONS"):
            if line.words[0].upper().startswith("UNIT") and len(line.words) > 1:
                given = "LPS" if line.words[1].upper() == "SI" else line.words[1].upper()
                unit = next((known for known in M3_PER_DAY if given.startswith(known)), "")
                if not unit:
                    raise line.fault(tr("'{0}' is none of the flow units {1}", given, listed(M3_PER_DAY, 11)))
        return unit

    @property
    def metres(self) -> float:
        """Metres in the file's unit of length and head."""
        return 0.3048 if self.flow_unit in _US_UNITS else 1.0

    @property
    def millimetres(self) -> float:
        """Millimetres in the file's unit of pipe diameter."""
        return 25.4 if self.flow_unit in _US_UNITS else 1.0


def parse_inp(text: str, name: str, progress: Progress = SILENT) -> Inp:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, raw in enumerate(progress.over(re.split(r"\r\n?|\n", text.replace("\0", "").replace("\x1a", ""))), 1):
        content = raw.partition(";")[0].strip(" \t")
        if content.startswith("["):
            title = content[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            current = sections.setdefault(title, [])
        elif content:
            current.append(Line(name, number, [quoted or plain for quoted, plain in _TOKEN.findall(content)]))
    return Inp(name, sections)


def _widen_tanks_with_curves(inp: Inp, journal: Journal) -> None:
    """EPANET takes a tank with a diameter of 0 for a reservoir, even if a volume curve gives its size."""
    curves = {line.words[0] for line in inp.lines("CURVES")}
    for line in inp.lines("TANKS"):
        if len(line.words) > 7 and line.words[7] in curves and line.value(5) == 0:
            line.words[5] = "1"
            journal.warn(
                tr(
                    "{0}: tank {1} has a diameter of 0, so EPANET itself would never let it run dry. Here it holds "
                    "what its volume curve says.",
                    inp.name,
                    line.words[0],
                )
            )


def read_inp(path: Path, encoding: str | None, journal: Journal, progress: Progress = SILENT) -> Inp:
    inp = parse_inp(decode(read_bytes(path), path.name, encoding, journal), path.name, progress)
    for title in [title for title in inp.sections if title not in SECTIONS.split()]:
        lines, meant = inp.sections.pop(title), difflib.get_close_matches(title, SECTIONS.split(), 1, 0.8)
        if meant:
            inp.sections.setdefault(meant[0], []).extend(lines)
            journal.alert(tr("{0}: EPANET has no section [{1}]. It was read as [{2}].", path.name, title, meant[0]))
        elif lines:
            journal.warn(tr("{0}: EPANET has no section [{1}]. It was left out.", path.name, title))
    _widen_tanks_with_curves(inp, journal)
    return inp
