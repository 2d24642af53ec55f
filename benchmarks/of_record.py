"""The forecast beside real earthquakes. It also draws docs/images/record.png, and prints the fitted constants.

Each town is forecast from its shaking and the magnitude, which is what a user would know, with another town standing in
for its network. It takes the constants that were fitted without its own earthquake. Each town counts once for each
earthquake, however often it was observed.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, row, study
from record_fit import RANGES, Emulator, interval_score, left_out_in_turn, simulations
from record_runs import ROOT, curves, curves_of_release

STAND_INS = {
    "demo": ({name: ROOT / "resources" / "demo" / f"{name}.geojson" for name in ("pipes", "nodes")}, 3000),
    "ky4": ({"inp": DATA / "epanet" / "ky4.inp", "population": 20_000}, 2000),
}
"""Each one's options, and how many simulations the search for the constants learns from."""
LAST_RELEASE = "02dae32"
HELD_WITHIN = 0.02
GREAT_FROM_MAGNITUDE = 7.3
FORMULA_RANGES = {
    "pgv_cms": (10, 300),
    "by_pgv": (0.5, 8),
    "by_magnitude": (0.1, 5),
    "by_day": (0.2, 5),
    "below": (0.5, 10),
    "above": (0.5, 10),
}


def _formula(observed):
    """A band with no network behind it: the log-odds of being dry are a straight line in PGV, magnitude and day."""
    pgv, magnitude, day = (observed[[name]].to_numpy() for name in ("pgv_cms", "magnitude", "day"))

    def band(c):
        middle = c["by_pgv"] * np.log(pgv / c["pgv_cms"]) + c["by_magnitude"] * (magnitude - 7)
        middle -= c["by_day"] * np.log1p(day)
        return [1 / (1 + np.exp(-each)) for each in (middle - c["below"], middle + c["above"])]

    return band


def _bands_by_formula(observed):
    fits = left_out_in_turn([_formula(observed)], FORMULA_RANGES, observed)
    own = pd.DataFrame([fits[each] for each in observed["earthquake"]])
    low, high = (each[:, 0] for each in _formula(observed)({name: own[[name]].to_numpy() for name in own}))
    return pd.DataFrame({"out_low": low, "out_high": high, "mean": np.nan})


def _bands(towns, found):
    """A row for each observation."""
    names = "out_low", "out_high", "mean"
    return pd.concat(
        pd.DataFrame({name: np.interp(seen["day"], curve["day"], curve[name]) for name in names}, seen.index)
        for seen, curve in zip(towns, found)
    ).sort_index()


def _scores(observed, bands):
    low, high, seen = bands["out_low"], bands["out_high"], observed["share_dry"]
    each = pd.DataFrame(
        {
            "held": seen.between(low - HELD_WITHIN, high + HELD_WITHIN),
            "width": high - low,
            "score": interval_score(low, high, seen),
            "mean less seen": bands["mean"] - seen,
        }
    ).astype(float)
    is_great = observed["magnitude"] >= GREAT_FROM_MAGNITUDE
    parts = {"all": 1, "great": is_great, "below": ~is_great}
    means = {name: np.average(each, 0, observed["weight"] * part) for name, part in parts.items()}
    return pd.DataFrame(means, each.columns).T


def _tasks(town, towns, fits=None):
    """Each town has a seed of its own, so that their sampling errors average out."""
    firsts = [seen.iloc[0] for seen in towns]
    return [
        {**town, "seed": seed, "pgv_value": first["pgv_cms"], "magnitude": first["magnitude"]}
        | ({"constants": fits[first["earthquake"]]} if fits else {})
        for seed, first in enumerate(firsts)
    ]


def _fitted(observed):
    constants = study("study", **STAND_INS["demo"][0], pgv_value=50).study.constants
    emulators = [Emulator(*simulations(*each, observed), observed, constants) for each in STAND_INS.values()]
    fits = left_out_in_turn([each.band for each in emulators], RANGES, observed)
    each_fold = pd.DataFrame([own for left_out, own in fits.items() if left_out])
    table = {"on all": fits[None], "least": each_fold.min(), "most": each_fold.max()}
    table["shipped"] = {name: getattr(constants, name) for name in RANGES}
    print(pd.DataFrame({**table, "range": RANGES}).round(3).to_string(), flush=True)
    return fits


def _draw(towns, found):
    """The most often observed town of each earthquake, for as many as fit."""
    from matplotlib.figure import Figure

    shown = {}
    for seen, curve in sorted(zip(towns, found), key=lambda pair: -len(pair[0])):
        shown.setdefault(seen["earthquake"].iloc[0], (seen, curve))
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplots(3, 4, sharey=True).ravel()
    for ax, (seen, curve) in zip(axes[:-1], shown.values()):
        first, day = seen.iloc[0], curve["day"]
        band = 100 * curve["out_low"], 100 * curve["out_high"]
        ax.fill_between(day, *band, color="#9ecae1", label="eight outcomes in ten")
        ax.plot(day, 100 * curve["mean"], color="#08519c", label="mean")
        ax.plot(seen["day"], 100 * seen["share_dry"], "o", color="#d94801", label="seen", clip_on=False)
        title = f"{first['town'].replace('_', ' ')} {first['earthquake'][-4:]}, {first['pgv_cms']:.0f} cm/s"
        ax.set(title=title, xlim=(0, max(1.5 * seen["day"].max(), 14)), ylim=(0, 100))
    axes[-1].axis("off")
    axes[-1].legend(*axes[0].get_legend_handles_labels(), loc="center")
    figure.supxlabel("Days after the earthquake")
    figure.supylabel("Homes without water (%)")
    figure.savefig(ROOT / "docs" / "images" / "record.png", dpi=80)


def record(draw=True):
    observed = pd.read_csv(DATA / "earthquakes" / "record.csv")
    observed["weight"] = 1 / observed.groupby(["earthquake", "town"])["day"].transform("size")
    towns = [seen for _, seen in observed.groupby(["earthquake", "town"])]
    print(f"{len(observed)} observations of {len(towns)} towns in {observed['earthquake'].nunique()} earthquakes")
    fits = _fitted(observed)
    print(f"A plain formula\n{_scores(observed, _bands_by_formula(observed)).round(2).to_string()}")
    for name, (town, _) in STAND_INS.items():
        found = curves(_tasks(town, towns, fits))
        ours = _scores(observed, _bands(towns, found))
        theirs = _scores(observed, _bands(towns, curves_of_release(LAST_RELEASE, _tasks(town, towns))))
        print(pd.concat({name: ours, LAST_RELEASE: theirs}).round(2).to_string())
        row(f"Interval score, over {LAST_RELEASE}'s", ours["score"]["all"] / theirs["score"]["all"], 0.8, True)
        row(f"Held from magnitude {GREAT_FROM_MAGNITUDE}", ours["held"]["great"], 0.75, unit="")
        row("Held below that", ours["held"]["below"], 0.75, unit="")
        if draw and name == "demo":
            _draw(towns, found)


def gas():
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from gas_record import RECORD, fitted, left_out_in_turn

    for each, (gathering_days, low, high) in zip(RECORD, left_out_in_turn()):
        print(f"{each.name}: seen {each.days}, band {low:.1f} to {high:.1f}, with {gathering_days} days to gather")
    print(f"Fitted to all five: {fitted(RECORD)} days to gather")
