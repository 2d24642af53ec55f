"""Networks that are small enough for hand arithmetic."""

from statistics import NormalDist

import numpy as np
from harness import layer, table

TAP = {"service": "pressure", "crews": 1}


def behind_a_tank(hours=12):
    """A reservoir feeds a tank, and the tank a town that draws 10 L/s."""
    depth_m = 36 * hours / (np.pi / 4 * 10**2)
    return table(
        "tank.inp",
        f"[RESERVOIRS] / R 80 / [TANKS] / T 50 {depth_m} 0 {depth_m} 10 0 / [JUNCTIONS] / J 0 0 / Town 0 10 / "
        "[PIPES] / Main R J 1000 300 130 0 Open / Inlet J T 10 300 130 0 CV / Outlet T Town 100 300 130 0 Open / "
        "[OPTIONS] / Units LPS",
    )


def star(demands=(10, 30, 20), **more):
    """A source with one pipe to each customer."""
    names = "ABCDEFG"[: len(demands)]
    pipes = " / ".join(f"P{name},S,{name},1000,200" for name in names)
    nodes = " / ".join(f"{name},demand,{demand},0," for name, demand in zip(names, demands))
    return {
        "pipes": table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm / {pipes}"),
        "nodes": table("nodes.csv", f"id,role,demand,elev_m,head_m / S,source,0,0,50 / {nodes}"),
        **TAP,
        "isolate_hours": 0,
        "days_per_repair": 1,
        **more,
    }


def broken(*pipes):
    return table("reports.csv", " / ".join(["pipe,type", *(f"{pipe},break" for pipe in pipes)]))


def three_nodes():
    return layer("nodes", [(0, 0), (100, 0), (200, 0)], id=["S", "A", "D"], role=["source", "junction", "demand"])


ALL_OFF = {
    **dict.fromkeys(("town_scatter", "facilities_fail", "power_fails", "restart_scatter", "finding_days"), 0),
    **dict.fromkeys(("finding_scatter", "gathering_days", "help_crews", "help_per_crew", "services_per_repair"), 0),
    **dict.fromkeys(("leak_share", "restart_share"), 1),
    "shared_luck": 0,
    "supply_km": 0,
    "regional_delay": 1,
    "help_doubling_days": 1e9,
    "source_capacity": 1e9,
}


def only(**constants):
    """Realistic conditions with every mechanism off but these."""
    rows = " / ".join(f"{name},{value}" for name, value in {**ALL_OFF, **constants}.items())
    return {"conditions": "realistic", "constants": table("constants.csv", f"name,value / {rows}")}


def hazus_days(pga_g, *states):
    """The mean days out, from the median, beta and days of each state that stops a facility."""
    reached = [NormalDist().cdf(np.log(pga_g / median) / beta) for median, beta, _ in states]
    return -np.diff([*reached, 0]) @ [days for _, _, days in states]


WORKS = (0.53, 0.6, 32), (0.83, 0.6, 95)
SUBSTATION = (0.34, 0.4, 7), (0.74, 0.4, 30)
