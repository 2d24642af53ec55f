"""Build the plugin ZIP: python scripts/build_zip.py [folder]."""

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("core", "ui", "resources", "docs")


def build(folder):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"quakeline-{metadata['general']['version']}.zip"
    files = [ROOT / name for name in FILES] + sorted(file for name in FOLDERS for file in (ROOT / name).rglob("*"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            if file.is_file() and "__pycache__" not in file.parts and not file.name.endswith(".aux.xml"):
                archive.write(file, "quakeline" / file.relative_to(ROOT))
    return path


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
