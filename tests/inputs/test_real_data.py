"""Real networks and shaking maps. They are not part of the repository, so these tests skip without them."""

import json
import os
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest
import quakeline
from harness import Refused, Rows, one_pipe, table
from pytest import approx
from quakeline.core.files.published import DEMO_FILES
from quakeline.core.hydraulics.toolkit import toolkit

pytestmark = pytest.mark.usefixtures("few_quakes")

INP_FILES = [
    "Net3.inp",
    "MOD.inp",
    "CTOWN.INP",
    "L-TOWN.inp",
    "ky4.inp",
    "MICROPOLIS_v1.inp",
    "Net6.inp",
    "ky17.inp",
    "BWSN_Network_2.inp",
    "../alameda/alameda.inp",
]
QUICK = {"strategy": "least-damage", "samples": 2000, "max_seconds": 2, "quakes": 2}


def ky4(shared):
    return {"pipes": shared / "ky4/ky4.gpkg", "nodes": shared / "ky4/ky4.gpkg", "pgv": shared / "ky4/pgv_cms.tif"}


@pytest.mark.long
def test_ky4_matches_the_reference_by_both_backends_and_as_shapefiles(cli, processing, shared):
    ours, theirs = cli("assess", **ky4(shared), quakes=2), processing("assess", **ky4(shared), quakes=2, format="shp")
    pipes, nodes = Rows(shared / "ky4/reference_pipes.csv"), Rows(shared / "ky4/reference_nodes.csv")
    assert ours.pipes.text("id") == pipes.text("id")
    assert ours.pipes["repairs"] == approx(pipes["repairs"], rel=0.005, abs=1e-7)
    assert ours.nodes["reliab"] == approx(nodes["reliab"], abs=4.5 * 0.00036)
    assert (ours.summary["method"], ours.summary["expected_repairs"]) == ("exact", approx(180.61, abs=0.01))
    for name in ("pipes", "nodes"):
        reopened = geopandas.read_file(theirs.folder / f"{name}.shp")
        for field in {
            "pipes": ("len_km", "repairs", "birnbaum", "fussell", "rep_order"),
            "nodes": ("reliab", "back_day"),
        }[name]:
            assert reopened[field].to_numpy(float) == approx(
                getattr(ours, name)[field], rel=1e-6, abs=1e-9, nan_ok=True
            )
    sampled = cli("assess", **ky4(shared), method="sample", strategy="demand", quakes=2)
    assert (np.abs(sampled.nodes["reliab"] - ours.nodes["reliab"]) <= 4.5 * sampled.nodes["reliab_se"]).all()
    top = [set(np.argsort(-out.pipes["birnbaum"])[:30]) for out in (ours, sampled)]
    assert len(top[0] & top[1]) >= 28


@pytest.mark.long
def test_alameda_under_loma_prieta(run, shared):
    gpkg = shared / "alameda/alameda.gpkg"
    options = {"pipes": gpkg, "nodes": gpkg, "length_field": "length_m", **QUICK}
    out = run("assess", **options, pgv=shared / "shakemap/loma_prieta_1989/pgv_cms.tif")
    assert 27.5 < out.pipes["pgv_mean"].min() < out.pipes["pgv_max"].max() < 34.5
    assert out.summary["length_km"] == approx(228, abs=0.5)
    grid = run("assess", **options, pgv=shared / "shakemap/loma_prieta_1989/grid.xml")
    assert grid.pipes["repairs"] == approx(out.pipes["repairs"], rel=1e-5)


