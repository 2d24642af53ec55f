"""Settings as a file that can be run again. A run's summary.json is such a file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ..core.analyses.declared import find_analysis
from ..core.analyses.spec import Analysis
from ..core.base.errors import InputError
from ..core.base.language import tr
from ..core.base.progress import Journal
from ..core.files.text import read_bytes
from ..core.results.result import FORMAT_VERSION
from ..core.settings.option import FILE_KINDS
from .provenance import describe_inputs, locate

_PLAN_OF_FORMAT_1 = {"measure_kinds": "renewal", "everyday_breaks": 0}


def upgrade(version: int, analysis: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Settings of an earlier format, with what it took for granted spelled out."""
    if version < 2 and analysis == "study":
        has_plan = any(settings.get(name) is not None for name in ("budget", "budget_share", "pin", "projects"))
        return {"conditions": "ideal", **(_PLAN_OF_FORMAT_1 if has_plan else {}), **settings}
    return settings


def settings_text(analysis: str, settings: dict[str, Any], folder: Path) -> str:
    saved = {"format_version": FORMAT_VERSION, "analysis": analysis, "settings": settings}
    return json.dumps({**saved, "inputs": describe_inputs(settings, folder)}, indent=2) + "\n"


def read_settings(path: Path, journal: Journal, replaced: tuple[str, ...] = ()) -> tuple[Analysis, dict[str, Any]]:
    """Relative paths are taken from the file's folder. `replaced` are options that the caller will give itself."""
    try:
        saved = json.loads(read_bytes(path))
        version, name, settings = int(saved["format_version"]), saved["analysis"], dict(saved["settings"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(
            tr("{0} is not a Quakeline settings file. Choose a run's summary.json, or one saved from the panel.", path)
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(tr("{0} was saved by a newer Quakeline. Upgrade to open it.", path))
    analysis = find_analysis(name)
    if (upgraded := upgrade(version, name, settings)) != settings:
        settings = upgraded
        journal.note(
            tr("{0} is from before realistic conditions, so it runs under ideal ones, as it did then.", path.name)
        )

    def located(option: str, source: Any) -> Any:
        if isinstance(source, list):
            return [located(option, each) for each in source]
        if isinstance(source, dict):
            raise InputError(
                tr(
                    "{0}: '{1}' was a layer in memory, filtered or edited. Save it as a file and name that file here.",
                    path,
                    option,
                )
            )
        return (
            locate(source, path.absolute().parent, saved.get("inputs", {}), journal)
            if isinstance(source, str)
            else source
        )

    for option in analysis.options:
        if option.kind in FILE_KINDS and option.name in settings and option.name not in replaced:
            settings[option.name] = located(option.name, settings[option.name])
    return analysis, settings
