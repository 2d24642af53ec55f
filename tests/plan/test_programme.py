"""The years of a programme, what is built, and what a board is told next year."""

import csv
from collections import Counter

import numpy as np
import pytest
from harness import Refused, alerts, table
from law_towns import mesh
from plan_towns import five_days_without_its_works, sure_town
from pytest import approx
from quakeline.core.plan.candidates import find_candidates
from quakeline.core.plan.measures.generator import Generator
from quakeline.core.plan.measures.measure import Place
from quakeline.core.plan.programme import in_years
from quakeline.ui.built_list import add_built
from studies import study_of, system_of

pytestmark = pytest.mark.usefixtures("few_trials")
STREET = "P1,S,A,40000 / P2,A,B,40000 / P3,B,C,40000 / P4,S,D,30000", "A,100, / B,200, / C,400, / D,50,"


@pytest.mark.parametrize("seed", range(20))
def test_no_year_passes_its_budget_or_leaves_what_would_fit(seed):
    rng = np.random.default_rng(seed)
    prices, yearly = rng.integers(5, 40, 40) * 1000, float(rng.integers(50, 200) * 1000)
    pipes = " / ".join(f"P{n},{f'N{n - 1}' if n else 'S'},N{n},{price}" for n, price in enumerate(prices))
    town = sure_town(pipes, " / ".join(f"N{n},10," for n in range(40)), setup_cost=4000, yearly_budget=yearly)
    study = study_of(**town, budget=2e6)
    candidates = find_candidates(study, system_of(study, False))
    measures = [
        candidates.measure_of(run.tolist()) for run in np.split(np.arange(40), np.unique(rng.integers(1, 39, 5)))
    ]
    for price in rng.uniform(0.1, 1, 3) * yearly:
        measures.insert(rng.integers(5), Generator(name="", place=Place(), cost=price, spend=price))
    budget = sum(each.spend for each in measures) + 4000 * rng.integers(0, 30)
    found = in_years(measures, np.zeros(len(measures), bool), candidates, study.network, budget)

    spent = Counter()
    for each in found:
        spent[each.year] += each.measure.spend
    assert sorted(spent) == list(range(1, len(spent) + 1))
    assert max(spent.values()) <= yearly * (1 + 1e-9) and sum(spent.values()) <= budget * (1 + 1e-9)
    assert sum(spent.values()) > 0.85 * sum(each.spend for each in measures)
    laid = [pipe for each in found for pipe in each.measure.place.pipes]
    assert len(laid) == len(set(laid))
    for each in found:
        if pipes := each.measure.place.pipes:
            assert max(pipes) - min(pipes) == len(pipes) - 1 and each.measure.cost == prices[list(pipes)].sum() + 4000
        else:
            assert all(spent[year] + each.measure.spend > yearly for year in range(1, each.year))


def test_a_programme_by_hand(run):
    """Every old pipe is out for a day, so 750 person-days are lost. The street is renewed from the source outward."""
    goals = table("goals.csv", "class,share,days / all,0.9,0.5")
    town = sure_town(*STREET, goals=goals, measure_kinds="renewal")
    out = run("study", **town, budget=120_000, yearly_budget=80_000)
    assert (out.projects.text("members"), out.projects.text("year")) == (["P1, P2", "P3"], ["1", "2"])
    assert [list(out.programme[name]) for name in ("spending", "cash_flow")] == [[80_000, 40_000]] * 2
    assert out.programme["pers_days"] == approx([450, 50], rel=0.01)
    assert (out.programme["chance_1"], out.programme.text("projects")) == (approx([0, 1]), ["1", "2"])
    assert "Year by year" in (out.folder / "report.html").read_text("utf-8")


def test_what_no_year_can_pay_is_named(cli):
    own = table("measures.csv", "kind,id,name,cost,size / storage,A,Large,90000,900 / storage,A,Small,40000,300")
    out = cli("study", **five_days_without_its_works(measures=own, budget=200_000, yearly_budget=50_000))
    assert out.projects.text("name") == ["Small"] and "cannot be cut, so they were left out: Large" in alerts(out)


