"""Settings for how reliability is computed, and how much is listed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .option import choice, option

Method = Literal["auto", "exact", "sample", "bound"]


@dataclass(frozen=True)
class SamplingSettings:
    method: Method = choice(Method, "Method", "auto is exact where that fits; bound is the minimal-cut bound.", "auto")
    samples: int = option(
        "integer", "Samples", "Sampled earthquakes, where the result is not exact.", 100_000, low=1, high=10**9
    )
    seed: int = option("integer", "Seed", "The same seed gives the same result.", 0, low=0, high=2**31 - 1)
    threads: int | None = option(
        "integer", "Threads", "All cores, up to 4, if empty. Results do not depend on it.", low=1, high=256
    )
    precision: float | None = option(
        "number", "Precision", "Sample until every 95% interval is this narrow on either side.", low=5e-05, high=0.5
    )
    importance_samples: int | None = option(
        "integer", "Importance samples", "Chosen by the network's size if empty.", low=2
    )
    max_seconds: float = option("number", "Time for the exact method (s)", "Its predicted time must fit.", 30.0, low=0)
    max_memory: float = option("number", "Memory for the exact method (GB)", "Its tables must fit.", 2.0, low=0)


@dataclass(frozen=True)
class PoolSettings:
    workers: int | None = option(
        "integer", "Processes", "All cores if empty. Results do not depend on it.", low=1, high=60
    )
    scheduler: str | None = option(
        "text", "Dask scheduler", "Its address, to run on a cluster in place of local processes."
    )
    checkpoint: str | None = option(
        "folder", "Checkpoint folder", "Finished work is kept here, and a repeated run goes on from it."
    )


@dataclass(frozen=True)
class AssessSettings:
    compare_models: bool = option(
        "flag", "Compare repair-rate models", "Adds a table of repairs and supply by each.", False
    )
    sweep: bool = option("flag", "Importance against unreliability", "Draw these charts on large networks too.", False)


@dataclass(frozen=True)
class CutSettings:
    max_sets: int | None = option(
        "integer", "Most sets", "If empty, all cuts of a small network and 200 of a large one.", low=1, high=100_000
    )
    max_order: int | None = option("integer", "Most pipes in a cut", "No limit if empty.", low=1)
    min_probability: float = option(
        "number", "Least probability of a cut", "Less probable cuts are left out.", 0.0, low=0, high=1
    )
