"""What preparing a town changed and what it asks, each with its place; and what the user has answered.

An answer is a row of the corrections with a longitude and a latitude. It holds for whatever lies there, so it still
applies when next year's export has other ids.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.language import listed, tr
from ...base.progress import Journal
from ...files.readings import NOT_USED, Answer, Reading
from ...geometry import search
from ...geometry.earth import LONLAT
from .frame import METRES, Frame

SOURCE, TANK, TANK_VOLUME, JOIN, NO_JOIN = "source", "tank", "tank volume", "join", "no join"
TURNED, AS_IT_IS = "turned round", "as it is"
ANSWERS = (SOURCE, TANK, TANK_VOLUME, JOIN, NO_JOIN, TURNED, NOT_USED, AS_IT_IS)
SAME_FEATURE_M = 2.0
"""A feature may move this far between exports, and keep its answers."""
NOWHERE = np.full(4, np.nan)


@dataclass(frozen=True)
class Change:
    kind: str
    layer: str
    feature: str
    at: np.ndarray
    detail: str
    distance_m: float = np.nan
    undo: str = ""
    """The answer that takes it back."""


@dataclass(frozen=True)
class Question:
    kind: str
    text: str
    weight: float
    """Roughly the share of the town that hangs on it. The heaviest is asked first."""
    at: np.ndarray = field(default_factory=lambda: NOWHERE)
    proposed: Reading | None = None
    """As a correction. Without a file, it is about the place."""
    node: str = ""


@dataclass
class Logbook:
    frame: Frame | None
    answers: Sequence[Answer]
    changes: list[Change] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    _heeded: set[Answer] = field(default_factory=set)

    def said(self, meaning: str) -> tuple[list[Answer], np.ndarray]:
        """The answers of this kind, and their places."""
        own = [each for each in self.answers if each.means(meaning)]
        lonlat = np.array([[each.lon, each.lat] for each in own]).reshape(-1, 2)
        return own, self.frame.places(lonlat, LONLAT) if self.frame and own else np.full((len(own), 4), np.nan)

    def heed(self, answer: Answer) -> None:
        self._heeded.add(answer)

    def answers_at(self, meaning: str, places: np.ndarray) -> dict[int, Answer]:
        """By the number of the place that is nearest to each."""
        own, at = self.said(meaning)
        if not own:
            return {}
        nearest = search.nearest(at[METRES], places[METRES], places[METRES], SAME_FEATURE_M)[0].tolist()
        self._heeded.update(answer for answer, place in zip(own, nearest) if place >= 0)
        return {place: answer for answer, place in zip(own, nearest) if place >= 0}

    def is_said(self, meaning: str, places: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(places)), list(self.answers_at(meaning, places)))

    def open_questions(self) -> list[Question]:
        """The weightiest first, without those that the user has chosen to leave as they are."""
        is_settled = self.is_said(AS_IT_IS, np.reshape([each.at for each in self.questions], (-1, 4)))
        return sorted((q for q, done in zip(self.questions, is_settled) if not done), key=lambda each: -each.weight)

    def tally(self) -> str:
        counts = Counter(each.kind for each in self.changes)
        return listed((f"{tr(kind)} {count:,}" for kind, count in counts.most_common()), 20)

    def point_out_idle_answers(self, journal: Journal) -> None:
        """One that only holds something back is rightly idle once the drawing has been corrected."""
        for each in self.answers:
            where = tr("The answer '{0}' at {1:.6f}, {2:.6f} changed nothing", each.taken_for, each.lon, each.lat)
            if not any(map(each.means, ANSWERS)):
                journal.alert(tr("{0}: it is none of {1}.", where, listed(ANSWERS)))
            elif each not in self._heeded and not (each.means(NO_JOIN) or each.means(AS_IT_IS)):
                journal.alert(tr("{0}, because nothing of the kind lies there. Move it, or remove its row.", where))