@pytest.mark.long
def test_next_year_starts_from_what_was_built(cli):
    own = table("measures.csv", "kind,id,cost,size / generator,,30000,8 / crews,,20000,2 / storage,T,50000,900")
    town = {**mesh(0).options(), "pgv_value": 70, "crews": 1, "quakes": 12, "workers": 1, "return_period": 100}
    town |= {"measures": own, "budget": 1_500_000, "yearly_budget": 600_000}
    first = cli("study", **town)
    year_one = [row for row in first.projects.rows if row["year"] == "1"]
    assert len({row["kind"] for row in year_one}) >= 3 and len(year_one) < len(first.projects.rows)
    with open("built.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, [*year_one[0], "built"])
        writer.writeheader()
        writer.writerows({**row, "built": "yes" if row in year_one else ""} for row in first.projects.rows)

    second = cli("study", **town, built="built.csv")
    assert second.summary["person_days"] == approx(first.programme["pers_days"][0])
    assert second.goals["chance"][0] == approx(first.programme["chance_1"][0])
    assert second.summary["expected_repairs"] == approx(
        first.summary["expected_repairs"] - sum(float(row["avoided"]) for row in year_one)
    )

    def places(rows):
        return {(row["action"], member) for row in rows for member in row["members"].split(", ")}

    assert second.projects.rows and not places(year_one) & places(second.projects.rows)
    told = cli("compare", before=first.folder, after=second.folder)
    changes = told.summary["study_changes"]
    assert changes["person_days"] == {"before": first.summary["person_days"], "after": second.summary["person_days"]}
    assert changes["built_cost"]["after"] == approx(first.programme["spending"][0])
    assert {"goals_met", "chance_1", "day_90", "repair_cost"} <= set(changes) and not alerts(told)
    assert told.summary["headlines"][0] == f"Built since the first study: {len(year_one)} projects."


@pytest.mark.long
@pytest.mark.parametrize("format", ["gpkg", "shp"])
def test_a_whole_layer_of_projects_can_be_handed_back(run, format):
    town = sure_town(*STREET, measure_kinds="renewal")
    folder = run("study", **town, budget=120_000, format=format).folder
    out = run("study", **town, budget=120_000, built=next(folder.glob("projects.[gsc][phs][kpv]*")))
    assert out.summary["person_days"] == approx(50, rel=0.01) and out.projects.text("members") == ["P4"]


def test_the_panel_s_list_grows_without_repeats_and_is_read(cli, tmp_path):
    path, row = tmp_path / "built_projects.csv", {"name": "=Main", "kind": "renewal", "members": "P1", "len_km": 1.0}
    assert add_built(path, [row]) == 1 and add_built(path, [row, {**row, "members": "P4"}]) == 2
    assert "\n=" not in path.read_text("utf-8-sig")
    assert cli("study", **sure_town(*STREET), built=path).summary["person_days"] == approx(600, rel=0.01)


def test_two_studies_of_other_earthquakes_are_compared_with_a_warning(cli):
    before, after = (cli("study", **sure_town(*STREET, repairs_field=None, pgv_value=pgv)).folder for pgv in (40, 80))
    assert "not all owed to what was built" in alerts(cli("compare", before=before, after=after))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("kind,members / renewal,P9", "built.csv, row 1.*no pipe 'P9'"),
        ("kind,members,len_km / renewal,P1,3", "1 km long, but its len_km is 3.*shapefile"),
        ("kind,members / generator,", "names no facility"),
        ("kind,members / storage,A", "storage needs .* a volume"),
        ("kind,members,built / renewal,P1,soon", "'built' is 'soon'"),
    ],
)
def test_a_wrong_built_project_is_refused(cli, rows, words):
    with pytest.raises(Refused, match=words):
        cli("study", **sure_town(*STREET), built=table("built.csv", rows))
