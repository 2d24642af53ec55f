"""Find an earthquake, through Python's own requests and QGIS's, against a server on loopback."""

import datetime
import io
import json
import time
import zipfile
from pathlib import Path

import pytest
import quakeline
from harness import Refused, layer, one_pipe, raster, run_algorithm
from pytest import approx
from quakeline.core.base.progress import SILENT, Journal
from quakeline.core.files.web import Head, WebService
from quakeline.core.hazard.usgs_files import fetch_shakemap
from quakeline.core.hazard.usgs_search import search
from quakeline.core.settings.finding import FindSettings
from quakeline.ui.cli import main
from usgs_server import EVENTS, SCENARIOS, Usgs, grid_xml

LON, LAT = -122.2634, 37.7712
FOLDER = Path("quakeline-earthquakes")


@pytest.fixture
def usgs(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = Usgs(LON, LAT)
    yield server
    server.close()


@pytest.fixture
def find(usgs):
    def in_python(**options):
        return quakeline.find(**{"place": (LON, LAT), "usgs_address": usgs.address, **options})

    return in_python


@pytest.fixture(params=["cli", "processing"])
def run(request, usgs, find):
    """Returns the fetched file, if any. Each test that uses this goes through both ways of asking."""
    if request.param == "processing":
        request.getfixturevalue("qgis")

    def ask(**options):
        try:
            if request.param == "cli":
                return find(**options).file
            options = {"place": f"{LON},{LAT} [EPSG:4326]", "usgs_address": usgs.address, **options}
            outputs = run_algorithm(
                "find", {name.upper(): each for name, each in options.items()} | {"OUT": str(FOLDER)}
            )
            return Path(outputs["FILE"]) if outputs["FILE"] else None
        except quakeline.InputError as error:
            raise Refused(str(error)) from None

    return ask


def test_the_list_is_by_likely_shaking_and_only_a_rounded_place_is_sent(usgs, find):
    pipes = layer("pipes", [[(LON - 0.01, LAT), (LON + 0.01, LAT)]], "EPSG:4326", id=["Secret main"])
    found = find(pipes=pipes, place=None)
    assert [(each.id, each.date) for each in found.earthquakes] == [
        ("hills_m7p1_se", ""),
        ("xx1994", "1994-01-17"),
        ("xx1906", "1906-04-18"),
        ("../xx2001", "2001-09-09"),
    ]
    assert [each.distance_km for each in found.earthquakes] == approx([5.55, 11.1, 111, 55.5], rel=2e-3)
    assert found.earthquakes[3].name == "<b>../../Bay</b> & [2J Hills"
    terms = {"format": "geojson", "latitude": "37.75", "longitude": "-122.25", "maxradius": "1.349", "limit": "200"}
    terms.update(starttime="1900-01-01", minmagnitude="5.5", orderby="magnitude")
    assert usgs.asked == [
        (EVENTS, {**terms, "producttype": "shakemap"}),
        (SCENARIOS, {**terms, "producttype": "shakemap-scenario"}),
    ]
    assert "longitude -122.25, latitude 37.75" in found.notes[0]
    assert not FOLDER.exists()


@pytest.mark.parametrize(
    ("event", "name"),
    [("xx1994", "1994-01-17-M6.7"), ("hills_m7p1_se", "scenario-M7.1"), ("../xx2001", "2001-09-09-M5.6")],
)
def test_a_shakemap_is_saved_with_its_source_under_a_name_of_our_own(run, usgs, event, name):
    file = run(fetch=event)
    assert file.parent.samefile(FOLDER) and file.name.startswith(f"shakemap-{name}-") and file.read_bytes() == usgs.grid
    source = json.loads(file.with_suffix(".source.txt").read_text())
    assert source["source"] == f"{usgs.address}/grid"
    age = datetime.datetime.now(datetime.timezone.utc) - datetime.datetime.fromisoformat(source["fetched"])
    assert age.total_seconds() < 60
    assert run(fetch=event) == file and len(list(FOLDER.iterdir())) == 2


def test_a_zipped_grid_is_studied_without_the_service(usgs, find):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("grid.xml", usgs.grid)
    usgs.file, usgs.grid = "download/grid.xml.zip", packed.getvalue()
    found = find(fetch="xx1994")
    assert "PGV is 30 cm/s" in found.notes[-1]
    usgs.close()
    pipe = one_pipe(((LON, LAT), (LON, LAT + 0.01)), "EPSG:4326")
    assert quakeline.check(**pipe, pgv=found.file).summary["pgv_range"] == approx([30, 30])


def test_the_hazard_curve_is_fetched_in_the_united_states_only(run, usgs):
    assert run(fetch="curve", vs30=260).name.startswith("hazard-conus-2023-vs260-")
    models = ("conus-2023", "conus-2023.R2")
    assert usgs.asked == [(f"/ws/nshmp/{each}/dynamic/hazard/-122.25/37.75/260", {"imt": "PGV"}) for each in models]
    with pytest.raises(Refused, match="United States only"):
        run(fetch="curve", place="9,45")
    assert len(usgs.asked) == 2


def test_a_redirect_to_plain_http_at_the_same_host_is_raised_to_https():
    asked = []

    def played(url, timeout_s):
        asked.append(url)
        yield Head(200) if ".R2" in url else Head(302, "http://played.usgs.gov/ws/conus-2023.R2/hazard")

    WebService("https://played.usgs.gov", played, 1).get(
        "https://played.usgs.gov/ws/conus-2023/hazard?imt=PGV", 9, SILENT
    )
    assert asked[1] == "https://played.usgs.gov/ws/conus-2023.R2/hazard?imt=PGV"


def test_the_aleutians_lie_west_of_the_date_line(usgs, find):
    find(fetch="curve", place=(174.1, 52.7))
    assert "/alaska-2023/dynamic/hazard/-185.9/52.7/" in usgs.asked[0][0]


def test_the_service_s_own_reason_is_passed_on(run, usgs):
    usgs.faults[EVENTS] = lambda request: request.send(b"Error 409: Conflict", 409)
    with pytest.raises(Refused, match="has deleted the earthquake"):
        run(fetch="xx1994")
    reply = {"status": "error", "response": "Vs30 [99] not in range"}
    usgs.faults["/ws/nshmp/conus-2023.R2/dynamic/hazard/-122.25/37.75/760"] = lambda request: request.send(reply, 400)
    with pytest.raises(Refused, match="not in range"):
        run(fetch="curve", vs30=760)


def test_the_ground_failure_comes_with_a_shakemap(usgs, find):
    """A fifth of the ground liquefies, and moves the assumed 12 inches."""
    shares = raster([[0.2]], 1, (LON - 0.5, LAT + 0.5), "shares.tif", "EPSG:4326").read_bytes()
    usgs.ground = {"zhu_2017_general_model.tif": shares, "jessee_2017_model.tif": b"<html>", "zhu_2015_model.tif": b""}
    found = find(fetch="xx1994")
    assert found.liquefaction.read_bytes() == shares and found.landslide is None
    assert "landslide was not fetched" in found.warnings[0]
    summary = quakeline.assess(
        **one_pipe(((LON, LAT), (LON, LAT + 0.01)), "EPSG:4326"), **found.options, quakes=2
    ).summary
    assert summary["expected_repairs"] == approx(summary["length_km"] * (0.0001 * 30**2.25 + 0.2 * 12**0.56), rel=1e-3)


def test_an_empty_search_says_what_to_try(usgs, find):
    usgs.quakes = []
    found = find()
    assert found.earthquakes == [] and "no ShakeMap or scenario of magnitude 5.5 or more" in found.warnings[0]


def test_past_earthquakes_are_listed_though_scenarios_fail(usgs, find):
    usgs.faults[SCENARIOS] = lambda request: request.send(status=503)
    usgs.quakes.append(("xx0", "No magnitude", None, 0, 0))
    found = find()
    assert len(found.earthquakes) == 3
    assert "left out: 1" in found.warnings[0] and "Scenarios are missing" in found.warnings[1]


def test_a_redirect_is_followed_within_the_service_and_not_beyond(run, usgs):
    other = Usgs(LON, LAT)
    usgs.faults["/grid"] = lambda request: request.send(status=302, Location=f"{other.address}/grid")
    with pytest.raises(Refused, match="sent us on to another address"):
        run(fetch="xx1994")
    other.close()
    assert other.asked == [] and not FOLDER.exists()
    usgs.faults["/grid"] = lambda request: request.send(status=301, Location="/moved")
    assert run(fetch="xx1994").read_bytes() == usgs.grid


def answering(path, *reply, **headers):
    return lambda usgs: usgs.faults.update({path: lambda request: request.send(*reply, **headers)})


def having(**changes):
    return lambda usgs: vars(usgs).update(changes)


CORNER = {"minimum-longitude": "-118", "maximum-longitude": "-117", "minimum-latitude": "33", "maximum-latitude": "34"}
FAULTS = {
    "redirects in a circle": answering("/grid", b"", 302, Location="/grid"),
    "did not answer in time": lambda usgs: usgs.faults.update({EVENTS: usgs.stall}),
    "not answer in time": lambda usgs: usgs.faults.update({"/grid": usgs.stall_midway}),
    "the error 503. Try again later": answering(EVENTS, b"Busy", 503),
    "the error 404": answering("/grid", b"Gone", 404),
    "cut off after 4 bytes": answering("/grid", b"<sha", Content_Length=500),
    "cut off after 5 bytes": answering("/grid", b"<shak", Content_Length=None),
    "is not JSON": answering(EVENTS, b"<html>Sign in</html>"),
    "not in the USGS's form": answering(EVENTS, ["other"]),
    "has no earthquake 'xx1994'": having(quakes=[]),
    r"no usable PGV \(it has no PGV column\)": having(grid=grid_xml(LON, LAT, ["PGA"])),
    r"no usable PGV \(it offers no grid\)": having(file="download/intensity.jpg"),
    "listed length or hash": having(entry={"sha256": "AAAA"}),
    "differs from its listed length": having(entry={"length": 10, "sha256": None}),
    "over 300 MB": having(entry={"length": 10**9}),
    "over 20 MB": answering(EVENTS, b"{}", Content_Length=10**8),
    "does not reach the network": having(bounds=CORNER),
    "not reach the network": having(grid=grid_xml(LON + 3, LAT)),
    "cannot be reached": lambda usgs: usgs.faults.update({EVENTS: lambda request: None}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_and_leaves_no_file(run, usgs, message):
    FAULTS[message](usgs)
    with pytest.raises(Refused, match=message):
        run(fetch="xx1994", timeout=0.3 if "in time" in message else 20)
    assert not list(FOLDER.glob("*"))


def test_a_curve_without_pgv_is_not_saved(usgs, find):
    usgs.imt = "PGA"
    with pytest.raises(quakeline.InputError, match="no curve of PGV"):
        find(fetch="curve")
    assert not FOLDER.exists()


def test_a_stalled_download_shows_its_progress_and_can_be_cancelled(usgs, find):
    usgs.faults["/grid"], shares, began = usgs.stall_midway, [0.0], time.monotonic()
    with pytest.raises(quakeline.Cancelled):
        find(fetch="xx1994", progress=lambda done, _: shares.append(done), cancelled=lambda: shares[-1] > 0.1)
    assert shares[-1] == approx(0.05 + 0.65 * 100 / len(usgs.grid))
    assert time.monotonic() < began + 5 and not FOLDER.exists()


def test_the_command_lists_and_fetches(usgs, capsys):
    words = ["find", "--place", f"{LON},{LAT}", "--usgs-address", usgs.address]
    assert main(words) == 0
    assert "xx1994 6.7 1994-01-17 11 3 km N of Riverside" in " ".join(capsys.readouterr().out.split())
    assert main([*words, "--fetch", "xx1994", "--out", "maps"]) == 0
    assert f'--pgv "{next(Path("maps").absolute().glob("*.xml"))}"' in capsys.readouterr().out
    assert main([*words, "--fetch", "xx0"]) == 2


def test_processing_lists_the_epicentres(qgis, usgs):
    from qgis.core import QgsVectorLayer

    options = {"PLACE": f"{LON},{LAT} [EPSG:4326]", "USGS_ADDRESS": usgs.address}
    path = run_algorithm("find", {**options, "OUTPUT_EARTHQUAKES": str(Path("list.gpkg").absolute())})
    features = list(QgsVectorLayer(path["OUTPUT_EARTHQUAKES"]).getFeatures())
    assert [each["magnitude"] for each in features] == [7.1, 6.7, 7.9, 5.6]
    assert features[1].geometry().asPoint().y() == approx(LAT + 0.1)


def test_the_usgss_recorded_replies_are_understood(shared):
    """They are played back without any connection."""
    asked = []

    def recorded(url, timeout_s):
        asked.append(url)
        name = "event_detail_northridge" if "eventid" in url else "event_search" if EVENTS in url else "scenario_search"
        yield Head(410 if "/product/" in url else 200)
        yield (shared / "usgs" / f"{name}.json").read_bytes()

    service, place = WebService("https://recorded.usgs.gov", recorded, 1), (-118.537, 34.313)
    (found,) = search(service, place, FindSettings(), Journal(), SILENT)
    assert (found.id, found.name, found.magnitude, found.date) == (
        "ci3144585",
        "1km NNW of Reseda, CA",
        6.7,
        "1994-01-17",
    )
    assert found.distance_km == approx(11.09, abs=0.01)
    with pytest.raises(quakeline.InputError, match="error 410"):
        fetch_shakemap(service, found.id, place, Journal(), SILENT)
    assert asked[-1].endswith("/ci3144585/atlas/1594159786829/download/grid.xml")
