"""What the results call the earthquake, and the pipes' materials."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np

from ..base.language import tr
from ..files.backend import as_path
from ..files.published import published
from ..maths.arrays import texts
from ..study.study import Study

_SAYS_NOTHING = re.compile(r"(pg[vad]|mean|cms|grid|raster|shape|download|data|\W|_)*", re.IGNORECASE)


def _worded(name: str) -> str:
    words = [word for word in re.split(r"[\s_]+", name) if word]
    words = [word for word in words if word.lower() not in ("pgv", "cms", "ms", "mps", "ips")] or words
    return " ".join(word[0].upper() + word[1:] for word in words)


def earthquake_name(study: Study) -> str:
    s = study.settings.shaking
    source = next((each for each in (s.pgv, s.pgd, s.pga) if each is not None), None)
    uniform = source if isinstance(source, float) and source is s.pgv else s.pgv_value
    if study.settings.goals.earthquake or study.reports:
        return study.settings.goals.earthquake or tr("Reported damage")
    if uniform is not None and s.pgv_unit in (None, "cm/s"):
        return tr("Shaking of {0:g} cm/s everywhere", uniform)
    if uniform is not None:
        return tr("Shaking of {0:g} {1} everywhere", uniform, s.pgv_unit)
    if source is None or isinstance(source, float):
        return tr("The earthquake given with the pipe data")
    if (shakemap := study.inputs.shakemap(source)) and shakemap.place:
        size = tr("magnitude {0:g}", shakemap.magnitude) if shakemap.magnitude else ""
        return ", ".join(filter(None, (shakemap.place, shakemap.year, size)))
    where = as_path(source)[0] or (source.recorded() if hasattr(source, "recorded") else None)
    if not isinstance(where, (str, PurePath)):
        return tr("The earthquake given with the pipe data")
    path = PurePath(where)
    name = path.parent.name if _SAYS_NOTHING.fullmatch(path.stem) else path.stem
    return (
        tr("{0} scenario", _worded(name)) if not _SAYS_NOTHING.fullmatch(name) else tr("The shaking in {0}", path.name)
    )


def material_names(study: Study) -> np.ndarray:
    """For each pipe. Where none is known, the table's row only says that it counts as brittle."""
    materials = study.materials
    names = published("materials").columns["material"][materials.row]
    is_said = materials.mapping is not None and "brittle" in materials.mapping.ids("material")
    return texts("unknown" if name == "brittle" and not is_said else name for name in names)
