"""Preparing a town: how well a utility's drawing of a known model is mended, and how long that takes."""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import quakeline
from as_kept import clean_layers, score, write_as_kept
from common import DATA, apart, row, timed
from towns import write_town

MODELS = ("ky4.inp", "L-TOWN.inp", "CTOWN.INP", "ky1.inp", "ky7.inp")


def mends(models=MODELS, seed=0):
    for name in models:
        with tempfile.TemporaryDirectory() as folder:
            pipes, nodes = clean_layers(quakeline.convert(DATA / "epanet" / name))
            short = write_as_kept(pipes, nodes, Path(folder), seed)
            closed, false = score(pipes, short, quakeline.prepare(folder))
            options = {"pgv_value": 30, "quakes": 2, "strategy": "importance", "samples": 20_000}
            clean, kept = (
                quakeline.assess(**own, **options).summary
                for own in ({"pipes": pipes, "nodes": nodes}, {"town": folder})
            )
        print(f"{name}: {len(pipes)} links, {len(short)} ends short")
        row("  gaps closed rightly", 100 * closed, 98, unit="%")
        row("  false joins", 100 * false, 1, True, "%")
        row("  repairs differ by", 100 * abs(kept["expected_repairs"] / clean["expected_repairs"] - 1), 2, True, "%")
        row("  the served share differs by", abs(kept["served_share"] - clean["served_share"]), 0.02, True, "")


def _seconds(analysis, options):
    return timed(lambda: getattr(quakeline, analysis)(**options))[0]


def speed():
    seconds = {}
    for count in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as clean, tempfile.TemporaryDirectory() as kept:
            files = write_town(Path(clean), count)
            pipes, nodes = (geopandas.read_file(files[name]) for name in ("pipes", "nodes"))
            pipes, nodes = (
                each.translate(-450_000, -4_950_000).to_frame("geometry").join(each.drop(columns="geometry"))
                for each in (pipes, nodes)
            )
            nodes["role"] = np.where(nodes.role == "source", "source", "junction")
            write_as_kept(pipes.assign(kind="pipe", one_way=0).set_crs(None, allow_override=True), nodes, Path(kept), 0)
            seconds[count], memory_gb = apart(_seconds, "prepare", {"town": kept, "out": Path(clean) / "town"})
            print(f"{count:,} mains: {seconds[count]:.1f} s, {memory_gb:.2f} GB")
            if count == 10_000:
                assess_s = apart(_seconds, "assess", {**files, "out": Path(clean) / "assessed"})[0]
                row("  over the time of their assess", seconds[count] / assess_s, 1, True)
    row("100,000 over 10,000", seconds[100_000] / seconds[10_000], 15, True)
    row("  memory", memory_gb, 2, True, "GB")
