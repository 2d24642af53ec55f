"""Looks up every Qt name that the plugin uses in PyQt6 itself: python scripts/check_qt6.py FOLDER"""

import ast
import importlib
import sys
from pathlib import Path

DROPPED = ("exec_", "setMargin", "toTime_t")
# QGIS supplies these under either Qt.
FROM_QGIS = ("QAction", "QVariant")


def problems(path):
    nodes, names = list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))), {}
    for node in (each for each in nodes if isinstance(each, ast.ImportFrom)):
        if (node.module or "").startswith("PyQt5"):
            yield node.lineno, "imports PyQt5"
        elif (node.module or "").startswith("qgis.PyQt."):
            module = importlib.import_module(node.module.replace("qgis.PyQt", "PyQt6"))
            names.update({alias.name: getattr(module, alias.name, None) for alias in node.names})
            yield from (
                (node.lineno, each.name) for each in node.names if not names[each.name] and each.name not in FROM_QGIS
            )
    for node in (each for each in nodes if isinstance(each, ast.Attribute)):
        first, *rest = ast.unparse(node).split(".")
        if node.attr in DROPPED:
            yield node.lineno, node.attr
        elif names.get(first) and all(map(str.isidentifier, rest)):
            found = names[first]
            for name in rest:
                found = getattr(found, name, None)
            if found is None:
                yield node.lineno, ast.unparse(node)


if __name__ == "__main__":
    lines = [f"{path}:{line}: {what}" for path in Path(sys.argv[1]).rglob("*.py") for line, what in problems(path)]
    sys.exit("\n".join(lines) or None)
