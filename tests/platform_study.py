"""One study whose figures must be the same everywhere: python platform_study.py FIGURES.json [LOCALE]"""

import json
import locale
import sys
import tempfile
from pathlib import Path

import quakeline

INP = """[RESERVOIRS]
R 60.5
[TANKS]
T 40.5 2.5 0.1 4.5 10.5 0
[JUNCTIONS]
A 1.5 10.5
Bäck 2.5 4.25
東 0.5 7.75
[PIPES]
P1 R A 1500.5 250 120.5 0 Open
P2 A Bäck 800.5 150 120.5 0 Open
P3 A 東 900.5 150 120.5 0 Open
P4 Bäck 東 700.5 100 120.5 0 Open
P5 T 東 300.5 150 120.5 0 Open
[OPTIONS]
Units LPS
"""

if __name__ == "__main__":
    if sys.argv[2:]:
        locale.setlocale(locale.LC_ALL, sys.argv[2])
    with tempfile.TemporaryDirectory(prefix="Müller 水道 ") as folder:
        tempfile.tempdir, model = folder, Path(folder, "Netz ü 町.inp")
        model.write_text(INP, encoding="utf-8")
        options = {"inp": model, "pgv_value": 45, "population": 5000, "quakes": 6, "effort": 0, "budget": 1.6}
        found = [quakeline.study(**options, workers=n, out=Path(folder, f"résultat {n}")).summary for n in (1, 2)]
    figures = [
        [each[name] for name in ("lost_days", "person_days", "day_90", "served_share", "saved_days")] for each in found
    ]
    Path(sys.argv[1]).write_text(json.dumps(figures))
