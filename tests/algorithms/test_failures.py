"""A run that does not finish leaves earlier files as they were."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException
from standalone import ROOT

from codasim.algorithms.framework.dependencies import install_advice
from support.data import PARTS
from support.toolbox import Log, bands, onupi_layer, simulate_onupi

FILES = {
    "OUTPUT": "result.tif",
    "ETYPE": "etype.tif",
    "OUTPUT_MODEL": "model.json",
    "CHANGED_ROWS": "rows.gpkg",
    "REPORT": "report.html",
}


@pytest.fixture
def outputs(tmp_path):
    for name in FILES.values():
        (tmp_path / name).write_text("earlier")
    return {name: str(tmp_path / file) for name, file in FILES.items()}


def visible(folder):
    return {
        path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")
    }


UNTOUCHED = dict.fromkeys(FILES.values(), b"earlier")


def in_another_process(code, start="from support.toolbox import *"):
    program = f"import standalone\n{start}\n{code}\nstandalone.leave()"
    paths = os.pathsep.join(str(ROOT / name) for name in ("tests", "scripts"))
    return subprocess.run(
        [sys.executable, "-c", program],
        env={**os.environ, "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("percent", [3, 30, 60, 75, 89])
def test_canceling_at_any_stage(percent, outputs, tmp_path):
    feedback = Log()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Canceled"):
        simulate_onupi(feedback=feedback, REALIZATIONS=100, CELL_SIZE=5, **outputs)
    assert visible(tmp_path) == UNTOUCHED and len(list(tmp_path.iterdir())) == len(FILES)


def test_a_killed_run(outputs, tmp_path):
    code = f"""
import os
log = Log()
log.progressChanged.connect(lambda done: done > 55 and os._exit(9))
simulate_onupi(feedback=log, **{outputs!r})
"""
    assert in_another_process(code).returncode == 9
    assert visible(tmp_path) == UNTOUCHED


def test_a_disk_that_fills_up(outputs, tmp_path):
    code = f"""
import resource
simulate_onupi()
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
simulate_onupi(REALIZATIONS=100, **{outputs!r})
"""
    result = in_another_process(code)
    assert (
        '"result.tif" could not be written' in result.stderr and "free disk space" in result.stderr
    )
    assert visible(tmp_path) == UNTOUCHED


def test_too_little_disk_is_refused_with_a_cell_size_that_works(monkeypatch):
    usage = shutil.disk_usage(ROOT)._replace(free=3_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(
        QgsProcessingException, match=r"0.003 GB of disk are free. Use a cell size of 20 m or more"
    ):
        simulate_onupi(CELL_SIZE=5, REALIZATIONS=100)
    assert len(bands(simulate_onupi(CELL_SIZE=20, REALIZATIONS=100)["OUTPUT"])) == 400


def test_a_success_replaces_the_files_and_their_stale_statistics(outputs, tmp_path):
    (tmp_path / "result.tif.aux.xml").write_text("<PAMDataset/>")
    simulate_onupi(**outputs)
    assert {path.name for path in tmp_path.iterdir()} == {
        *FILES.values(),
        "result.qml",
        "etype.qml",
    }
    assert b"earlier" not in visible(tmp_path).values()


def test_two_algorithms_at_once(tmp_path):
    def simulate(seed, name):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(
            "codasim:simulatecompositions"
        )
        parameters = {
            "INPUT": layers[seed],
            "PARTS": PARTS,
            "SEED": seed,
            "REALIZATIONS": 20,
            "OUTPUT": str(tmp_path / f"{name}{seed}.tif"),
            "REPORT": str(tmp_path / f"{name}{seed}.html"),
        }
        return bands(
            algorithm.processAlgorithm(parameters, QgsProcessingContext(), Log())["OUTPUT"]
        )

    layers = [onupi_layer(), onupi_layer()]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(simulate, (0, 1), "tt"))
    for seed in (0, 1):
        np.testing.assert_array_equal(together[seed], simulate(seed, "alone"))


def test_the_plugin_starts_without_heavy_packages_and_names_a_missing_one():
    code = """
import sys
standalone.import_checkout()
import codasim.plugin, codasim.ui.menu
from codasim.algorithms import provider
list(map(provider.algorithm_class, provider.ALGORITHMS))
print([name for name in ("scipy", "pandas", "matplotlib", "numba") if name in sys.modules])
from support.toolbox import *
sys.modules.update(dict.fromkeys(["scipy", "scipy.spatial", "scipy.special"]))
try:
    simulate_onupi()
except Exception as error:
    print(error)
"""
    result = in_another_process(code, start="")
    assert result.stdout.startswith("[]\n"), result.stderr
    assert (
        "needs the Python package scipy" in result.stdout
        and "apt install python3-scipy" in result.stdout
    )
    assert "OSGeo4W" in install_advice("scipy", "win32")
