"""Forecasts for the towns on record, as a user would ask for them. An earlier release can run this file too."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def _curve(options):
    import quakeline

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        if constants := options.pop("constants", None):
            options["constants"] = Path(folder, "constants.csv")
            options["constants"].write_text("name,value\n" + "\n".join(f"{k},{v}" for k, v in constants.items()))
        result = quakeline.restore(**options, service="pressure", conditions="realistic", quakes=30, workers=1)
    curve = result["recovery"]
    columns = {name: curve[name].to_numpy() for name in ("day", "out_low", "out_high")}
    return {**columns, "mean": curve["people_out"].to_numpy() / result.summary["people"]}


def curves(tasks):
    """The band and the mean of the share that is dry, for each set of options, from a study's 30 simulations."""
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.map(_curve, tasks, 1)


def curves_of_release(commit, tasks):
    with tempfile.TemporaryDirectory() as folder:
        (package := Path(folder, "quakeline")).mkdir()
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", package], input=archive, check=True)
        (exchange := Path(folder, "exchange")).write_bytes(pickle.dumps(tasks))
        subprocess.run([sys.executable, __file__, exchange], env={**os.environ, "PYTHONPATH": folder}, check=True)
        return pickle.loads(exchange.read_bytes())


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_bytes(pickle.dumps(curves(pickle.loads(file.read_bytes()))))
