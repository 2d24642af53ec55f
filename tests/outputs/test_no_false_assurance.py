"""Where the days leave something out that would lengthen them, page one and the headlines say so."""

import numpy as np
import quakeline
from harness import table
from line_town import after, town
from quakeline.ui.report.blocks import Text, Tiles
from quakeline.ui.report.first_page import first_page


def page_one(result):
    blocks = list(first_page(result._computed))
    tiles = [" ".join(tile) for block in blocks if isinstance(block, Tiles) for tile in block.tiles]
    return " ".join([*tiles, *(block.words for block in blocks if isinstance(block, Text))])


def test_a_run_on_reports_is_called_a_best_case_and_gives_no_chance():
    result = quakeline.study(**town(), **after())
    for text in (page_one(result), " ".join(result.summary["headlines"])):
        assert "take the reports for all the damage" in text
    assert "at best, until nine in ten" in page_one(result)
    assert np.isnan(result["goals"]["chance"]).all() and result.summary["goals_met"] == 2
    assert "for all the damage" in " ".join(quakeline.restore(**town(), **after()).summary["headlines"])


def test_outcomes_that_are_cut_off_are_counted_on_page_one():
    def studied(last_day):
        constants = table("constants.csv", f"name,value / makeshift_day,{last_day} / town_scatter,0")
        return quakeline.study(**town(), pgv_value=150, days_per_repair=2, quakes=4, constants=constants, workers=1)

    # Some 16 repairs of two days each cannot be done in three days.
    assert "In 100% of outcomes some are still without supply on day 3" in page_one(studied(3))
    assert "Makeshifts" not in page_one(studied(5000))


def test_a_gas_town_that_is_shut_off_is_not_back_within_days():
    result = quakeline.study(**town(), fluid="gas", pgv_value=60, quakes=12)
    assert result.summary["day_90_typical"] > 5 and result.summary["goals_met"] < result.summary["goals"]
    for text in (page_one(result), " ".join(result.summary["headlines"])):
        assert "Pressure and ignition are not modelled" in text and "Blocks shut off" in text