def test_memphis_rates_match_in_core(run, shared):
    info = json.loads((shared / "memphis/pipeline_result_additional_info.json").read_text())
    shaking = table("pgv.csv", "\n".join(["guid,hazardval", *(f"{row['guid']},{row['hazardval'][0]}" for row in info)]))
    out = run(
        "assess",
        pipes=shared / "memphis/Mem_water_pipeline_node_Modified.shp",
        nodes=shared / "memphis/Mem_water_node5.shp",
        join=shaking,
        join_on="guid",
        pgv_field="hazardval",
        role_field="utilfcltyc",
        source_values="PPPL",
        **QUICK,
    )
    theirs = Rows(shared / "memphis/pipeline_result.csv")
    rates = dict(zip(theirs.text("guid"), theirs["pgvrepairs"]))
    assert out.pipes["repairs"] / out.pipes["len_km"] == approx(
        [rates[guid] for guid in out.pipes.text("guid")], rel=1e-6
    )
    assert "15 sources" in out.notes
    assert "drawn away from the node they name" in out.warnings


def seaside(shared):
    folder = shared / "seaside"
    return {
        "pipes": folder / "Seaside_water_pipelines_wgs84.shp",
        "nodes": folder / "Seaside_water_nodes.shp",
        "sources": "1,416,365",
        "material_field": "Pipe_type",
        **QUICK,
    }


def test_seaside_as_it_is(run, shared):
    out = run(
        "assess",
        **seaside(shared),
        join=shared / "seaside/pipe_pgv_from_sa1.csv",
        join_on="Link_ID",
        pgv_field="pgv_cms_500yr",
    )
    assert "ids come from 'node_id'" in out.notes
    for oddity in ("477", "BELL & HUB", "without a hazard value", "kept as 'id_in'"):
        assert oddity in out.warnings
    assert "taken to be in inches" in out.notes
    assert out.summary["served_share_intact"] > 0.95


def test_seaside_with_ground_failure_and_pumps(run, shared):
    folder = shared / "seaside"
    out = run(
        "assess",
        **seaside(shared),
        pgd=folder / "PGD_500y.tif",
        pga=folder / "PGA_500yr.tif",
        facility_class="pump-small-unanchored",
    )
    assert sorted(out.facilities.text("id")) == ["1", "365", "416"]
    assert ((out.facilities["p_stop"] > 0) & (out.facilities["p_stop"] < 1)).all()
    even = 0.8 * out.pipes["k_used"] * out.pipes["len_km"] * out.pipes["pgd_mean"] ** 0.56
    # One pipe runs off the map, onto ground that does not move.
    assert (abs(out.pipes["breaks"] / even - 1) > 1e-4).sum() == 1 and (out.pipes["breaks"] <= 1.0001 * even).all()


@pytest.mark.skipif(not os.environ.get("QUAKELINE_LONG_TESTS"), reason="needs QUAKELINE_LONG_TESTS=1")
@pytest.mark.parametrize("town", ["seaside", "alameda", "ky4", "demo"])
def test_the_study_is_the_same_from_processing_the_command_line_and_python(cli, processing, shared, town):
    gpkg, demo = shared / "alameda/alameda.gpkg", DEMO_FILES
    options = {
        "seaside": {**seaside(shared), "pgd": shared / "seaside/PGD_500y.tif", "crews": 10},
        "alameda": {"pipes": gpkg, "nodes": gpkg, "pgv": shared / "shakemap/loma_prieta_1989/grid.xml"},
        "ky4": {"inp": shared / "epanet/ky4.inp", "crs": "EPSG:3547", "pgv": shared / "ky4/pgv_cms.tif"},
        "demo": {name: demo[name] for name in ("pipes", "nodes", "pgv")},
    }[town]
    options.update(quakes=2, effort=0, format="shp")
    python = quakeline.study(**options).summary
    assert python["service"] == "pressure" and python["lost_days"] > 0
    for door in (cli, processing):
        assert door("study", **options).summary["lost_days"] == approx(python["lost_days"], rel=0.02)


