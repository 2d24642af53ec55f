"""Coded domains, by which a geodatabase or GeoPackage says that material 2 is ductile iron."""

from __future__ import annotations

import importlib
import importlib.util
from pathlib import Path

from .cells import as_id


def coded_domains(path: Path, layer: str) -> dict[str, dict[str, str]]:
    """Empty without GDAL 3.3's own Python package; the codes are then reported as unknown words."""
    if importlib.util.find_spec("osgeo") is None:
        return {}
    try:
        data = importlib.import_module("osgeo.gdal").OpenEx(str(path))
        named = {field.name: field.GetDomainName() for field in data.GetLayerByName(layer).schema}
        coded = {column: data.GetFieldDomain(name).GetEnumeration() for column, name in named.items() if name}
    except (ImportError, RuntimeError, AttributeError):
        return {}
    return {
        column: {as_id(code) or "": label for code, label in codes.items() if label}
        for column, codes in coded.items()
        if codes
    }
