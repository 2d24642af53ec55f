"""`assess` from files to files, and the cost of loading the plugin."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import quakeline
from baselines import networkx_10000
from common import apart, at_rate, row, study, timed
from towns import write_town


def _assess(options):
    """The seconds in all, and the longest wait between two chances to cancel."""
    polls = []
    with tempfile.TemporaryDirectory() as folder:
        seconds = timed(
            lambda: quakeline.assess(
                **options, out=folder, threads=1, cancelled=lambda: polls.append(time.perf_counter())
            )
        )[0]
    return seconds, np.diff(polls).max()


def assess():
    options = {**at_rate("BWSN_Network_2.inp", 0.1), "samples": 10_000}
    (seconds, _), _ = apart(_assess, options)
    row(
        f"BWSN 2, 10,000 samples ({seconds:.0f} s), as a share of networkx's reliability alone",
        seconds / networkx_10000(study(**options)),
        0.2,
        True,
        "",
    )


def scale():
    runs = []
    for pipes, samples in ((100_000, 10_000), (100_000, 100_000), (1_000_000, 100_000)):
        with tempfile.TemporaryDirectory() as folder:
            (seconds, deaf), memory_gb = apart(_assess, {**write_town(Path(folder), pipes), "samples": samples})
        print(
            f"{pipes:,} pipes, {samples:,} samples: {seconds:.0f} s, {memory_gb:.2f} GB; "
            f"a cancel waits at most {deaf:.1f} s",
            flush=True,
        )
        runs.append((seconds, memory_gb))
    row("time for 10 times the pipes", runs[2][0] / runs[1][0], 13, True)
    row("memory for 10 times the pipes", runs[2][1] / runs[1][1], 13, True)
    row("memory for a million pipes", runs[2][1], 4, True, "GB")
    row("memory for 10 times the samples", runs[1][1] / runs[0][1], 1.1, True)


def load():
    probe = (
        "import sys, quakeline, quakeline.core.analyses.declared; print(sum(n in sys.modules for n in ('numpy', "
        "'networkx', 'shapely', 'pandas', 'rasterio')))"
    )
    row(
        "heavy libraries imported to declare the algorithms",
        int(subprocess.check_output([sys.executable, "-c", probe], cwd="/")),
        0,
        True,
        "",
    )
