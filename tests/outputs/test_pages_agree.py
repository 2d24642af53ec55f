"""On seeded towns, a figure reads the same wherever the report gives it, and its units are those asked for."""

import html
import re
from collections import defaultdict

import numpy as np
import pytest
from harness import box, layer

METRIC = re.compile(r"\b(?:km|mm|cm|cm/s|L/s|[Ll]itres|metres)\b|m³|\d m\b|\(m\)")
COUNT = r"(under 1|[\d,.]*\d)"
TIME = r"([\d.]+ (?:days|hours?)|under an hour|no time)"
CHANCE = r"((?:over |under )?\d+%)"
# Each figure, and the sentences and table rows that give it. Cells are parted by bars.
FIGURES = {
    "repairs": [rf"{COUNT}\|pipe repairs", rf"Of about {COUNT} repairs", rf"about {COUNT} repairs wait"],
    "mean day of nine in ten": [rf"have supply, with[^|]*\|[^|]*On average: {TIME}", rf"have supply\|{TIME}\|"],
    "typical day of nine in ten": [rf"{TIME}\|typically, until", rf"typically have supply after {TIME}"],
    "that day with the plan": [rf"would have supply after {TIME}", rf"Until nine in ten have supply\|\d[^|]*\|{TIME}"],
    "person-days": [rf"{COUNT}\|days without water", rf"\nPerson-days without supply\|{COUNT}\|"],
    "person-days saved": [rf"and {COUNT} person-days are saved", rf"\|{COUNT} fewer"],
    "share saved": [rf"would cut the outage by {CHANCE}", rf"supply lost falls by {CHANCE}"],
    "price of the plan": [
        r"at a placeholder (\$[\d,.]+\d(?: million)?), would",
        r" for (\$[\d,.]+\d(?: million)?) \(at",
    ],
    "share of the bulk supply": [rf"bulk supply \({CHANCE}\)", rf"loss of the bulk supply\|{CHANCE}"],
    "share of the mains": [rf"broken mains \({CHANCE}\)", rf"broken mains\|{CHANCE}"],
    "the clinic's chance": [
        rf"Clinic[^|:]*[:,] the chance of losing supply is {CHANCE}",
        rf"Clinic\|hospital\|{CHANCE}",
    ],
    "the clinic's wait": [rf"if it does, it waits about {TIME}", rf"Clinic\|hospital\|[^|]*\|[^|]*\|{TIME}"],
    "the first project's saving": [
        rf"\n1\|[^|]*\|\$[^|]*\|\$[^|]*\|{COUNT}",
        rf"\n1\|[^|]*\|[a-z ]*\|\$[^|]*\|{COUNT}",
        rf"\n1\. [^\n]*\n(?:[^\d\n][^\n]*\n)*?Person-days saved in this earthquake: {COUNT}",
    ],
    **{
        f"the outage of {name}": [rf"\n{name}\|[\d,]+\|{TIME}", rf"{name} is without supply for {TIME}"]
        for name in ("West", "East")
    },
}


def seeded_town(seed):
    """Three streets of three blocks, fed from one corner, with a clinic in the opposite one."""
    rng = np.random.default_rng(seed)
    places = [(700.0 * column, 500.0 * row) for row in range(3) for column in range(4)]
    ends = [(n, n + 1) for n in range(12) if n % 4 < 3] + [(0, 4), (4, 8), (3, 7)]
    pipes = layer(
        "pipes",
        [[places[a], places[b]] for a, b in ends],
        id=[f"P{n}" for n in range(len(ends))],
        diam_mm=rng.choice([150, 200, 300], len(ends)).tolist(),
        material=rng.choice(["cast iron", "pvc"], len(ends)).tolist(),
    )
    nodes = layer(
        "nodes",
        places,
        id=["Works", *(f"N{n}" for n in range(1, 11)), "Clinic"],
        role=["source"] + ["demand"] * 11,
        people=[0, *rng.integers(100, 900, 11).tolist()],
        critical=[None] * 11 + ["hospital"],
    )
    districts = layer("districts", [box(-50, -50, 1000, 1050), box(1000, -50, 2150, 1050)], name=["West", "East"])
    return {"pipes": pipes, "nodes": nodes, "districts": districts, "pgv_value": round(rng.uniform(50, 110))}


def text_of(page):
    """A line for each paragraph, table row and row of tiles."""
    text = re.sub(r"<(style|svg).*?</\1>", "", page.read_text("utf-8"), flags=re.S)
    text = re.sub(r"</(t[dh]|b|small)>|<small>", "|", re.sub(r"</(p|tr|li|h\d)>\n?", "\n", text))
    return html.unescape(re.sub(r"<[^>]*>", "", text))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("few_trials")
def test_every_page_gives_the_same_figures_in_the_same_units(cli, seed):
    units = ("metric", "us")[seed % 2]
    out = cli("study", **seeded_town(seed), seed=seed, quakes=8, budget=1.5e6, units=units, workers=1)
    text = text_of(out.folder / "report.html")
    said = defaultdict(list)
    for name, patterns in FIGURES.items():
        said[name] += [found for pattern in patterns for found in re.findall(pattern, text)]
    assert {name: found for name, found in said.items() if len(set(found)) > 1} == {}
    assert sum(len(found) > 1 for found in said.values()) >= 10, said

    for low, high in re.findall(r"(?<![\w.,])(\d[\d,]*) to (\d[\d,]*)(?![\w.,]*\d)", text):
        assert int(high.replace(",", "")) < 1000 * max(int(low.replace(",", "")), 1)
    assert bool(METRIC.search(text)) == (units == "metric")
