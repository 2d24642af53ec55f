"""Small drawings, each with the mend that a modeller would make, or would not."""

from pathlib import Path

import pytest
from harness import RATE_AT_30, Refused, alerts, box, layer, table
from pytest import approx

STREET = [(0, 0), (1000, 0)]


def town(lines, works=((0, 0),), **columns):
    Path("town").mkdir(exist_ok=True)
    layer(
        "town/mains.gpkg",
        lines,
        id=[f"P{n + 1}" for n in range(len(lines))],
        **{"diam_mm": [200] * len(lines), **columns},
    )
    if works:
        layer("town/works.gpkg", list(works), id=[f"W{n + 1}" for n in range(len(works))])
    return Path("town").absolute()


def changes(out):
    return list(zip(out.changes.text("change"), out.changes.text("id")))


def unfed(out):
    return {name.partition("/")[0] for name, fed in out.pipes.by_id("fed").items() if not fed}


def ends(out):
    return dict(zip(out.pipes.text("id"), zip(out.pipes.text("from_node"), out.pipes.text("to_node"))))


def answer(out, output, meaning=None, row=0, value=""):
    """The corrections with one answer, at the place of that row of the changes or the questions."""
    own = getattr(out, output).rows[row]
    meaning = meaning or own.get("undo") or own["taken_for"]
    return table("answers.csv", f"taken_for,lon,lat,value / {meaning},{own['lon']},{own['lat']},{value}")


@pytest.mark.parametrize(
    ("branch", "gap_m"),
    [
        ([(500, 300), (500, 2.5)], 2.5),
        ([(1002, 0), (1500, 0)], 2),
        ([(500, 300), (500, -1.5)], 1.5),
        ([(1002, 300), (1002, 2)], 8**0.5),
    ],
    ids=["short of a main", "short of an end", "over a main", "both short of a corner"],
)
def test_an_end_is_joined_to_what_it_points_at(run, branch, gap_m):
    out = run("prepare", town=town([STREET, branch]))
    assert out.changes.text("change") == ["gap closed"] and out.changes["distance_m"] == approx([gap_m], abs=0.01)
    assert not unfed(out) and out.summary["mends"] == 1 and out.summary["fed_length_share"] == 1


@pytest.mark.parametrize(
    "other",
    [[(500, 300), (500, -300)], [(200, 2), (800, 2)], [(200, 1.5), (1000, 1.5)], [(500, 300), (500, 40)]],
    ids=["crossing", "side by side", "ending side by side", "far off"],
)
def test_mains_that_cross_or_run_side_by_side_stay_apart(cli, other):
    out = cli("prepare", town=town([STREET, other]))
    assert changes(out) == [("island set aside", "P2")] and unfed(out) == {"P2"}
    assert out.questions.text("taken_for") == ["join"]
    assert not unfed(cli("prepare", town=Path("town"), corrections=answer(out, "questions")))


def test_two_pressure_zones_and_a_capped_end_are_not_joined(cli):
    lines = [STREET, [(1002, 0), (1500, 0)], [(500, 300), (500, 2)]]
    folder = town(lines, PRESSURE_ZONE=["low", "high", "low"])
    layer("town/fittings.gpkg", [(500, 2)], type=["End Cap"])
    assert unfed(cli("prepare", town=folder)) == {"P2", "P3"}


def test_a_dead_end_further_than_the_gaps_makes_no_loop_but_an_island_is_fed(cli):
    """Both stop 9 m short. The first has water already."""
    dead_end = [(0, 0), (0, 300), (400, 300), (400, 9)]
    out = cli("prepare", town=town([STREET, dead_end, [(800, 300), (800, 9)]]))
    assert changes(out) == [("island joined", "P3")]


def test_the_reach_grows_where_many_gaps_are_wider(cli):
    loops = [[(x, 0), (x, 200), (x + 60, 200), (x + 60, 4 + x / 1000)] for x in range(50, 900, 120)]
    out = cli("prepare", town=town([STREET, *loops]))
    assert out.changes.text("change") == ["gap closed"] * 8 and "closed up to 5 m" in out.notes


def test_a_mend_that_is_undone_stays_undone_in_next_years_export(cli):
    branch = [(500, 300), (500, 2.5)]
    undone = answer(cli("prepare", town=town([STREET, branch])), "changes")
    renumbered = town([[(0, 0), (0, 400)], [(500.4, 300), (500.4, 2.2)][::-1], STREET])
    assert unfed(cli("prepare", town=renumbered, corrections=undone)) == {"P2"}


def test_a_works_takes_the_mains_that_end_in_its_site_and_is_no_pipe(cli):
    folder = town([[(0, 10), (1000, 10)], [(-30, -10), (-1030, -10)]], works=[box(-40, -40, 5, 40)])
    out = cli("assess", town=folder, pgv_value=30)
    assert out.summary["expected_repairs"] == approx(2 * RATE_AT_30) and out.summary["fed_length_share"] == 1


def broken(run, pipe, **options):
    reports = table("reports.csv", f"pipe,type / {pipe},break")
    options.update(days_per_repair=2, crews=1, isolate_hours=0, population=1000)
    return run("restore", service="pressure", observed=reports, **options).summary["person_days"]


