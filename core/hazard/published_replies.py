"""Hazard curves as the web services of the USGS and J-SHIS send them."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..files.table import Table
from ..geometry.earth import LONLAT
from ..geometry.shapes import point_wkb
from .curves import Curves, periods_of_curves
from .periods import Periods, years_of_chance
from .published_curves import by_measure_of, not_of_pgv, warn_of_bedrock


def _site(name: str, lonlat: list[Any]) -> Table:
    is_known = all(isinstance(each, (int, float)) for each in lonlat)
    return Table(name, {}, point_wkb(np.array([lonlat if is_known else [np.nan] * 2], float)), LONLAT)


def _pair(shaking: list[Any], often: list[Any], most: float) -> np.ndarray:
    both = np.array([list(map(float, shaking)), list(map(float, often))])
    if not (np.isfinite(both).all() and (both >= 0).all() and (both[1] <= most).all()):
        raise ValueError(tr("a value is out of range"))
    return both


def _flattened(parts: Any) -> list[Any]:
    return [each for part in parts for each in _flattened(part)] if isinstance(parts, list) else [parts]


def _usgs_reply(reply: dict[str, Any], name: str, journal: Journal) -> Periods:
    """`xs` are in cm/s for PGV, even where the axis is labelled g. The static service has a part for each curve."""
    parts, request = _flattened(reply["response"]), reply.get("request")
    request = request if isinstance(request, dict) else {}
    if "hazardCurves" in parts[0]:
        listed_curves = [
            (each["imt"], {part["component"]: part["values"] for part in each["data"]}["Total"])
            for each in parts[0]["hazardCurves"]
        ]
    else:
        listed_curves = [(each["metadata"]["imt"], each["data"]) for each in parts]
        request = {**parts[0]["metadata"], **request}
    by_title = {}
    for imt, values in listed_curves:
        shaking, rate = _pair(values["xs"], values["ys"], np.inf)
        with np.errstate(divide="ignore"):
            by_title[str(imt["value"] if isinstance(imt, dict) else imt)] = Curves(shaking, 1 / rate[None])
    if len(by_title) < len(listed_curves):
        raise InputError(tr("{0} has curves for several site classes. Download it for that of your ground.", name))
    by_measure = by_measure_of(name, by_title, journal)
    if isinstance(request.get("vs30"), (int, float)):
        journal.note(tr("{0} is for ground with a Vs30 of {1:g} m/s.", name, request["vs30"]))
    return periods_of_curves(name, by_measure, _site(name, [request.get("longitude"), request.get("latitude")]))


def _jshis_reply(reply: dict[str, Any], name: str, journal: Journal) -> Periods:
    span = re.search(r"(?<![A-Za-z])T(30|50)(?!\d)", f"{json.dumps(reply.get('metaData'))} {name}")
    if not span:
        raise InputError(tr("{0} does not say in how many years its chances hold. Put T30 or T50 in its name.", name))
    unit = str(reply["sim"].get("unit", "cm/s"))
    if unit != "cm/s":
        raise not_of_pgv(name, [unit])
    shaking, chance = _pair(reply["sim"]["value"], reply["prob"]["value"], 1)
    warn_of_bedrock(name, journal)
    curves = Curves(shaking, years_of_chance(chance, float(span[1]))[None])
    return periods_of_curves(name, {"pgv": curves}, _site(name, [None, None]))


def read_published_reply(text: str, name: str, journal: Journal) -> Periods:
    """A web service's JSON, as it was saved."""
    try:
        reply = json.loads(text)
        return _jshis_reply(reply, name, journal) if "sim" in reply else _usgs_reply(reply, name, journal)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            tr("{0} is not a whole hazard curve of the USGS or J-SHIS ({1}). Download it again.", name, error)
        ) from None
