"""Names on a map, each where it covers no other."""

from __future__ import annotations

import numpy as np

from .charts import text

_LETTER_WIDTH = 0.66
"""Of its height, in bold."""


class Names:
    """Those that are written first get the room."""

    def __init__(self, page_width: float) -> None:
        self._page_width = page_width
        self._taken: list[tuple[float, float, float, float]] = []
        self.parts: list[str] = []

    def keep_clear(self, x: float, y: float, radius: float) -> None:
        self._taken.append((x, y, radius, radius))

    def write(self, x: float, y: float, words: str, size: int, turn: float = 0, always: bool = False) -> bool:
        """Centred on the place, and turned by so many degrees. Says whether there was room."""
        half = np.array([_LETTER_WIDTH * size * len(words), size]) / 2
        cos, sin = abs(np.cos(np.radians(turn))), abs(np.sin(np.radians(turn)))
        half_width, half_height = half @ [cos, sin], half @ [sin, cos]
        x, y = max(min(x, self._page_width - half_width), half_width), max(y, half_height)
        if not always and any(
            abs(x - at_x) < half_width + width and abs(y - at_y) < half_height + height
            for at_x, at_y, width, height in self._taken
        ):
            return False
        self._taken.append((x, y, half_width, half_height))
        halo = 'stroke="#fff" stroke-width="6" stroke-linejoin="round" paint-order="stroke" font-weight="bold"'
        self.parts.append(f"<g {halo}>{text(x, y + 0.35 * size, words, turn=round(turn), size=size)}</g>")
        return True

    def beside(self, x: float, y: float, words: str, size: int) -> None:
        """Above a marker, or else below it, or to one side. With no room at all, the tables must do."""
        across = _LETTER_WIDTH * size * len(words) / 2 + size
        for right, down in ((0, -1.25 * size), (0, 1.25 * size), (across, 0), (-across, 0)):
            if self.write(x + right, y + down, words, size):
                return
