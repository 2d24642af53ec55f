"""Networks that are small enough for hand arithmetic."""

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
