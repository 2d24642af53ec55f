"""The one way to read a column of any layer or table.

`find` and `matching` only look. `pick`, `need` and `read_numbers` take a column for a meaning of
`schema`, which lists it in `inputs_read`. All of them follow the user's corrections.

Words are read through `labels`. There a value that the user has corrected gives way to the word that they take it
for, such as 'abandoned' for the code 'X7'. So every reader learns a new word in the same way.

    days = table.read_numbers(schema.GOAL_DAYS, low=0, required=True)  # 'Deadline (h)' and '36 h' come back in days
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Callable, SupportsInt, TypeVar

import numpy as np

from ..base.errors import InputError
from ..base.language import amount, counted, listed, tr
from ..base.progress import Journal
from . import numbers as cell_numbers
from .cells import as_id, as_word, squeezed
from .numbers import NO_AMOUNT, Measured
from .readings import EMPTY_VALUE, NOT_USED, Basis, Reading, Readings
from .schema import FEATURE_NAME, Column, taken_for
from .units import Unit, unit_phrase
from .vocabulary import yes_or_no

T = TypeVar("T")
# So many unusable cells could change the headline.
_GRAVE_SHARE = 0.05
MOST_CODED_VALUES = 60
"""A column with more different values holds names or free text, and not codes."""


def _in_words(state: object) -> str | None:
    return None if state is None else {True: "yes", False: "no", "disused": "abandoned"}.get(state, str(state))


@dataclass(frozen=True)
class ColumnReader:
    name: str
    columns: dict[str, np.ndarray]
    wkb: list[bytes | None] | None = None
    crs: str | None = None
    typed: dict[str, np.ndarray] = field(default_factory=dict)
    """For spreadsheet columns that were read as numbers: the text as it was typed."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Columns that cannot be read as numbers without a guess, and why."""
    decimal_mark: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    """From a row of units under the header."""
    domains: dict[str, dict[str, str]] = field(default_factory=dict)
    """For coded columns, what each code stands for."""
    file: str = ""
    """As `inputs_read` and corrections name it. In QGIS, `name` is the layer's."""
    readings: Readings | None = field(default=None, compare=False, repr=False)
    """None for tables that are not the user's."""
    derived: frozenset[str] = frozenset()
    """Columns that were worked out here. They are not in the user's file, so `inputs_read` leaves them out."""
    guessed: dict[str, str] = field(default_factory=dict)
    """By meaning, a column that has no usual name, but whose title and values show what it is."""
    is_forgiving: bool = False
    """A utility's layer was not made for us, so a cell that is no usable number is named, and costs only itself."""

    def __len__(self) -> int:
        return len(self.wkb) if self.wkb is not None else len(next(iter(self.columns.values()), ()))

    @property
    def _journal(self) -> Journal:
        return self.readings.journal if self.readings else Journal()

    def label(self, row: int) -> str:
        """A feature as the user would look for it."""
        key = self.find(FEATURE_NAME)
        name = as_id(self.typed.get(key, self.columns[key])[row : row + 1].tolist()[0]) if key else None
        return tr("row {0}{1}", row + 1, tr(", id {0}", name) if name else "")

    def fault(self, row: SupportsInt, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.label(int(row))}: {problem}")

    # Which column

    def _corrections(self, column: str) -> list[Reading]:
        return self.readings.corrections_of(self.file, column) if self.readings and column not in self.derived else []

    def corrected(self, meaning: Iterable[str]) -> list[str]:
        """The columns that the user's corrections take for this."""
        name = taken_for(meaning) if self.derived.isdisjoint(meaning) else ""
        found = [title for title in self.columns if name and any(each.means(name) for each in self._corrections(title))]
        if name and self.readings and self.readings.value_corrections and isinstance(meaning, Column):
            # To say that a value means 'abandoned' is to say that its column holds a status.
            free = (title for title in self.columns if not self._corrections(title))
            found += [title for title in free if set(map(squeezed, self._said(title).values())) & meaning.own_words]
        return found

    def _said(self, column: str) -> dict[str, str]:
        is_own = self.readings and column not in self.derived
        return self.readings.values_said(self.file, column) if self.readings and is_own else {}

    def is_corrected(self, column: str) -> bool:
        return bool(self._corrections(column))

    def _is_free(self, column: str, meaning: Iterable[str]) -> bool:
        """A corrected column means only what the user said."""
        said = self._corrections(column)
        if isinstance(meaning, Column):
            return not (said and meaning.taken_for) or any(each.means(meaning.taken_for) for each in said)
        return not any(each.means(NOT_USED) for each in said)

    def matching(self, names: Iterable[str]) -> Iterator[str]:
        """Corrected columns; those with these names in any case or punctuation; those with a unit or cut short."""
        known = {squeezed(name): name for name in reversed(self.columns)}
        found = [name if name in self.columns else known.get(squeezed(name)) for name in names]
        exact = dict.fromkeys([*self.corrected(names), *filter(None, found)])
        yield from (title for title in exact if self._is_free(title, names))
        if isinstance(names, Column):
            near = (title for name in names for title in self.columns if title not in exact and names.fits(title, name))
            guessed = (
                title for title in (self.guessed.get(names.taken_for),) if title in self.columns and title not in exact
            )
            yield from (title for title in dict.fromkeys((*near, *guessed)) if title and self._is_free(title, names))

    def find(self, names: Iterable[str]) -> str | None:
        return next(self.matching(names), None)

    def hinted(self, meaning: Column) -> list[str]:
        """The columns whose titles only suggest this meaning."""
        titles = (title for title in self.columns if meaning.hints and re.search(meaning.hints, title.lower()))
        return [title for title in titles if self._is_free(title, meaning)]

    def use(self, column: str, meaning: Iterable[str], chosen: bool = False) -> str:
        """List a column in `inputs_read`, for a reader that found it by more than its name."""
        name = taken_for(meaning) or next(iter(meaning), column)
        if self.readings and column not in self.derived and (self.file, column, name) not in self.readings.rows:
            is_usual = squeezed(column) in (squeezed(next(iter(meaning), "")), squeezed(name))
            basis: Basis = "given" if chosen or is_usual or self._corrections(column) else "guessed"
            values = np.array(self.spellings(column), object) if column in self.domains else self.columns[column]
            self.readings.add(Reading(self.file, column, name, "", cell_numbers.range_of(values), basis))
        return column

    def leave_unused(self, column: str, meaning: Column | None = None) -> None:
        """List a column that looks as if it should count, or that turned out not to be this after all."""
        if self.readings:
            self.readings.rows.pop((self.file, column, meaning.taken_for if meaning else ""), None)
            if not self.readings.has(self.file, column):
                self.use(column, [NOT_USED])

    def pick(self, chosen: str | None, usual: Iterable[str] = ()) -> str | None:
        """The column that the user corrected or chose, or else one with a usual name."""
        if chosen and not self.corrected(usual):
            own = chosen if chosen in self.columns else self.find([chosen])
            if own is None:
                raise self._lacks(chosen, "")
            return self.use(own, usual, chosen=True) if self._is_free(own, usual) else self.pick(None, usual)
        column = self.find(usual)
        return self.use(column, usual) if column else None

    def need(self, names: Iterable[str], chosen: str | None = None) -> str:
        if column := self.pick(chosen, names):
            return column
        raise self._lacks(chosen or next(iter(names), ""), names.taken_for if isinstance(names, Column) else "")

    def _lacks(self, name: str, meaning: str) -> InputError:
        titles = listed(self.columns, 30)
        if meaning:
            remedy = tr("Add it, or in --corrections take one of these for '{0}': {1}.", meaning, titles)
        else:
            remedy = tr("Add it, or name one of: {0}.", titles)
        return InputError(tr("{0} has no column '{1}'. {2}", self.name, name, remedy))

    def find_label(self, meaning: Column) -> str | None:
        """A label changes no figure, so a hint is enough."""
        column = self.find(meaning) or next(iter(self.hinted(meaning)), None)
        return self.use(column, meaning) if column else None

    # Words

    def ids(self, column: str) -> list[str | None]:
        return [as_id(value) for value in self.typed.get(column, self.columns[column]).tolist()]

    def spellings(self, column: str) -> list[str | None]:
        """The text of each cell, with any code of the file's own replaced by what it stands for."""
        values, domain = self.ids(column), self.domains.get(column)
        return [domain.get(value or "", value) for value in values] if domain else values

    def spellings_in(self, column: str) -> set[str]:
        """All that a correction of a value may name, without case."""
        return {(text or EMPTY_VALUE).casefold() for text in {*self.ids(column), *self.spellings(column)}}

    def labels(self, column: str) -> list[str | None]:
        """The `spellings`, with the user's corrections of values."""
        spellings = self.spellings(column)
        if not (said := self._said(column)):
            return spellings
        return [
            said.get((text or EMPTY_VALUE).casefold()) or said.get((code or EMPTY_VALUE).casefold(), text)
            for code, text in zip(self.ids(column), spellings)
        ]

    def account(
        self, column: str, meanings: Sequence[str | None], otherwise: str, km: np.ndarray | None = None
    ) -> None:
        """List what each value was taken for, and how much it covers. `meanings` has None for an unknown word."""
        spellings = self.spellings(column)
        counts = Counter(spellings)
        if self.readings is None or column in self.derived or len(counts) > MOST_CODED_VALUES:
            return
        meant, said, km_of = dict(zip(spellings, meanings)), self._said(column), dict.fromkeys(counts, 0.0)
        for text, own_km in zip(spellings, [] if km is None else np.nan_to_num(km).tolist()):
            km_of[text] += own_km
        for text, count in counts.most_common():
            value, covers = text or EMPTY_VALUE, counted(count, "feature")
            is_given = value.casefold() in said or squeezed(value) == squeezed(meant[text])
            basis: Basis = "given" if is_given else "guessed" if meant[text] and text else "assumed"
            covers = covers if km is None else tr("{0}, {1} km", covers, amount(km_of[text]))
            row = Reading(self.file, column, meant[text] or otherwise, "", covers, basis, value)
            self.readings.values.setdefault((self.file, column, value), row)

    def words(self, column: str | None) -> list[str]:
        """Text for comparing with a fixed vocabulary; "" where empty."""
        if column is None:
            return [""] * len(self)
        values = self.labels(column)
        known = {value: as_word(value or "") for value in set(values)}
        return [known[value] for value in values]

    def flags(self, column: str | None, vocabulary: Callable[[str], bool | None] = yes_or_no) -> np.ndarray:
        """Yes or no. Any other word is refused."""
        words = self.words(column)
        known = {word: vocabulary(word) for word in set(words)}
        if None in known.values():
            row = next(row for row, word in enumerate(words) if known[word] is None)
            raise self.fault(row, tr("'{0}' is '{1}'. Use 1 or yes, and 0, no or nothing.", column, words[row]))
        return np.array([known[word] for word in words], bool)

    def states(
        self,
        column: str,
        vocabulary: Callable[[str], T | None],
        otherwise: T,
        remedy: str,
        km: np.ndarray | None = None,
    ) -> list[T]:
        """What each status word means. Unknown ones are named in an alert, with `remedy`, and mean `otherwise`."""
        words = self.words(column)
        known = {word: vocabulary(word) for word in set(words)}
        self.account(column, [_in_words(known[word]) for word in words], _in_words(otherwise) or "", km)
        if None in known.values():
            typed = {label or "" for label, word in zip(self.labels(column), words) if known[word] is None}
            self._journal.alert(
                tr("{0}: the words {1} in '{2}' are {3}", self.name, listed(sorted(typed)), column, remedy)
            )
        meant = {word: otherwise if state is None else state for word, state in known.items()}
        return [meant[word] for word in words]

    # Units

    def _stated_unit(self, column: str, meaning: Column) -> Unit | None:
        """By a correction, the title or a row under it. None if the title's is not understood."""
        for each in self._corrections(column) if meaning.units else ():
            if self.readings and each.unit and each.means(meaning.taken_for):
                if (unit := unit_phrase(each.unit, meaning.units)) is None:
                    raise self._unknown_unit(column, each.unit, meaning)
                self.readings.units_corrected.add(each)
                return unit
        titled = meaning.unit_in(column) if meaning.units else Unit()
        if column not in self.units or not meaning.units:
            return titled
        below = unit_phrase(self.units[column], meaning.units)
        if titled and titled.name and below and below.name not in (None, titled.name):
            raise InputError(
                tr(
                    "{0}: the title '{1}' and the '{2}' under it state different units. Correct either.",
                    self.name,
                    column,
                    self.units[column],
                )
            )
        if titled and titled.name:
            return Unit(titled.name, titled.multiple if titled.multiple != 1 or not below else below.multiple)
        return below

    def _unknown_unit(self, column: str, text: str, meaning: Column) -> InputError:
        return InputError(
            tr(
                "{0}: the unit of '{1}' in '{2}' is not one of {3}. Convert the column, or give its unit in "
                "--corrections.",
                self.name,
                meaning.taken_for or column,
                text,
                listed(meaning.units, 14),
            )
        )

    def unit_of(self, column: str, meaning: Column) -> str | None:
        """The unit that is stated for the whole column."""
        unit = self._stated_unit(column, meaning)
        return unit.name if unit else None

    def unit_is_unknown(self, column: str, meaning: Column) -> bool:
        return self._stated_unit(column, meaning) is None

    def require_unit(self, column: str, meaning: Column) -> str:
        """For a column that no unit can be assumed for."""
        found = self.measured(column, meaning)
        is_bare = (np.isnan(found.own_factor) & ~np.isnan(found.numbers)).any()
        if is_bare and not self.unit_of(column, meaning) and not self.unit_is_unknown(column, meaning):
            raise InputError(
                tr(
                    "{0}: '{1}' states no unit. Put one of {2} in its title, in brackets, or give it in --corrections.",
                    self.name,
                    column,
                    listed(meaning.units),
                )
            )
        return column

    def use_unit(self, column: str, meaning: Column, unit: str, basis: Basis) -> None:
        """Say in `inputs_read` what unit a column was read in."""
        if self.readings:
            multiple = (self._stated_unit(column, meaning) or Unit()).multiple
            self.readings.set_unit(self.file, column, meaning.taken_for, str(Unit(unit, multiple)), basis)

    # Numbers

    def measured(self, column: str, meaning: Column | None = None, codes: tuple[float, ...] = ()) -> Measured:
        """In the column's unit, with any 'thousands' multiplied out. Never fails on a cell."""
        if column in self.doubts:
            raise InputError(tr("{0}, column '{1}': {2}", self.name, column, self.doubts[column]))
        values = self.columns[column]
        if values.dtype != object and column not in self.domains and not self._said(column):
            numbers, factors = np.ma.filled(values.astype(float), np.nan), np.full(len(self), np.nan)
        else:
            cells, is_coded = values.tolist(), column in self.domains or self._said(column)
            labels = dict(zip(cells, self.labels(column))) if is_coded else {}
            units = meaning.units if meaning else {}
            numbers, factors = cell_numbers.parsed_cells(cells, labels, self.decimal_mark, units)
        unit = self._stated_unit(column, meaning) if meaning else None
        return cell_numbers.measured(numbers, factors, meaning.codes if meaning else codes, (unit or Unit()).multiple)

    def tolerant(self, column: str, meaning: Column) -> Measured:
        """A cell that is no number counts as empty, is named, and costs only itself."""
        found = self.measured(column, meaning)
        self._name_unusable(column, found.odd | found.coded)
        return found

    def _name_unusable(self, column: str, unusable: np.ndarray) -> None:
        if len(rows := np.flatnonzero(unusable)):
            cases = [f"'{self.columns[column][row]}' ({self.label(row)})" for row in rows[:5].tolist()]
            say = self._journal.alert if len(rows) > _GRAVE_SHARE * len(self) else self._journal.warn
            cells = counted(len(rows), "cell")
            say(
                tr(
                    "{0}: {1} of '{2}' could not be used, such as {3}. They count as empty.",
                    self.name,
                    cells,
                    column,
                    listed(cases),
                )
            )

    def _factor(self, column: str, meaning: Column, unstated: str | None, basis: Basis, is_bare: bool) -> float:
        if not meaning.units:
            return 1.0
        stated = self._stated_unit(column, meaning)
        if stated is None:
            raise self._unknown_unit(column, self.units.get(column, column), meaning)
        unit = stated.name or unstated or next(iter(meaning.units))
        is_only_unit = len(meaning.units) == 1 or unit in ("fraction", "money")
        if stated.name or is_bare:
            self.use_unit(column, meaning, unit, "given" if stated.name or is_only_unit else basis)
        return meaning.units[unit]

    def numbers(
        self,
        column: str,
        low: float = -np.inf,
        high: float = np.inf,
        required: bool = False,
        meaning: Column | None = None,
        unstated: str | None = None,
        basis: Basis = "assumed",
    ) -> np.ndarray:
        """In the engine's unit, and NaN where empty or coded as no value. Anything else out of range is an error.

        Where no unit is stated it is `unstated`, on this `basis`, or else the meaning's first.
        """
        if self.readings and not self.readings.has(self.file, column):
            self.use(column, meaning or ())
        found = self.measured(column, meaning, NO_AMOUNT if low >= 0 and self.readings else ())
        if found.odd.any() and not self.is_forgiving:
            row = int(np.argmax(found.odd))
            typed = self.columns[column][row]
            raise self.fault(row, tr("'{0}' is '{1}', which is not a number. Correct or empty it.", column, typed))
        is_bare = bool((np.isnan(found.own_factor) & ~np.isnan(found.numbers)).any())
        numbers = found.scaled(self._factor(column, meaning, unstated, basis, is_bare) if meaning else 1.0)
        is_out = (numbers < low) | (numbers > high)
        if self.is_forgiving:
            self._name_unusable(column, found.odd | is_out)
            numbers[is_out] = np.nan
        elif len(bad := np.flatnonzero(is_out)):
            allowed = tr("{0:g} or more", low) if high == np.inf else tr("from {0:g} to {1:g}", low, high)
            raise self.fault(
                bad[0], tr("'{0}' is {1:g}, but must be {2}. Correct the value.", column, numbers[bad[0]], allowed)
            )
        if required and np.isnan(numbers).any():
            raise self.fault(int(np.argmax(np.isnan(numbers))), tr("'{0}' is empty. Fill it in.", column))
        self._name_unusable(column, found.coded)
        return numbers

    def read_numbers(
        self,
        meaning: Column,
        chosen: str | None = None,
        low: float = -np.inf,
        high: float = np.inf,
        required: bool = False,
    ) -> np.ndarray:
        """`pick` or `need`, and then `numbers`. All NaN without such a column."""
        column = self.need(meaning, chosen) if required else self.pick(chosen, meaning)
        return self.numbers(column, low, high, required, meaning) if column else np.full(len(self), np.nan)

    def optional(self, names: Iterable[str], default: float, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
        column, meaning = self.pick(None, names), names if isinstance(names, Column) else None
        values = self.numbers(column, low, high, meaning=meaning) if column else np.full(len(self), np.nan)
        return np.where(np.isnan(values), default, values)