@pytest.mark.long
def test_the_original_ky4_files(run, shared):
    files = {
        name: shared / f"ky4/ky4_{name}.geojson"
        for name in ("pipes", "pumps", "junctions", "tanks", "reservoirs", "disconnected_pipes")
    }
    options = {
        "more_links": [files["pumps"]],
        "nodes": files["junctions"],
        "source_layer": [files["tanks"], files["reservoirs"]],
    }
    more = {"pgv": shared / "ky4/pgv_cms.tif", "strategy": "demand", "quakes": 2, "ignore_status": True}
    out = run("assess", pipes=files["pipes"], **options, **more)
    assert (len(out.pipes), len(out.nodes), out.summary["served_share"]) == (1158, 964, approx(0.5939, abs=3e-4))
    assert "~@Pump-1. They are taken as standby pumps" in out.warnings
    assert "gap" not in run("check", pipes=files["pipes"], **options).summary["problems"]
    assert run("check", pipes=files["disconnected_pipes"], **options).summary["problems"]["gap"] > 1000
    drawn = {
        "pipes": files["disconnected_pipes"],
        "nodes": files["junctions"],
        "more_nodes": [files["tanks"], files["reservoirs"]],
        "sources": "R-1,T-1,T-2,T-3,T-4",
        "topology": "drawing",
    }
    found = run("check", **drawn).summary
    assert found["served_share_intact"] < 0.1
    assert run("check", **drawn, snap=found["proposed_snap"]).summary["served_share_intact"] == 1


@pytest.mark.parametrize("name", INP_FILES)
def test_inp_lengths_equal_epanets_own_reading(cli, shared, name):
    en = toolkit()
    out = cli("convert", inp=shared / "epanet" / name)
    project = en.createproject()
    en.open(project, str(shared / "epanet" / name), "epanet.rpt", "")
    en.setflowunits(project, en.CMD)
    links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
    lengths = {
        en.getlinkid(project, i): en.getlinkvalue(project, i, en.LENGTH) * (en.getlinktype(project, i) <= en.PIPE)
        for i in links
    }
    en.deleteproject(project)
    assert out.pipes.by_id("length_m") == approx(lengths, rel=1e-9)


def test_an_inp_with_schematic_coordinates_directly_and_as_layers(run, shared):
    options = {"pgv_value": 30, "strategy": "demand", "quakes": 2}
    direct = run("assess", inp=shared / "epanet/Net3.inp", **options)
    folder = run("convert", inp=shared / "epanet/Net3.inp", format="gpkg").folder
    layers = run("assess", pipes=folder / "pipes.gpkg", nodes=folder / "nodes.gpkg", length_field="length_m", **options)
    assert layers.nodes["reliab"] == approx(direct.nodes["reliab"])
    with pytest.raises(Refused, match="no CRS"):
        run("assess", inp=shared / "epanet/Net3.inp", pgv=shared / "ky4/pgv_cms.tif")


def zipped(name, *files):
    with zipfile.ZipFile(name, "w") as archive:
        for file in files:
            archive.write(file, file.name)
    return Path(name).absolute()


def test_shakemaps_load_as_downloaded(run, shared):
    maps = shared / "shakemap"
    northridge = one_pipe([(-118.6, 34.15), (-118.4, 34.3)], "EPSG:4326")
    expected = run("assess", **northridge, pgv=maps / "northridge_1994/pgv_cms.tif").pipes["repairs"]
    for source in (
        maps / "northridge_1994/pgv_mean.flt",
        zipped("raster.zip", *(maps / "northridge_1994").glob("pgv_[ms]*")),
    ):
        assert run("assess", **northridge, pgv=source).pipes["repairs"] == approx(expected, rel=1e-5)
    assert "ShakeMap's own sigma" in run("assess", **northridge, pgv=source, uncertainty=True).notes
    # The first rows of the two grids, as their text has them.
    hawaii = one_pipe([(-159.001, 22), (-158.999, 22)], "EPSG:4326")
    assert run("assess", **hawaii, pgv=maps / "hawaii_2018/grid.xml").pipes["pgv_mean"] == approx([0.1495])
    corner, clipped = one_pipe([(-122.501, 37.2), (-122.499, 37.2)], "EPSG:4326"), maps / "loma_prieta_1989/clipped"
    assert run("assess", **corner, shakemap=zipped("grid.xml.zip", clipped / "grid.xml")).pipes["pgv_mean"] == approx(
        [12.66]
    )
    scattered = run("assess", **corner, pgv=clipped / "grid.xml", uncertainty=True).pipes
    assert scattered["repairs"] / scattered["len_km"] == approx(
        [0.0001 * 12.66**2.25 * np.exp((2.25 * 0.4611) ** 2 / 2)], rel=1e-4
    )


