"""The ZIP, the wheel and the demo, each used as a newcomer would."""

import configparser
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from standalone import ROOT

import codasim
from support.data import ONUPI, PARTS


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(
        call(sys.executable, ROOT / "scripts" / "package", tmp_path_factory.mktemp("dist")).strip()
    )


def test_the_zip_follows_the_repository_rules(archive):
    names, metadata = archive.namelist(), configparser.ConfigParser()
    metadata.read_string(archive.read("codasim/metadata.txt").decode())
    general = dict(metadata["general"])  # fails on a bare percent sign
    assert (
        archive.filename.endswith(f"codasim-{codasim.__version__}.zip")
        and os.path.getsize(archive.filename) < 25e6
    )
    assert {name.split("/")[0] for name in names} == {"codasim"}
    assert {"codasim/LICENSE", "codasim/__init__.py", f"codasim/{general['icon']}"} <= set(names)
    assert not [
        name
        for name in names
        if any(word in name for word in ("tests/", "__pycache__", "requirements", ".pyc", ".so"))
    ]
    assert (general["qgisminimumversion"], general["qgismaximumversion"]) == ("3.22", "4.99")
    assert all(
        package in general["about"] for package in ("scipy", "pandas", "matplotlib", "numba")
    )


def test_the_zip_runs_under_qgis_process_in_an_empty_profile(archive, tmp_path):
    from support.toolbox import bands

    archive.extractall(tmp_path / "plugins")
    settings = {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_PLUGINPATH": tmp_path / "plugins",
        "QGIS_CUSTOM_CONFIG_PATH": tmp_path / "profile",
    }
    environment = {
        **os.environ,
        **settings,
        "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.defpath]),
    }
    program = shutil.which("qgis_process.bin") or shutil.which(
        "qgis_process"
    )  # Debian 12's wrapper is broken
    call(program, "plugins", "enable", "codasim", env=environment)
    call(
        program,
        "run",
        "codasim:importsamples",
        "--",
        f"INPUT={ONUPI / 'samples.csv'}",
        "CRS=EPSG:32632",
        f"OUTPUT={tmp_path / 'holes.gpkg'}",
        env=environment,
    )
    given = [
        f"INPUT={tmp_path / 'holes.gpkg'}",
        f"PARTS={';'.join(PARTS)}",
        "REALIZATIONS=3",
        f"OUTPUT={tmp_path / 'result.tif'}",
    ]
    call(program, "run", "codasim:simulatecompositions", "--", *given, env=environment)
    call(
        program,
        "run",
        "codasim:maplayout",
        "--",
        f"INPUT={tmp_path / 'result.tif'}",
        f"OUTPUT={tmp_path / 'map.pdf'}",
        env=environment,
    )
    assert bands(tmp_path / "result.tif")[:4].sum(axis=0) == pytest.approx(100, abs=1e-3)
    assert (tmp_path / "map.pdf").stat().st_size > 20_000


@pytest.mark.parametrize(("walk", "shot"), [("toolbox", "browser"), ("onupi", "onupi-resources")])
def test_the_desktop_walk_through(walk, shot, tmp_path, monkeypatch):
    monkeypatch.setenv("CODASIM_BACKEND", "numpy")  # each new profile would compile again
    assert "walk-through succeeded" in call(ROOT / "scripts" / "desktop", tmp_path, walk)
    assert (tmp_path / f"{shot}.png").stat().st_size > 50_000


def test_the_wheel_holds_the_whole_engine_and_needs_no_qgis(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "tests", "build", "dist")
    )
    call(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "-w",
        tmp_path,
        source,
    )
    wheel = zipfile.ZipFile(next(tmp_path.glob("codasim-*.whl")))
    assert {f"codasim/{path.relative_to(ROOT)}" for path in (ROOT / "engine").rglob("*.py")} <= set(
        wheel.namelist()
    )
    wheel.extractall(tmp_path / "site")
    code = f"""
import sys; sys.modules.update(qgis=None, osgeo=None, matplotlib=None, numba=None)
import pandas, codasim.engine
table = pandas.read_csv({str(ONUPI / "samples.csv")!r})
print(codasim.engine.simulate_compositions(table, {PARTS}, realizations=2).values().shape[:2])
"""
    assert call(sys.executable, "-c", code, cwd=tmp_path / "site").strip() == "(2, 4)"


def test_the_demo_leaves_a_project_that_opens(qapp, tmp_path):
    from qgis.core import QgsProject

    call(ROOT / "scripts" / "demo", tmp_path / "first")
    (tmp_path / "first").rename(tmp_path / "moved")
    project = QgsProject()
    assert (
        project.read(str(tmp_path / "moved" / "onupi.qgz"))
        and (tmp_path / "moved" / "report.html").exists()
    )
    assert all(
        layer.isValid() for layer in project.mapLayers().values()
    ) and project.mapLayersByName("moisture E-type")
