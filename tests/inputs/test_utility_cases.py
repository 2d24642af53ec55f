"""Small sets of files as utilities keep them, each with a figure worked out by hand."""

import csv
import shlex

import pytest
from harness import ROOT, Refused
from pytest import approx

with (ROOT / "tests" / "inputs" / "utility_cases.csv").open(encoding="utf-8") as file:
    CASES = {row["folder"]: row for row in csv.DictReader(file)}


def options_of(case):
    command, *words = shlex.split(case["command"])
    folder = ROOT / "tests" / "faults" / case["folder"]
    options = {}
    for word in words:
        if word.startswith("--"):
            values = options[word[2:].replace("-", "_")] = []
        else:
            values.append(folder / word if (folder / word).exists() else word)
    return command, {name: values[0] if len(values) == 1 else values for name, values in options.items()}


def check(run, case):
    command, options = options_of(case)
    if case["right"] == "refused":
        with pytest.raises(Refused, match=case["alert"]):
            run(command, **options)
        return
    summary = run(command, **options).summary
    assert summary[case["key"]] == approx(float(case["right"]), rel=0.01)
    alerts = [text for text in summary["warnings"][: summary["alerts"]] if "sampling error" not in text]
    assert [case["alert"] in text for text in alerts] == [True] * bool(case["alert"]), alerts


@pytest.mark.parametrize("name", CASES)
@pytest.mark.usefixtures("few_trials")
def test_the_figure_is_right_and_only_a_doubt_is_an_alert(cli, name):
    check(cli, CASES[name])


@pytest.mark.parametrize(
    "name",
    [
        "dem-in-feet",
        "sites-as-downloaded",
        "valve-in-mid-pipe",
        "census-missing-code",
        "geometry-in-a-csv",
        "facility-as-polygon",
        "liquefaction-raster",
        "liquefaction-zones-overlap",
        "pgd-small-zone-refused",
        "scenarios-read-as-curve",
    ],
)
def test_the_same_in_processing(processing, name):
    check(processing, CASES[name])