@pytest.mark.long
@pytest.mark.parametrize(
    "file",
    [
        *(
            f"epanet/{name}"
            for name in ("BWSN_Network_2.inp", "CTOWN.INP", "L-TOWN.inp", "MICROPOLIS_v1.inp", "MOD.inp")
        ),
        *(
            "epanet/Net3.inp",
            "epanet/Net6.inp",
            "epanet/ky17.inp",
            "epanet/ky4.inp",
            "bpdrr/BBM_EPS.inp",
            "alameda/alameda.inp",
        ),
    ],
)
def test_demand_and_open_links_agree_with_a_run_of_epanet(shared, file):
    import warnings

    import quakeline
    from quakeline.core.hydraulics.toolkit import link_values, node_values

    ours, en = quakeline.convert(shared / file), toolkit()
    Path("m.inp").write_bytes((shared / file).read_bytes().replace(b"\0", b""))
    project = en.createproject()
    en.open(project, "m.inp", "m.rpt", "")
    en.setflowunits(project, en.CMD)
    en.setoption(project, en.UNBALANCED, 10)
    seconds = max(en.gettimeparam(project, en.DURATION), 86400)
    en.settimeparam(project, en.DURATION, seconds)
    en.openH(project)
    en.initH(project, 0)
    volume, forward, backward, step = 0, 0, 0, 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while step:
            now, flow = en.runH(project), link_values(en, project, en.FLOW)
            flow *= en.getstatistic(project, en.RELATIVEERROR) <= en.getoption(project, en.ACCURACY)
            demand, step = node_values(en, project, en.FULLDEMAND), en.nextH(project)
            volume += demand * min(step, seconds - now)
            forward, backward = np.maximum(forward, flow), np.minimum(backward, flow)
    junctions = ours.nodes[ours.nodes.kind == "junction"]
    node = [en.getnodeindex(project, name) - 1 for name in junctions.id]
    link = [en.getlinkindex(project, name) - 1 for name in ours.pipes.id]
    en.closeH(project)
    en.deleteproject(project)
    assert junctions.demand.to_numpy() == approx(volume[node] / seconds, rel=1e-3, abs=1e-6)
    closed = (ours.pipes.status == "closed").to_numpy()
    assert np.maximum(forward, -backward)[link][closed].max(initial=0) < 1
    # At its shut-off head, a pump lets a trickle back in EPANET.
    assert (-backward < 1 + 0.05 * forward)[link][ours.pipes.one_way == 1].all()


def test_published_faults_on_real_files(shared, cli):
    net3 = cli("convert", inp=shared / "epanet" / "Net3.inp").nodes.by_id("demand")
    assert [net3[name] for name in ("203", "35", "123", "15")] == approx([24_600, 9_400, 6_500, 1_440], rel=0.01)
    assert cli("assess", inp=shared / "epanet" / "CTOWN.INP", pgv_value=30, quakes=2).summary["served_share"] == approx(
        0.913, abs=1e-3
    )
    with pytest.raises(Refused, match="named as PGA"):
        cli(
            "assess",
            pipes=shared / "seaside" / "Seaside_water_pipelines_wgs84.shp",
            sources="229",
            pgv=shared / "seaside" / "PGA_500yr.tif",
        )