def test_a_tank_beside_the_main_bridges_half_of_a_day_in_two(cli):
    """Its size is asked for. 1,000 people use 300 m³ a day."""
    folder = town([STREET, [(1000, 0), (2000, 0)]])
    layer("town/Storage Tanks.gpkg", [(1500, 20)], NAME=["Hill"])
    out = cli("prepare", town=folder)
    assert changes(out) == [("facility attached", "Hill")] and out.questions.text("about") == ["tank"]
    assert broken(cli, "P1", town=folder) == approx(1000 * 1.5, rel=0.01)
    sized = answer(out, "questions", value="79252 gal")
    assert broken(cli, "P1", town=folder, corrections=sized) == approx(1000 * 1, rel=0.01)


def test_twin_tanks_are_one_with_both_volumes(cli):
    folder = town([STREET, [(1000, 0), (2000, 0)]])
    layer("town/tanks.gpkg", [(1500, 20), (1520, 20)], volume_m3=[100, 200])
    assert broken(cli, "P1", town=folder) == approx(1000 * 1, rel=0.01)


@pytest.mark.parametrize(
    "lines",
    [[[(1000, 0), (0, 0)]], [[(0, 0), (50, 0)], [(1000, 0), (50, 0)]], [[(0, 0), (40, 0)], [(1000, 0), (60, 0)]]],
    ids=["on a main", "on a node", "in a gap"],
)
def test_a_pump_is_cut_in_and_lifts_away_from_the_works(cli, lines):
    """From a head of 12 m, a lift of 60 m gives 32 m at a height of 40 m. At a small flow it lifts a third more."""
    folder = town(lines, works=None)
    layer(
        "town/nodes.gpkg",
        [(0, 0), (1000, 0)],
        id=["S", "A"],
        role=["source", None],
        head_m=[12, None],
        elev_m=[10, 40],
        demand=[0, 200],
    )
    layer("town/pumps.gpkg", [(50, 0)], id=["U"], head=[60])
    out = cli("prepare", town=folder)
    assert changes(out) == [("pump cut in", "U")] and not len(out.questions)
    assert 32 < out.nodes.by_id("pressure_m")["A"] < 52
    turned = cli("prepare", town=folder, corrections=answer(out, "changes", "turned round"))
    assert turned.nodes.by_id("fed")["A"] == 0


def test_a_pump_between_two_works_is_asked_about(cli):
    folder = town([STREET], works=[(0, 0), (1000, 0)])
    layer("town/boosters.gpkg", [(300, 1)], id=["U"])
    assert cli("prepare", town=folder).questions.text("about") == ["pump"]


def test_a_closed_valve_closes_its_main_and_a_washout_does_not(cli):
    folder = town([STREET, [(1000, 0), (1300, 0)]])
    layer("town/valves.gpkg", [(500, 0), (1100, 0)], TYPE=["Washout", "Gate"], STATUS=["closed", "closed"])
    out = cli("prepare", town=folder)
    assert out.summary["fed_length_share"] == approx(1100 / 1300, abs=0.002)


def test_a_few_valves_do_not_make_the_town_one_segment(cli):
    folder = town([STREET, [(1000, 0), (2000, 0)]])
    layer("town/nodes.gpkg", [(1000, 0), (2000, 0)], people=[600, 400])
    layer("town/valves.gpkg", [(1, 0)])
    assert broken(cli, "P2", town=folder) == approx(400 * 2)
    layer("town/valves.gpkg", [(1, 0), (20, 0), (1990, 0)])
    assert broken(cli, "P2", town=folder) == approx(1000 * 2)


def test_meters_set_the_demand_unless_they_are_a_few(cli):
    folder = town([[(0, 0), (300, 0)], [(300, 0), (600, 0)]])
    layer("town/meters.gpkg", [(290, 10), (310, -12), (280, 9), (590, 15)])
    assert broken(cli, "P2", town=folder) == approx(250 * 2)
    folder = town([[(0, 0), (3000, 0)], [(3000, 0), (6000, 0)]])
    assert broken(cli, "P2", town=folder) == approx(1000 / 3 * 2, rel=0.01)


def test_with_no_source_it_proposes_the_widest_end_and_invents_none(run):
    folder = town([STREET, [(1000, 0), (1400, 0)], [(1000, 0), (1000, 300)]], works=None, diam_mm=[100, 400, 100])
    out = run("prepare", town=folder)
    best = out.questions.text("node")[0]
    assert best == ends(out)["P2"][1] and out.summary["sources"] == 0 and not (out.folder / "town.inp").exists()
    with pytest.raises(Refused, match=f"no source in these layers.*--sources {best}"):
        run("assess", town=folder, pgv_value=30)
    layer("inlet.gpkg", [(1410, 5)])
    for given in (
        {"sources": best},
        {"corrections": answer(out, "questions")},
        {"source_layer": Path("inlet.gpkg").absolute()},
    ):
        assert run("prepare", town=folder, **given).summary["fed_length_share"] == 1


def test_a_town_that_is_mostly_unfed_is_prepared_but_not_studied(cli):
    folder = town([[(0, 0), (100, 0)], [(0, 900), (1000, 900)]])
    assert "No source reaches 90.9%" in alerts(cli("prepare", town=folder))
    with pytest.raises(Refused, match="would leave most of the town out"):
        cli("assess", town=folder, pgv_value=30)


def test_an_answer_where_nothing_lies_is_an_alert(cli):
    out = cli(
        "prepare", town=town([STREET]), corrections=table("c.csv", "taken_for,lon,lat / join,9.1,45.1 / sorce,9,45")
    )
    assert "nothing of the kind lies there" in alerts(out) and "'sorce'" in alerts(out)
