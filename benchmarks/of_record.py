"""The forecast beside real earthquakes, on stand-in towns. It fits four constants, and draws docs/images/record.png.

Each utility keeps its own repairs per km, so the scatter between towns is not drawn. Each earthquake is judged with the
constants that fit the other earthquakes best.
"""

import csv
import itertools
import multiprocessing
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from common import DATA, row, study
from quakeline.core.base.progress import SILENT
from quakeline.core.forecast.sampling import sample_of
from quakeline.core.forecast.simulations import Simulations
from quakeline.core.forecast.today import screening_for
from quakeline.core.recovery.step_sizes import ROUGH
from quakeline.core.recovery.system import simulate
from quakeline.core.study.recovery_inputs import read_recovery_inputs
from quakeline.core.study.recovery_setup import ideal_system, under_its_conditions

TOWNS = {"MOD": "MOD.inp", "C-Town": "CTOWN.INP", "Net3": "Net3.inp"}
# In cm/s: the median of the stations within 10 km, or of the nearest three. Noto and Los Angeles are assumed.
PGV = {"Napa": 45, "Christchurch": 65, "Sendai": 67, "Kurihara": 94, "Wakuya": 52, "Kobe": 81, "Kumamoto": 59}
PGV.update({"Wajima": 100, "Noto town": 100, "Anamizu": 100, "Los Angeles": 25})
GRID = {"finding_days": (1.0, 1.6), "leak_share": (0.3,), "restart_share": (0.08, 0.15), "power_fails": (0.5, 1.0)}
"""What is left of wider grids that were tried on the whole record."""
TO_FIT, TO_JUDGE, IDEAL = 16, 30, 3
"""Simulations of each town."""
DAYS = np.unique(np.r_[np.arange(0, 14, 0.25), np.arange(14, 91)])
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "record.png"


@cache
def seen():
    """For each utility: its earthquake, its repairs per km, and the days and shares that were observed."""
    with (DATA / "earthquakes" / "outage.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {
        utility: (
            own[0]["earthquake"],
            float(own[0]["repairs_per_km"]),
            [(float(r["day"]), float(r["share_dry"])) for r in own],
        )
        for utility in dict.fromkeys(r["utility"] for r in rows)
        if (own := [r for r in rows if r["utility"] == utility])
    }


@cache
def _town(name):
    case = study("study", inp=DATA / "epanet" / TOWNS[name], pgv_value=30)
    given = read_recovery_inputs(case, True, "realistic")
    return case, given, ideal_system(case, given, SILENT)


def _system(town, utility, constants):
    case, given, system = _town(town)
    if constants:
        own = replace(given.constants, town_scatter=0, **dict(zip(GRID, constants)))
        pga_g = np.full(len(given.pga_g), PGV[utility] / own.pgv_per_g)
        system = under_its_conditions(case, replace(given, constants=own, pga_g=pga_g), system)
    km = np.nan_to_num(case.network.link_km) * system.service.mains.model.is_pipe
    return system.with_damage(replace(case.damage, shaking=seen()[utility][1] * km))


def _forecast(task):
    """The weights, and the share without water on each of DAYS. Without constants it is the ideal model's."""
    town, utility, constants, count = task
    system = picked_for = _system(town, utility, constants)
    if count == TO_FIT:
        # All constants are tried on the same simulations.
        system, picked_for = replace(system, pace=ROUGH), _system(town, utility, [max(each) for each in GRID.values()])
    # Each utility and town has draws of its own, so that their sampling errors average out.
    first = 100_000 * (len(TOWNS) * list(seen()).index(utility) + list(TOWNS).index(town)) + 50_000 * (count == TO_FIT)
    sample = sample_of(picked_for, screening_for(_town(town)[0], picked_for), count, SILENT, first)
    found = Simulations(system, sample, list(map(simulate, sample.scenarios(system, SILENT))))
    # The record counts a day's homes, so the hours of one day are averaged.
    hours = DAYS[:, None] + np.linspace(-0.25, 0.25, 7)
    out = found.people_out_on(np.maximum(hours, 0).ravel()).sum(axis=2) / found.people
    return sample.weights, out.reshape(count, *hours.shape).mean(axis=2)


