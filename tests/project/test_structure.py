"""Folders import only from below, no files import each other, and mypy guards the settings."""

import ast
import graphlib
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from harness import ROOT

FOLDERS_UPWARD = (
    *("base", "maths", "settings", "parallel", "geometry", "files", "graph", "hydraulics", "network", "hazard"),
    *("inputs", "town", "earthquake", "reliability", "restoration", "recovery", "study", "results", "forecast"),
    *("response", "plan", "papers", "analyses"),
)
SOURCES = [*(ROOT / "core").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]


def imported(path):
    """The project's files that this one imports, at any depth of its code."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            candidates = (base, *(base / alias.name for alias in node.names))
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "import_module":
            candidates = (path.parent / str(getattr(node.args[0], "value", "none")).lstrip("."),)
        else:
            continue
        yield from (file for each in candidates if (file := each.with_suffix(".py")).is_file())


def height(path):
    top, folder, *_ = path.relative_to(ROOT).parts
    if top == "ui":
        return len(FOLDERS_UPWARD) + (folder == "desktop")
    return 0 if folder == "__init__.py" else FOLDERS_UPWARD.index(folder)


def test_no_folder_imports_from_one_above_it():
    pairs = [(path, other) for path in SOURCES for other in imported(path)]
    assert len(pairs) > 500
    assert [(path, other) for path, other in pairs if height(other) > height(path)] == []


def test_no_files_import_each_other_even_through_others():
    order = graphlib.TopologicalSorter({path: set(imported(path)) for path in SOURCES}).static_order()
    assert set(order) == set(SOURCES)


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES]
    names = Counter(node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert len(names) > 200 and [name for name, count in names.items() if count > 1] == []


def test_the_core_has_no_untyped_settings():
    for path in (ROOT / "core").rglob("*.py"):
        assert not re.search(r"settings: Any|SimpleNamespace|getattr\(settings", path.read_text(encoding="utf-8")), path


@pytest.mark.skipif(not (ROOT / ".venv" / "stubs").exists(), reason="scripts/setup test has not been run")
def test_mypy_catches_mistakes_with_settings():
    mistakes = {
        "study.settings.network.snapp": "attr-defined",
        'study.settings.network.topology == "drawn"': "comparison-overlap",
        'replace(study.settings.schedule, strategy="quickest")': "arg-type",
        "replace(study.settings.network, snap=study.network.link_km)": "arg-type",
        "amount(study.damage.repairs)": "arg-type",
    }
    head = ["from dataclasses import replace", "from quakeline.core.base.language import amount"]
    head += ["from quakeline.core.study.study import Study", "def planted(study: Study) -> None:"]
    planted = Path("planted.py").absolute()
    planted.write_text("\n".join([*head, *(f"    print({line})" for line in mistakes)]))
    done = subprocess.run([ROOT / "scripts" / "typecheck", planted], capture_output=True, text=True, check=False)
    found = re.findall(r"planted.py:(\d+): error: .*\[(.*)\]", done.stdout)
    assert found == [(str(line), code) for line, code in enumerate(mistakes.values(), len(head) + 1)]
