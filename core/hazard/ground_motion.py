"""Ground-motion models: the median and scatter of PGA (g) or PGV (cm/s), with the coefficients of OpenQuake 3.26."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import tr, translatable
from ..base.progress import Journal
from ..files.published import published
from .units import G_CM_S2

_LN_10 = math.log(10)
# For models that give only a total: the between-event share of the variance in Boore et al. for large events.
_BETWEEN_SHARE = 0.3


@dataclass(frozen=True)
class Rupture:
    magnitude: Any
    depth_km: float
    rake: float | None = None
    setting: str = "crustal"


@dataclass(frozen=True)
class Prediction:
    ln_median: np.ndarray
    tau: Any
    phi: Any

    @property
    def sigma(self) -> np.ndarray:
        return np.hypot(self.tau, self.phi)


class _Coefficients(dict[str, float]):
    """So that the formulas read as in the papers: c.a, c.b."""

    def __getattr__(self, name: str) -> float:
        return self[name]


@cache
def _coefficients(model: str, measure: str) -> _Coefficients:
    table = published("ground_motion").columns
    rows = table["model"] == model
    return _Coefficients(zip(table["coefficient"][rows], table[measure][rows]))


def _from_log10(measure: str, log_median: np.ndarray, log_sigma: Any) -> Prediction:
    sigma = _LN_10 * log_sigma
    ln_median = _LN_10 * log_median - (math.log(G_CM_S2) if measure == "pga" else 0)
    return Prediction(ln_median, sigma * math.sqrt(_BETWEEN_SHARE), sigma * math.sqrt(1 - _BETWEEN_SHARE))


def _kanno(measure: str, rupture: Rupture, km: np.ndarray, vs30: Any) -> Prediction:
    c = _coefficients("kanno-shallow" if rupture.depth_km <= 30 else "kanno-deep", measure)
    site = _coefficients("kanno-site", measure)
    near = np.maximum(km + c.d * 10 ** (0.5 * rupture.magnitude), 1e-3)
    return _from_log10(
        measure, c.a * rupture.magnitude + c.b * km - np.log10(near) + c.c + site.p * np.log10(vs30) + site.q, c.sigma
    )


def _boore_rock(c: _Coefficients, region: str, rupture: Rupture, km: np.ndarray) -> np.ndarray:
    rake, over = rupture.rake, rupture.magnitude - c.mh
    if rake is None:
        style = c.unspecified
    else:
        style = c.strike_slip if abs(rake) <= 30 or abs(rake) >= 150 else c.reverse if rake > 0 else c.normal
    distance = np.hypot(km, c.h)
    path = (c.c1 + c.c2 * (rupture.magnitude - 4.5)) * np.log(distance) + (c.c3 + c[region]) * (distance - 1)
    return style + np.where(over <= 0, c.e4 * over + c.e5 * over**2, c.e6 * over) + path


def _boore(region: str, measure: str, rupture: Rupture, km: np.ndarray, vs30: Any) -> Prediction:
    c = _coefficients("boore", measure)
    rock_pga = np.exp(_boore_rock(_coefficients("boore", "pga"), region, rupture, km))
    softening = c.f4 * (np.exp(c.f5 * (np.minimum(vs30, 760) - 360)) - math.exp(400 * c.f5))
    site = c.c * np.log(np.minimum(vs30, c.vc) / 760) + softening * np.log1p(rock_pga / 0.1)
    large = np.clip(rupture.magnitude - 4.5, 0, 1)
    far = np.clip(np.log(np.maximum(km, c.r1) / c.r1) / math.log(c.r2 / c.r1), 0, 1)
    soft = np.clip(np.log(300 / vs30) / math.log(300 / 225), 0, 1)
    phi = c.phi1 + large * (c.phi2 - c.phi1) + c.dphi_r * far - c.dphi_v * soft
    return Prediction(_boore_rock(c, region, rupture, km) + site, c.tau1 + large * (c.tau2 - c.tau1), phi)


# Between OpenQuake's three factors the amplification is interpolated; beyond them it follows Vs30 to the power -0.852.
_SI_LOG_VS30 = np.log10([40, 400, 600, 800, 8000])
_SI_LOG_FACTOR = np.log10([1.41, 1.41, 1, 0.8, 0.8]) + np.array([0.852, 0, 0, 0, -0.852])


def _si_midorikawa(measure: str, rupture: Rupture, km: np.ndarray, vs30: Any) -> Prediction:
    c, magnitude = _coefficients("si", measure), np.minimum(rupture.magnitude, 8.3)
    source = c.a * magnitude + c.h * rupture.depth_km + c[rupture.setting] + c.e
    log_median = source - np.log10(km + c.c * 10 ** (0.5 * magnitude)) - c.k * km
    if rupture.setting == "crustal":
        sigma = 0.23 - 0.03 * np.log(np.clip(km, 20, 30) / 20) / math.log(1.5)
    else:
        sigma = 0.20 - 0.05 * np.clip(10**log_median / 25 - 1, 0, 1) * (measure == "pgv")
    return _from_log10(measure, log_median + np.interp(np.log10(vs30), _SI_LOG_VS30, _SI_LOG_FACTOR), sigma)


def _sadigh(measure: str, rupture: Rupture, km: np.ndarray, vs30: Any) -> Prediction:
    if measure != "pga":
        raise InputError("Sadigh 1997 gives PGA only. Choose another --model for PGV.")
    m = rupture.magnitude
    small = -0.624 + m - 2.1 * np.log(km + np.exp(1.29649 + 0.25 * m))
    large = -1.274 + 1.1 * m - 2.1 * np.log(km + np.exp(-0.48451 + 0.524 * m))
    reverse = math.log(1.2) * (rupture.rake is not None and 45 <= rupture.rake <= 135)
    sigma = np.where(m > 7.21, 0.38, 1.39 - 0.14 * m)
    return Prediction(
        np.where(m <= 6.5, small, large) + reverse, sigma * _BETWEEN_SHARE**0.5, sigma * (1 - _BETWEEN_SHARE) ** 0.5
    )


@dataclass(frozen=True)
class Model:
    title: str
    predict: Callable[[str, Rupture, np.ndarray, Any], Prediction]
    to_rupture: bool
    """Distance to the rupture itself, and not to its outline on the surface."""
    magnitudes: tuple[float, float]
    farthest_km: float
    vs30: tuple[float, float]
    note: str
    measures: tuple[str, ...] = ("pgv", "pga")
    split: bool = False
    """The paper gives only the total scatter."""

    def report(self, magnitudes: np.ndarray, km: float, vs30: np.ndarray, journal: Journal) -> None:
        split = [tr("its scatter is assumed to be {0:.0%} between events, by variance.", _BETWEEN_SHARE)] * self.split
        journal.note(tr("Ground motion: {0}; {1}", self.title, "; ".join([tr(self.note), *split])))
        for what, values, (low, high) in (
            (tr("Magnitude"), magnitudes, self.magnitudes),
            (tr("Distance (km)"), np.array([km]), (0, self.farthest_km)),
            ("Vs30 (m/s)", vs30, self.vs30),
        ):
            outside = values[(values < low) | (values > high)]
            if len(outside):
                journal.warn(
                    tr(
                        "{0} {1:.4g} is outside the range of {2} (about {3:g} to {4:g}; limits unverified), "
                        "so the model is extrapolated.",
                        what,
                        outside[np.argmax(np.abs(outside - (low + high) / 2))],
                        self.title,
                        low,
                        high,
                    )
                )


MODELS = {
    "kanno2006": Model(
        "Kanno et al. 2006",
        _kanno,
        True,
        (5.5, 8.2),
        450,
        (100, 1500),
        translatable("vector sum of the horizontals"),
        split=True,
    ),
    **{
        "boore2014" + ("" if region == "global" else f"-{region}"): Model(
            f"Boore et al. 2014 ({region})",
            partial(_boore, region),
            False,
            (3, 8.5),
            400,
            (150, 1500),
            translatable("RotD50 component."),
        )
        for region in ("global", "italy-japan", "china-turkey")
    },
    "si-midorikawa1999": Model(
        "Si & Midorikawa 1999",
        _si_midorikawa,
        True,
        (5.8, 8.3),
        300,
        (100, 1500),
        translatable("larger horizontal; site factors other than at 400, 600 and 800 m/s are unverified"),
        split=True,
    ),
    "sadigh1997": Model(
        "Sadigh et al. 1997",
        _sadigh,
        True,
        (4, 8),
        100,
        (0, 1e4),
        translatable("rock, whatever the Vs30; PGA only."),
        ("pga",),
    ),
}
