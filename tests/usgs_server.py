"""A stand-in for the USGS on loopback, with made-up earthquakes in the shapes of the real replies."""

import base64
import hashlib
import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

EVENTS, SCENARIOS = "/fdsnws/event/1/query", "/fdsnws/scenario/1/query"
ODD_NAME = "<b>../../Bay</b> & \x1b[2J Hills"
QUAKES = [
    # id, name, magnitude, milliseconds since 1970, degrees north of the place
    ("xx1906", "Old Coast earthquake", 7.9, -2_010_394_000_000, 1.0),
    ("xx1994", "3 km N of Riverside", 6.7, 758_809_855_390, 0.1),
    ("../xx2001", ODD_NAME, 5.6, 1_000_000_000_000, 0.5),
    ("hills_m7p1_se", "Hills fault, whole length", 7.1, 1_500_000_000_000, 0.05),
]


def grid_xml(lon, lat, measures=("PGA", "PGV")):
    """30 cm/s and 40 %g within half a degree."""
    units, values = {"LON": "dd", "LAT": "dd", "PGA": "%g", "PGV": "cm/s"}, {"PGA": 40, "PGV": 30}
    names = ("LON", "LAT", *measures)
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units="{units[name]}"/>' for n, name in enumerate(names, 1)
    )
    west, east, south, north = lon - 0.5, lon + 0.5, lat - 0.5, lat + 0.5
    rows = [
        f"{x} {y} " + " ".join(str(values[each]) for each in measures) for y in (north, south) for x in (west, east)
    ]
    return (
        '<shakemap_grid><event magnitude="6.7" event_description="Riverside" event_timestamp="1994-01-17T12:30:55"/>'
        f'<grid_specification lon_min="{west}" lon_max="{east}" lat_min="{south}" lat_max="{north}" nlon="2" nlat="2"/>'
        f"{fields}<grid_data>{' '.join(rows)}</grid_data></shakemap_grid>"
    ).encode()


class Usgs:
    """`faults` has, for a path, a function that answers in place of the service."""

    def __init__(self, lon, lat):
        self.lon, self.lat = lon, lat
        self.quakes, self.grid, self.imt = list(QUAKES), grid_xml(lon, lat), "PGV"
        self.file, self.entry, self.bounds = "download/grid.xml", {}, {}
        self.ground = {}
        """The content of each map of ground failure, by its name."""
        self.faults, self.asked, self.closing = {}, [], threading.Event()
        usgs = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                usgs.asked.append((url.path, dict(parse_qsl(url.query))))
                with suppress(ConnectionError):
                    usgs.faults.get(url.path, usgs.answer)(self)

            def send(self, body=b"", status=200, **headers):
                body = body if isinstance(body, bytes) else json.dumps(body).encode()
                self.send_response(status)
                for name, value in {"Content_Length": len(body), **headers}.items():
                    if value is not None:
                        self.send_header(name.replace("_", "-"), str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def stall(self, request):
        self.closing.wait(30)

    def stall_midway(self, request):
        request.send(self.grid[:100], Content_Length=len(self.grid))
        self.closing.wait(30)

    def _feature(self, name, place, magnitude, time, north):
        properties = {"mag": magnitude, "place": place, "time": time, "title": f"M {magnitude} - {place}"}
        geometry = {"type": "Point", "coordinates": [self.lon, self.lat + north, 10.0]}
        return {"type": "Feature", "properties": properties, "geometry": geometry, "id": name}

    def _products(self):
        sha256 = base64.b64encode(hashlib.sha256(self.grid).digest()).decode()
        entry = {"length": len(self.grid), "url": f"{self.address}/grid", "sha256": sha256, **self.entry}
        older = {"download/grid.xml": {**entry, "url": f"{self.address}/older"}}
        return [
            {"status": "UPDATE", "preferredWeight": 231, "properties": {}, "contents": older},
            {"status": "UPDATE", "preferredWeight": 324, "properties": self.bounds, "contents": {self.file: entry}},
        ]

    def _curve(self):
        """40 cm/s once in 475 years."""
        levels = [2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0]
        values = {"xs": levels, "ys": [(40 / level) ** 2.5 / 475 for level in levels]}
        curves = [{"imt": {"value": self.imt}, "data": [{"component": "Total", "values": values}]}]
        return {"status": "success", "response": {"hazardCurves": curves}}

    def answer(self, request):
        url = urlsplit(request.path)
        wanted, is_scenario = dict(parse_qsl(url.query)).get("eventid"), url.path == SCENARIOS
        features = {each[0]: self._feature(*each) for each in self.quakes if each[0].endswith("_se") == is_scenario}
        if url.path in ("/grid", "/moved"):
            request.send(self.grid)
        elif url.path[1:] in self.ground:
            request.send(self.ground[url.path[1:]])
        elif url.path.startswith("/ws/nshmp/conus-2023/"):
            # The real one sends on to the model's revision, by plain http whatever was asked.
            request.send(status=302, Location=self.address + url.path.replace("conus-2023", "conus-2023.R2"))
        elif url.path.startswith("/ws/nshmp/"):
            is_asked = dict(parse_qsl(url.query)).get("imt") == "PGV"
            request.send(*((self._curve(),) if is_asked else ({"status": "error", "response": "No imt"}, 400)))
        elif url.path not in (EVENTS, SCENARIOS) or wanted not in (None, *features):
            request.send(b"Error 404: Not Found", 404)
        elif wanted:
            features[wanted]["properties"]["products"] = {"shakemap" + "-scenario" * is_scenario: self._products()}
            maps = {name: {"length": len(each), "url": f"{self.address}/{name}"} for name, each in self.ground.items()}
            features[wanted]["properties"]["products"].update({"ground-failure": [{"contents": maps}]} if maps else {})
            request.send(features[wanted])
        else:
            request.send({"type": "FeatureCollection", "metadata": {"status": 200}, "features": [*features.values()]})
