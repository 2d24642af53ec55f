"""Opens, on PyQt6 itself, the plugin's widgets that need no QGIS: python scripts/qt6_widgets.py FOLDER

FOLDER holds the unpacked plugin. QGIS 4 offers PyQt6 under the name `qgis.PyQt`, and so does this.
"""

import importlib
import os
import sys
import tempfile
import types
from pathlib import Path


def use_qt6():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    sys.modules["qgis"] = types.ModuleType("qgis")
    for part in ("", ".QtCore", ".QtGui", ".QtWidgets"):
        sys.modules[f"qgis.PyQt{part}"] = importlib.import_module(f"PyQt6{part}")
    return importlib.import_module("PyQt6.QtWidgets").QApplication([])


def main(folder):
    import numpy as np
    from quakeline.core.base.progress import SILENT, Journal
    from quakeline.core.files.geopandas_backend import GeopandasBackend
    from quakeline.core.files.inputs import Inputs
    from quakeline.core.files.readings import Reading
    from quakeline.core.files.table import Table
    from quakeline.core.maths.arrays import texts
    from quakeline.ui.desktop.materials_dialog import MaterialsDialog
    from quakeline.ui.desktop.readings_dialog import TAKEN_FOR, ReadingsDialog

    columns = {"spelling": texts(["XX"]), "material": texts([None]), "len_km": np.ones(1)}
    materials = MaterialsDialog(Table("materials", columns), None)
    materials.show()
    materials.table.cellWidget(0, 2).setCurrentText("ductile iron")
    materials.save(folder / "materials.csv")
    assert "ductile iron" in (folder / "materials.csv").read_text("utf-8")

    inputs = Inputs(GeopandasBackend(), Journal(), SILENT)
    inputs.readings.rows["nodes", "z", "elevation"] = Reading("nodes", "z", "elevation", "m")
    readings = ReadingsDialog(inputs, ["A warning"], None)
    readings.show()
    readings.table.cellWidget(0, TAKEN_FOR).setCurrentText("head")
    assert [each.taken_for for each in readings.corrections().corrections] == ["head"]


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    application = use_qt6()
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
