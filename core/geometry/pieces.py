"""Links as short straight pieces, each with one value of everything that varies along a pipe."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..maths.arrays import spread


@dataclass(frozen=True)
class Pieces:
    a: np.ndarray
    b: np.ndarray
    """Ends in the network's CRS; NaN where there is no geometry."""
    link: np.ndarray
    km: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def at(cls, points: np.ndarray) -> Pieces:
        """Points, so that they can be looked up like pipes."""
        return cls(points, points, np.arange(len(points)), np.ones(len(points)))

    @property
    def middle(self) -> np.ndarray:
        return (self.a + self.b) / 2

    def having(self, **values: np.ndarray) -> Pieces:
        return replace(self, values={**self.values, **values})

    def take(self, rows: np.ndarray) -> Pieces:
        values = {name: column[rows] for name, column in self.values.items()}
        return Pieces(self.a[rows], self.b[rows], self.link[rows], self.km[rows], values)

    def cut(self, piece: np.ndarray, fraction: np.ndarray) -> Pieces:
        """Cut the given pieces at the given fractions, keeping their order and values."""
        real = (fraction > 1e-9) & (fraction < 1 - 1e-9)
        parent = np.r_[np.arange(len(self.km)), piece[real]]
        start = np.r_[np.zeros(len(self.km)), fraction[real]]
        order = np.lexsort((start, parent))
        parent, start = parent[order], start[order]
        distinct = (start == 0) | (np.diff(start, prepend=0) > 1e-9)
        parent, start = parent[distinct], start[distinct]
        end = np.r_[start[1:], 0.0]
        return self.between(parent, start, np.where(end == 0, 1.0, end))

    def divided(self, parts: np.ndarray) -> Pieces:
        parent, place = spread(parts)
        return self.between(parent, place / parts[parent], (place + 1) / parts[parent])

    def between(self, parent: np.ndarray, start: np.ndarray, end: np.ndarray) -> Pieces:
        whole = self.take(parent)
        along = whole.b - whole.a
        return replace(
            whole,
            a=whole.a + start[:, None] * along,
            b=whole.b - (1 - end[:, None]) * along,
            km=whole.km * (end - start),
        )
