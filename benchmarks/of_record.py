"""The forecast beside real earthquakes. It also draws docs/images/record.png.

Each town is forecast from its shaking alone, which is what a user would know, with the demo town standing in for its
network. Each town counts once for each earthquake, however often it was observed.
"""

import multiprocessing
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import quakeline
from common import DATA, row

ROOT = Path(__file__).resolve().parents[1]
DEMO = {name: ROOT / "resources" / "demo" / f"{name}.geojson" for name in ("pipes", "nodes")}
HELD_WITHIN = 0.02
GREAT_FROM_MAGNITUDE = 7.3


def _forecast(task):
    """Each town has a seed of its own, so that their sampling errors average out."""
    warnings.simplefilter("ignore")
    seed, pgv = task
    options = {"service": "pressure", "conditions": "realistic", "workers": 1, "seed": seed}
    result = quakeline.restore(**DEMO, pgv_value=pgv, **options)
    curve = result["recovery"]
    return curve.assign(mean=curve["people_out"] / result.summary["people"])


def _scores(seen, curve):
    """The interval score is the band's width plus ten times any miss, so lower is better."""
    low, high, mean = (np.interp(seen["day"], curve["day"], curve[name]) for name in ("out_low", "out_high", "mean"))
    miss = np.maximum(low - seen["share_dry"], 0) + np.maximum(seen["share_dry"] - high, 0)
    return {
        "magnitude": seen["magnitude"].iloc[0],
        "held": (miss <= HELD_WITHIN).mean(),
        "width": (high - low).mean(),
        "interval score": (high - low + 10 * miss).mean(),
        "mean less seen": (mean - seen["share_dry"]).mean(),
    }


def _draw(towns, curves):
    """The most often observed town of each earthquake, for as many as fit."""
    from matplotlib.figure import Figure

    shown = {}
    for seen, curve in sorted(zip(towns, curves), key=lambda pair: -len(pair[0])):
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
    towns = [seen for _, seen in observed.groupby(["earthquake", "town"])]
    with multiprocessing.get_context("spawn").Pool() as pool:
        curves = pool.map(_forecast, list(enumerate(seen["pgv_cms"].iloc[0] for seen in towns)), 1)
    scores = pd.DataFrame(map(_scores, towns, curves))
    is_great = scores.pop("magnitude") >= GREAT_FROM_MAGNITUDE
    print(f"{len(observed)} observations of {len(towns)} towns in {observed['earthquake'].nunique()} earthquakes")
    parts = {"all": scores, f"from magnitude {GREAT_FROM_MAGNITUDE}": scores[is_great], "below": scores[~is_great]}
    print(pd.DataFrame({name: part.mean() for name, part in parts.items()}).T.round(2).to_string())
    row("Observations within the band", scores["held"].mean(), 0.75, unit="")
    row("Interval score, over that of a band from nobody to everybody", scores["interval score"].mean(), 1, True)
    if draw:
        _draw(towns, curves)
