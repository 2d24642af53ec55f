"""Whether any simulation takes far more solves than the others of its town."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, apart, row, study, todays
from quakeline.core.base.errors import InputError
from quakeline.core.hydraulics.project import opened
from quakeline.core.recovery.system import simulate
from quakeline.core.study.town import read_mains

SIMULATIONS = 30


def bare_layers(inp, folder):
    """What a GIS would hold: pipes, pumps, ground levels and demand, but no heads, tank sizes or controls."""
    mains = read_mains(study("study", inp=inp, pgv_value=0).study, None)
    model = mains.model
    with opened(model) as (en, project):
        nodes = [en.getnodeindex(project, name) for name in model.node_ids]
        links = [en.getlinkindex(project, name) for name in model.link_ids]
        ground_m = np.array([en.getnodevalue(project, node, en.ELEVATION) for node in nodes]) * model.metres
        length_m = np.array([en.getlinkvalue(project, link, en.LENGTH) for link in links]) * model.metres
        demand = np.array([max(en.getnodevalue(project, node, en.BASEDEMAND), 0) for node in nodes]) * model.m3_per_s
        is_pump = np.array([en.getlinktype(project, link) == en.PUMP for link in links])
    role, ids = np.where(mains.is_tank, "tank", np.where(model.is_source, "source", "")), np.array(model.node_ids)
    nodes = {"id": ids, "role": role, "elev_m": np.where(role == "source", np.nan, ground_m), "demand": 86400 * demand}
    pipes = {
        "id": model.link_ids,
        "from": ids[model.from_node],
        "to": ids[model.to_node],
        "type": np.where(is_pump, "pump", "pipe"),
        "diam_mm": np.where(mains.diameter_mm > 0, mains.diameter_mm, np.nan),
        "length_m": np.maximum(length_m, 1),
    }
    for name, rows in (("pipes", pipes), ("nodes", nodes)):
        pd.DataFrame(rows).to_csv(Path(folder) / f"{name}.csv", index=False)
    return {"pipes": Path(folder) / "pipes.csv", "nodes": Path(folder) / "nodes.csv", "length_field": "length_m"}


def solves_a_day(inputs):
    try:
        system = todays(study("study", pgv_value=40, conditions="realistic", **inputs))
    except InputError as error:
        return str(error)
    outcomes = [simulate(each).outcome for each in system.scenarios(np.arange(SIMULATIONS))]
    return np.array([each.solves_per_day for each in outcomes if each.solves_per_day])


def crawl():
    print(f"Solves for each simulated day, in the slowest of {SIMULATIONS} simulations over the median's.")
    for inp in sorted(each for each in (DATA / "epanet").iterdir() if each.suffix.lower() == ".inp"):
        with tempfile.TemporaryDirectory() as folder:
            for form, inputs in (("as it is", {"inp": inp}), ("as bare layers", bare_layers(inp, folder))):
                found = apart(solves_a_day, inputs, seconds=3600)
                if found is None or isinstance(found[0], str):
                    print(f"{inp.stem}, {form}: {found[0] if found else 'did not end'}")
                else:
                    usual = np.median(found[0])
                    row(f"{inp.stem}, {form} (median {usual:.0f})", found[0].max() / usual, 10, True)
