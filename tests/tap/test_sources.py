"""What a source can give, and whether it needs power."""

import pytest
import quakeline
from law_towns import Layers, constants, facilities, node, person_days, pipe, reports, works
from pytest import approx
from small_towns import SUBSTATION, hazus_days


def town(**of_works):
    return Layers([{**works("R", 0, 0), **of_works}, node("A", 1000, 0, 1000)], [pipe("P1", "R", "A", k=0)])


def power_cuts_alone():
    return {
        "pgv_value": 80,
        "quakes": 30,
        "constants": constants(
            restart_share=0.15, regional_delay=1, help_doubling_days=1e9, facilities_fail=0, restart_scatter=0
        ),
    }


def test_a_works_waits_for_power():
    expected = 1000 * 0.15 * hazus_days(80 / 126, *SUBSTATION)
    assert person_days(town(), "realistic", **power_cuts_alone()) == approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "said", [{"gravity": "yes"}, {"needs_power": "no"}, {"role": "spring"}, {"role": "bulk connection"}]
)
def test_a_gravity_source_or_a_bulk_connection_needs_none(said):
    assert person_days(town(**said), "realistic", **power_cuts_alone()) == 0
    if "role" not in said:
        assert person_days(town(), "realistic", facilities=facilities(R=said), **power_cuts_alone()) == 0


@pytest.mark.parametrize(
    ("title", "capacity"), [("capacity_lps", 120 / 86.4), ("capacity (m3/day)", 120), ("CAP_GPM", 120 / 5.451)]
)
@pytest.mark.parametrize("in_own_table", [False, True])
def test_a_small_source_gives_only_its_capacity(run, title, capacity, in_own_table):
    """With the large works cut off for two days, the town gets 120 of its 300 m³ a day."""
    small = works("W", 2000, 0, **({} if in_own_table else {title: capacity}))
    options = town().adding([small], [pipe("P2", "W", "A")]).options()
    options |= {"facilities": facilities(W={title: capacity})} if in_own_table else {}
    out = run(
        "restore", **options, observed=reports("P1,break"), service="pressure", days_per_repair=2, isolate_hours=0
    )
    assert out.summary["lost_days"] == approx(2 * (1 - 120 / 300), rel=0.01)
    assert "W (120 m³)" in out.notes


def test_a_reopened_main_does_not_take_the_pressure_away_again():
    """The spare main serves nobody of its own, and its ten leaks would drain the town if its break came first."""
    options = town().adding(pipes=[pipe("SPARE", "A", "R", 9000, 300)]).options()
    damage = reports("SPARE,break", *["SPARE,leak"] * 10)
    options |= {"service": "pressure", "crews": 1, "isolate_hours": 0, "leak_area": 300, "effort": 0}
    assert quakeline.restore(**options, observed=damage).summary["lost_days"] == 0
