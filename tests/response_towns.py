"""Small towns and entries for the tests of `respond`."""

import math

import numpy as np
from harness import PGV_FOR_HALF, box, layer, table
from small_towns import only, star

HALF_IN_A_DAY = dict.fromkeys(("leak_shows_days", "break_shows_days"), 1 / math.log(2))
"""Half of the damage on a main with water is reported in a day, three quarters in two, and so on."""


def situation(*rows, name="situation.csv"):
    return table(name, " / ".join(["time,what,where,value", *rows]))


def shaken_star(**constants):
    """Three pipes with 0.5 repairs expected on each, to 100, 300 and 200 people. One crew does one repair a day."""
    return star(pgv_value=PGV_FOR_HALF, population=600, workers=1, **only(**{**HALF_IN_A_DAY, **constants}))


def sound_star(**constants):
    """The same town, where nothing is damaged but what is reported."""
    return {**shaken_star(**constants), "pgv_value": 0}


def pumped_town():
    """One pump lifts all the water of a town of 1,000."""
    text = (
        "[RESERVOIRS] / R 10 / [JUNCTIONS] / J 0 0 / Town 0 10 / [PIPES] / Main J Town 1000 300 130 0 Open / "
        "[PUMPS] / Pump-2 R J HEAD C / [CURVES] / C 10 40 / [OPTIONS] / Units LPS"
    )
    return {"inp": table("pumped.inp", text), "pgv_value": 0, "population": 1000, "workers": 1, "magnitude": 7}


def two_districts():
    """A source between two customers, each in its own district, with 400 people in the west and 600 in the east."""
    ends = {"from_node": ["S", "S"], "to_node": ["W", "E"], "diam_mm": [200, 200]}
    pipes = layer("pipes", [[(0, 0), (-1000, 0)], [(0, 0), (1000, 0)]], id=["PW", "PE"], **ends)
    columns = {
        "role": ["source", "demand", "demand"],
        "demand": [0, 40, 60],
        "elev_m": [0, 0, 0],
        "head_m": [50, None, None],
    }
    nodes = layer("nodes", [(0, 0), (-1000, 0), (1000, 0)], id=["S", "W", "E"], **columns)
    districts = layer("districts", [box(-1100, -50, -10, 50), box(-10, -50, 1100, 50)], name=["West", "East"])
    crew = {"crews": 1, "days_per_repair": 1, "isolate_hours": 0, "workers": 1}
    return {"pipes": pipes, "nodes": nodes, "districts": districts, "population": 1000, "pgv_value": 0, **crew}


def dry_on(out, day):
    """The mean share of the people who are without supply."""
    return out.recovery["out_share"][np.searchsorted(out.recovery["day"], day, "right") - 1]
