"""Tables of measures as people write them, and the workbook that follows from them."""

import csv
import shutil
import subprocess

import pytest
from harness import ROOT, Refused, alerts, table
from plan_towns import ANNUITY, five_days_without_its_works, sure_town
from pytest import approx

pytestmark = pytest.mark.usefixtures("few_trials")
FAULTS = ROOT / "tests" / "faults"


def with_tanks(run, text, **more):
    return run("study", **five_days_without_its_works(measures=table("measures.csv", text), budget=3e6, **more))


@pytest.mark.parametrize(
    "text",
    [
        "kind,id,cost,size,upkeep / storage,A,1500000,600,1200",
        "Kind,Node,Price (million USD),Size (ML),Upkeep (k$/yr) / Storage,A,1.5,0.6,1.2",
        "kind,id,CAPEX ($000),size,O&M per month / storage,A,1500,158503 gal,100",
        "kind;id;cost_usd;volume_l;annual_cost / storage;A;$1500000;600000;1200",
    ],
)
def test_one_tank_in_any_units(run, text):
    out = with_tanks(run, text)
    assert out.summary["plan_cost"] == approx(1_500_000 + 1200 * ANNUITY, rel=1e-5)
    assert out.summary["saved_pd"] == approx(2000, rel=0.01) and not alerts(out)


@pytest.mark.parametrize("columns", ["size (hours) / generator,S,9,48", "fuel_hours / generator,S,9,48"])
def test_fuel_in_hours(cli, columns):
    town = sure_town("P1,S,A,9", "A,1000,", repairs_field=None, pgv_value=90, conditions="realistic", quakes=8)
    own = table("measures.csv", f"kind,id,cost,{columns}")
    assert cli("study", **town, measures=own, measure_kinds="generator", budget=2000).projects["size"] == approx([2])


def test_a_price_under_an_unknown_title_is_pointed_out(cli):
    assert "the column 'quote' is not used" in alerts(with_tanks(cli, "kind,id,quote,size / storage,A,123000,600"))


def test_a_price_for_one_keeps_the_upkeep_and_life_of_its_kind(cli):
    town = sure_town("P1,S,A,9", "A,1000,", repairs_field=None, pgv_value=90, conditions="realistic", quakes=8)
    own = table("measures.csv", "kind,id,cost,upkeep,life / generator,,5,700,25 / generator,S,90000,,")
    out = cli("study", **town, measures=own, measure_kinds="generator", budget=100_000)
    assert out.summary["plan_cost"] == approx(90_000 * (1 + 1.07**-25) + 700 * ANNUITY, rel=1e-4)


def test_three_tanks_of_one_name_at_one_junction_add_up(cli):
    rows = " / ".join(f"storage,A,1000,{size},Tank" for size in (150, 300, 450))
    assert with_tanks(cli, f"kind,id,cost,size,name / {rows}").summary["saved_pd"] == approx(3000, rel=0.01)


def test_a_run_s_own_price_holds_for_the_search_and_for_a_pin(cli):
    town = sure_town("P1,S,A,10 / P2,A,B,10 / P3,S,C,10", "A,100, / B,200, / C,5,", measure_kinds="renewal")
    town["measures"] = table("measures.csv", "kind,id,cost / renewal,P1;P2,800000")
    assert cli("study", **town, budget=700_000).projects.text("members") == ["P3"]
    assert cli("study", **town, pin="P1,P2").projects["cost"] == approx([800_000])
    assert cli("study", **town, pin="P2").projects["cost"] == approx([400_000])


def test_each_pipe_of_a_project_gains_until_its_own_renewal(cli):
    town = sure_town("P1,S,A,10", "A,100, / B,200,", everyday_breaks=None, repair_cost=1000, pin="P1,P2")
    rows = "P1,S,A,900,200,0,10,1990,5.0288 / P2,A,B,900,200,0,90,,2.0288"
    table("pipes.csv", f"id,from_node,to_node,length_m,diam_mm,n,price,due_year,breaks_per_year / {rows}")
    assert cli("study", **town).summary["plan_benefit"] == approx(5000 / 1.07 + 2000 * ANNUITY, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FAULTS / "crews-without-limit" / "m.csv").read_text(), "row 1: it is for 1e.07 crews. Give from 1 to 1,000"),
        ("kind,cost,crews / crews,5,0", "0 crews"),
        ("kind,id,cost,size (hours) / storage,A,5,48", "does not fit storage. Give it in a column 'volume'"),
        ("kind,id,cost,size / generator,R,5,500 gal", "does not fit generator"),
        ("kind,id,cost (apples) / generator,R,5", "unit of 'measure's cost'"),
        ("kind,id,cost / " + " / ".join(["renewal,P1,5"] * 10_000), "10,000 measures, and at most 1,000"),
    ],
    ids=range(6),
)
def test_what_cannot_be_meant_is_refused_at_once(cli, text, words):
    with pytest.raises(Refused, match=words):
        with_tanks(cli, text)


def recalculated(book, folder):
    """The first sheet's rows. openpyxl saves formulas without their values, so LibreOffice must work them out."""
    book.save(folder / "changed.xlsx")
    command = ["soffice", f"-env:UserInstallation={(folder / 'office').as_uri()}", "--headless", "--convert-to"]
    as_numbers = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false"
    subprocess.run([*command, as_numbers, "changed.xlsx"], cwd=folder, check=True, capture_output=True, timeout=200)
    with (folder / "changed.csv").open(encoding="utf-8") as file:
        return [[float(cell) for cell in row[11:] if cell] for row in list(csv.reader(file))[1:]]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_gives_our_figures_and_follows_a_changed_price_upkeep_or_life(cli, tmp_path):
    import openpyxl

    folder = FAULTS / "money-formula-drops-upkeep"
    town = {"pipes": folder / "pipes.csv", "nodes": folder / "nodes.csv", "crs": "EPSG:32610", "pgv_value": 80}
    town |= {"return_period": 10, "quakes": 4, "workers": 1, "budget": 200_000, "measure_kinds": "renewal,storage"}

    def studied(*terms):
        rows = " / ".join(f"{what},{own}" for what, own in zip(("renewal,P1,", "storage,A,300"), terms))
        out = cli("study", **town, measures=table("m.csv", f"kind,id,size,cost,upkeep,life / {rows}"))
        return out, {row["kind"]: row for row in out.projects.rows}

    (out, ours), (_, changed) = studied("100000,1000,", "50000,200,30"), studied("80000,3000,25", "70000,100,20")
    book = openpyxl.load_workbook(out.folder / "lists.xlsx")
    for wanted in (ours, changed):
        for row, kind in enumerate(ours, 2):
            for column, name in zip("EFG", ("cost", "upkeep", "life_years")):
                book["Money"][f"{column}{row}"] = float(wanted[kind][name])
        *rows, total = recalculated(book, tmp_path)
        for (cost, benefit, ratio, _, worth), kind in zip(rows, ours):
            assert cost == approx(float(wanted[kind]["cost_pv"])) and ratio == approx(benefit / cost)
            if wanted is ours:
                assert (ratio, worth) == approx((float(ours[kind]["bcr"]), float(ours[kind]["max_price"])))
        assert len(rows) == 2 and total[0] == approx(sum(float(row["cost_pv"]) for row in wanted.values()))
