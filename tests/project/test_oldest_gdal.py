"""The Qt5 builds of QGIS for macOS have GDAL 3.3.2.

gdal-3.3.2.txt lists the functions, classes, methods and constants of that release's modules gdal,
ogr and osr, as dir() gives them.
"""

import ast
import io
from pathlib import Path

from osgeo import gdal, ogr, osr
from standalone import ROOT

from support.toolbox import bands, onupi_layer, rows, run, simulate_onupi

OLDEST = set(Path(__file__).with_name("gdal-3.3.2.txt").read_text().split())
THREAD_LOCAL = {"GetThreadLocalConfigOption", "SetThreadLocalConfigOption"}


def test_every_name_exists_in_it():
    owners = [gdal, ogr, osr]
    owners += [one for module in owners for one in vars(module).values() if isinstance(one, type)]
    newer = {
        name for one in owners for name in dir(one) if name.startswith("wkb") or name[0].isupper()
    } - OLDEST
    newer -= set(dir(io))  # newer bindings import BytesIO
    found = {
        (path.name, node.attr)
        for folder in ("algorithms", "ui")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in newer
    }
    # These two are looked for before they are called.
    assert found == {("gdal_calls.py", name) for name in THREAD_LOCAL & newer}


def test_maps_and_workbooks_work_without_thread_local_options(monkeypatch, tmp_path):
    for name in THREAD_LOCAL:
        monkeypatch.delattr(gdal, name, raising=False)
    assert len(bands(run("summarize", INPUT=simulate_onupi()["OUTPUT"])["OUTPUT"])) == 4
    book = run("decluster", INPUT=onupi_layer(), FIELDS=["ash"], OUTPUT=str(tmp_path / "a.xlsx"))
    assert len(rows(run("importsamples", INPUT=book["OUTPUT"])["OUTPUT"])) == 32
    assert [gdal.GetConfigOption(key) for key in ("GTIFF_DIRECT_IO", "OGR_XLSX_HEADERS")] == [
        None,
        None,
    ]
