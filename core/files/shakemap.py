"""USGS ShakeMap products as they are downloaded: grid.xml, uncertainty.xml and the raster package, zipped or not."""

from __future__ import annotations

import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal
from ..geometry.earth import LONLAT
from .raster import Raster
from .text import read_bytes, refuse_entities

_LARGEST_BYTES = 2**30
_PACKAGE_FILE = re.compile(r"(pgv|pga)(_mean\.flt|_std\.flt|(_std)?\.fit)", re.IGNORECASE)
_GRID_UNITS = {"pgv": ("", "cms", "cm/s"), "pga": ("", "pctg", "%g")}


def is_shakemap(path: Path) -> bool:
    if path.is_dir():
        return any(
            _PACKAGE_FILE.fullmatch(file.name) or file.name in ("grid.xml", "pgv.shp") for file in path.iterdir()
        )
    return path.suffix.lower() in (".xml", ".zip") or bool(_PACKAGE_FILE.fullmatch(path.name))


@dataclass(frozen=True)
class _Grid:
    columns: dict[str, tuple[np.ndarray, str]]
    """Each field's values and unit."""
    transform: tuple[float, ...]
    event: str


class ShakeMap:
    """The files of one download. `measure` is pgv or pga."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.magnitude: float | None = None
        self.place = self.year = ""
        self._members: dict[str, str] = {}
        self._grids: dict[str, _Grid] = {}
        if path.suffix.lower() == ".zip":
            try:
                with zipfile.ZipFile(path) as archive:
                    self._members = {Path(name).name.lower(): name for name in archive.namelist()}
            except (OSError, zipfile.BadZipFile) as error:
                raise self._broken(str(error)) from None
        else:
            folder = path if path.is_dir() else path.parent
            self._members = {file.name.lower(): str(file) for file in folder.iterdir()}

    def _broken(self, why: str) -> InputError:
        return InputError(tr("{0} is not a usable ShakeMap: {1}. Download it again.", self.path, why))

    def _bytes(self, member: str) -> bytes:
        if member not in self._members:
            raise self._broken(tr("{0} is missing", member))
        if self.path.suffix.lower() != ".zip":
            return read_bytes(Path(self._members[member]))
        try:
            with zipfile.ZipFile(self.path) as archive:
                if archive.getinfo(self._members[member]).file_size > _LARGEST_BYTES:
                    raise self._broken(tr("{0} unpacks to over 1 GB", member))
                return archive.read(self._members[member])
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise self._broken(str(error)) from None

    def _grid_file(self) -> str | None:
        if self.path.suffix.lower() == ".xml":
            return self.path.name.lower()
        if _PACKAGE_FILE.fullmatch(self.path.name):
            return None
        names = sorted(name for name in self._members if name.endswith(".xml") and not name.endswith(".shp.xml"))
        return next(
            (name for name in names if "grid" in name), names[0] if len(self._members) == len(names) == 1 else None
        )

    def median(self, measure: str) -> Raster:
        if "_std." in self.path.name.lower():
            raise InputError(
                tr("{0} holds standard deviations, not shaking. Choose {1}_mean.flt.", self.path.name, measure)
            )
        grid = self._grid_file()
        if grid:
            raster = self._grid(grid, measure.upper(), {"pgv": "cm/s", "pga": "%g"}[measure])
            if raster is None:
                raise InputError(
                    tr("{0} has no {1} column. Choose the ShakeMap's grid.xml.", self.path, measure.upper())
                )
            return raster
        if f"{measure}.fit" in self._members:
            return self._package(f"{measure}.fit", {"pgv": "cm/s", "pga": "%g"}[measure])
        return self._package(f"{measure}_mean.flt", {"pgv": "ln-cm/s", "pga": "ln-g"}[measure])

    def has(self, measure: str) -> bool:
        return bool(self._grid_file()) or any(measure + end in self._members for end in (".fit", "_mean.flt", ".shp"))

    def sigma(self, measure: str, journal: Journal) -> Raster | None:
        """The standard deviation of the natural logarithm, from this file or those beside it."""
        grid = self._grid_file()
        if grid is None:
            names = [name for name in (f"{measure}_std.flt", f"{measure}_std.fit") if name in self._members]
            return self._package(names[0], None) if names else None
        beside = self.path.with_name("uncertainty.xml.zip")
        places = [(self, name) for name in ("uncertainty.xml", grid) if name in self._members]
        if beside != self.path and beside.is_file():
            places += [(other := ShakeMap(beside), other._grid_file() or "uncertainty.xml")]
        for shakemap, name in places:
            raster = shakemap._grid(name, f"STD{measure.upper()}", None)
            event, own = shakemap._grids[name].event, self._parsed_once(grid).event
            if raster and event and own and event != own:
                journal.warn(
                    tr(
                        "{0} is not used: its event_id is '{1}', but that of {2} is '{3}'.",
                        name,
                        event,
                        self.path.name,
                        own,
                    )
                )
            elif raster:
                return raster
        return None

    def contours(self, measure: str, folder: Path) -> Path | None:
        """The measure's polygons from a shape.zip, unpacked into `folder`."""
        if f"{measure}.shp" not in self._members or self._grid_file() or f"{measure}_mean.flt" in self._members:
            return None
        for suffix in ("shp", "shx", "dbf", "prj"):
            if (name := f"{measure}.{suffix}") in self._members:
                (folder / name).write_bytes(self._bytes(name))
        return folder / f"{measure}.shp"

    def _parsed_once(self, member: str) -> _Grid:
        if member not in self._grids:
            self._grids[member] = self._parsed(member)
        return self._grids[member]

    def _grid(self, member: str, field: str, unit: str | None) -> Raster | None:
        grid = self._parsed_once(member)
        if field not in grid.columns:
            return None
        values, label = grid.columns[field]
        if unit and label.lower() not in _GRID_UNITS[field.lower()]:
            raise self._broken(tr("{0} is in the unknown unit '{1}'", field, label))
        return Raster.holding(self.path.name, values, grid.transform, LONLAT, unit)

    def _parsed(self, member: str) -> _Grid:
        data = self._bytes(member)
        refuse_entities(data, self.path.name)
        tags: list[tuple[str, dict[str, str]]] = []
        text: list[str] = []
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, attributes: tags.append((tag.rpartition(":")[2], attributes))
        parser.CharacterDataHandler = lambda part: text.append(part) if tags[-1][0] == "grid_data" else None
        try:
            parser.Parse(data, True)
            first = dict(tags[::-1])
            box = first["grid_specification"]
            columns = {
                f["name"].upper(): (int(f["index"]) - 1, f.get("units", "")) for t, f in tags if t == "grid_field"
            }
            width, height = int(box["nlon"]), int(box["nlat"])
            west, east, south, north = (float(box[key]) for key in ("lon_min", "lon_max", "lat_min", "lat_max"))
            event = first.get("event", {})
            self.magnitude = float(event.get("magnitude", 0)) or None
            self.place, self.year = event.get("event_description", ""), event.get("event_timestamp", "")[:4]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                numbers = np.fromstring("".join(text), sep=" ")
            if len(numbers) != width * height * len(columns):
                raise self._broken(
                    tr(
                        "it is truncated or inconsistent ({0:,} numbers for {1} x {2} points)",
                        len(numbers),
                        width,
                        height,
                    )
                )
            rows = numbers.reshape(height, width, -1)
            dx, dy = (east - west) % 360 / (width - 1), (north - south) / (height - 1)
            astray_x = (rows[:, :, columns["LON"][0]] - west - dx * np.arange(width) + 180) % 360 - 180
            astray_y = rows[:, :, columns["LAT"][0]] - north + dy * np.arange(height)[:, None]
            if not (np.abs(astray_x).max() < dx / 2 and np.abs(astray_y).max() < dy / 2):
                raise self._broken(tr("its points are inconsistent with its grid_specification"))
            fields = {name: (rows[:, :, index], label) for name, (index, label) in columns.items()}
            return _Grid(
                fields, (west - dx / 2, dx, 0, north + dy / 2, 0, -dy), first["shakemap_grid"].get("event_id", "")
            )
        except expat.ExpatError as error:
            raise self._broken(tr("the XML is truncated or damaged ({0})", error)) from None
        except InputError:
            raise
        except (KeyError, ValueError, IndexError, ZeroDivisionError) as error:
            raise self._broken(tr("{0} is missing or inconsistent", error)) from None

    def _package(self, member: str, unit: str | None) -> Raster:
        data = self._bytes(member)
        lines = self._bytes(member[:-4] + ".hdr").decode("ascii", "replace").upper().splitlines()
        header = {words[0]: words[1] for words in map(str.split, lines) if len(words) > 1}
        try:
            shape = int(header["NROWS"]), int(header["NCOLS"])
            x, y, dx, dy = (float(header[key]) for key in ("ULXMAP", "ULYMAP", "XDIM", "YDIM"))
            nodata = np.float32(header.get("NODATA", "nan"))
        except (KeyError, ValueError) as error:
            raise self._broken(tr("the header of {0} lacks {1}", member, error)) from None
        if len(data) != 4 * shape[0] * shape[1]:
            raise self._broken(tr("{0} is truncated or inconsistent with its header", member))
        values = np.frombuffer(data, ">f4" if header.get("BYTEORDER", "L")[0] == "M" else "<f4").reshape(shape)
        values = np.where(values == nodata, np.nan, values)
        return Raster.holding(member, values, (x - dx / 2, dx, 0, y + dy / 2, 0, -dy), LONLAT, unit)
