"""Text for people. It is English unless the plugin supplies QGIS's translations."""

from __future__ import annotations

from collections.abc import Iterable
from string import Formatter
from typing import Callable

from .shown_units import filled

_translate: Callable[[str], str] | None = None


def use_translator(translate: Callable[[str], str] | None) -> None:
    global _translate
    _translate = translate


def _blanks(template: str) -> set[tuple[str | None, ...]] | None:
    try:
        return {tuple(blank) for _, *blank in Formatter().parse(template) if blank[0] is not None}
    except ValueError:
        return None


def tr(text: str, *values: object) -> str:
    """`text` in the user's language, with `values` in its numbered blanks, as by `str.format`, in the shown units."""
    translated = _translate(text) if _translate and text else text
    if not values:
        return translated
    # A translation that drops or rounds a figure would mislead, and English is better than that.
    return filled(translated if translated == text or _blanks(translated) == _blanks(text) else text, values)


def translatable(text: str) -> str:
    """Lists a constant for translators; `tr` translates it where it is shown."""
    return text


def spelled_out(name: str) -> str:
    """The English title of an output, or of a column that has no declared field."""
    return name.replace("_", " ").capitalize()


def count_template(noun: str, plural: bool) -> str:
    return "{0:,} " + noun + "s" * plural


def counted(number: int, noun: str) -> str:
    return tr(count_template(noun, number != 1), number)


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    first = ", ".join(texts[:most])
    return tr("{0} and {1:,} more", first, len(texts) - most) if len(texts) > most else first


def percent(share: float) -> str:
    """Never rounds a loss away to 100%, nor something to nothing."""
    digits = 1
    while digits < 8 and 1e-12 < share < 1 - 1e-12 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{100 * share:.{digits}f}%"


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
