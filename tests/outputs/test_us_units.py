"""Reports in US units, with files that keep theirs."""

import html
import re

import numpy as np
import pytest
from quakeline.core.base.language import tr
from quakeline.core.base.shown_units import showing
from quakeline.core.base.wording import duration, headcount, rounded, span_of
from quakeline.core.files.published import DEMO_FILES

METRIC = re.compile(r"\b(?:km|mm|cm/s|L/s|[Ll]itres|metres)\b|m³|\d m\b|\(m\)")


def words_of(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page.read_text("utf-8"), flags=re.S))


@pytest.mark.parametrize(
    ("template", "values", "expected"),
    [
        ("{0} km of pipe", [rounded(16.09344)], "10 miles of pipe"),
        # 12.49 km is 7.76 miles, though the 12 km that a metric report shows would be 7.46.
        ("{0} km", [rounded(12.49)], "7.8 miles"),
        ("mostly {0:g} mm", [200], "mostly 8 in"),
        ("{0:.0f} m of pressure within {1:g} m", [14.06, 152.4], "20 psi of pressure within 500 ft"),
        ("{0:g} to {1:g} cm/s", [25.4, 50.8], "10 to 20 in/s"),
        ("{0} cm/s", ["25.4 to 50.8"], "10 to 20 in/s"),
        ("{0} L/s from {1} m³", [63.09, 3785.4], "1,000 gpm from 1,000,000 gallons"),
        ("{0} takes {1} minutes", ["Zone 5 km, 300 mm", 5], "Zone 5 km, 300 mm takes 5 minutes"),
        ("Gaps of {0:g} m are closed by --snap.", [2], "Gaps of 2 m are closed by --snap."),
    ],
)
def test_sentences_by_hand(template, values, expected):
    with showing("us"):
        assert tr(template, *values) == expected
    assert tr(template, *values) == template.format(*values)


def test_no_range_has_ends_that_could_be_read_in_different_multiples():
    for low, high in np.sort(10 ** np.random.default_rng(0).uniform(0, 6, (500, 2))):
        ends = [float(each.replace(",", "")) for each in re.findall(r"[\d,]+", span_of(low, high, headcount))]
        assert ends[-1] < 1000 * ends[0]
    assert span_of(0.25, 180, duration) == "up to 180 days"


def test_a_us_report_has_no_metric_unit_and_its_files_keep_theirs(cli):
    options = {name: DEMO_FILES[name] for name in ("pipes", "nodes", "pgv")}
    options.update(quakes=3, population=40000, repair_rate="ala", fire_flow="1000 gpm")
    us = cli("study", **options, units="us")
    for name in ("report", "fire", "water"):
        words = words_of(us.folder / f"{name}.html")
        assert [words[found.start() - 40 : found.end()] for found in METRIC.finditer(words)] == []
    assert f"{rounded(us.summary['length_km'] / 1.609344)} miles in all" in words_of(us.folder / "report.html")
    assert "len_km,Length,km" in (us.folder / "fields.csv").read_text("utf-8")