def _scores(utility, weights, out):
    """For each observation: the score, the mean's error, whether the band holds it, and its width."""
    for day, share in seen()[utility][2]:
        own = out[:, np.searchsorted(DAYS, day)]
        low, high = weights.quantile(own, 0.1), weights.quantile(own, 0.9)
        spread = weights.weight @ np.abs(own[:, None] - own) @ weights.weight / 2
        yield (
            weights.mean(abs(own - share)) - spread,
            abs(weights.mean(own) - share),
            low - 1e-6 <= share <= high + 1e-6,
            high - low,
        )


def _mean_scores(found):
    return np.mean([score for task, each in found.items() for score in _scores(task[1], *each)], axis=0)


def _draw(realistic, ideal):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplots(3, 4, sharey=True).ravel()
    for ax, (utility, (earthquake, rate, points)) in zip(axes, seen().items()):
        ours, theirs = ([each for task, each in found.items() if task[1] == utility] for found in (realistic, ideal))
        low, high = (100 * np.mean([w.quantile(out, share) for w, out in ours], axis=0) for share in (0.1, 0.9))
        ax.fill_between(DAYS, low, high, color="#9ecae1", label="eight outcomes in ten")
        ax.plot(DAYS, 100 * np.mean([w.means(out) for w, out in ours], axis=0), color="#08519c", label="mean")
        ax.plot(DAYS, 100 * np.mean([w.means(out) for w, out in theirs], axis=0), "--", color="grey", label="ideal")
        ax.plot(*(np.array(points) * [1, 100]).T, "o", color="#d94801", label="seen", clip_on=False)
        ax.set(
            title=f"{utility} {earthquake[-4:]}, {rate:g}/km",
            xlim=(0, max(1.5 * points[-1][0], 14)),
            ylim=(0, 100),
        )
    axes[-1].axis("off")
    axes[-1].legend(*axes[0].get_legend_handles_labels(), loc="center", title="Means of three stand-in towns")
    figure.supxlabel("Days after the earthquake. Titles give the repairs per km.")
    figure.supylabel("Homes without water (%)")
    figure.savefig(PICTURE, dpi=80)


def record():
    grid = list(itertools.product(*GRID.values()))
    with multiprocessing.get_context("spawn").Pool() as pool:

        def run(tasks):
            return dict(zip(tasks, pool.map(_forecast, tasks, 1)))

        tried = run(list(itertools.product(TOWNS, seen(), grid, [TO_FIT])))

        def score(constants, left_out):
            return _mean_scores(
                {t: each for t, each in tried.items() if t[2] == constants and seen()[t[1]][0] != left_out}
            )

        for constants in grid:
            print(constants, score(constants, None).round(3), flush=True)
        earthquakes = [None, *dict.fromkeys(each[0] for each in seen().values())]

        def misfit(constants, left_out):
            """The lowest score, among those whose band holds three observations in four."""
            own = score(constants, left_out)
            return max(0.75 - own[2], 0), own[0]

        fitted = {name: min(grid, key=lambda constants, name=name: misfit(constants, name)) for name in earthquakes}
        print(f"{', '.join(GRID)}, by the earthquake left out: {fitted}", flush=True)
        realistic = run(
            [(town, utility, fitted[own[0]], TO_JUDGE) for town in TOWNS for utility, own in seen().items()]
        )
        ideal = run(list(itertools.product(TOWNS, seen(), [None], [IDEAL])))
    ours, theirs = _mean_scores(realistic), _mean_scores(ideal)
    for name, scores in (("realistic", ours), ("ideal", theirs)):
        print("{}: score {:.3f}, mean absolute error {:.3f}, held {:.2f}, width {:.2f}".format(name, *scores))
    for utility in seen():
        own = _mean_scores({task: each for task, each in realistic.items() if task[1] == utility})
        print(f"  {utility}: {own.round(2)}")
    row("Observations within the band", ours[2], 0.75, unit="")
    row("Ranked probability score, over that of ideal conditions", ours[0] / theirs[0], 0.5, True)
    _draw(realistic, ideal)
