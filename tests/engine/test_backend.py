"""numba may be absent, broken, or fatal. Each case runs in a process of its own."""

import os
import subprocess
import sys

import pytest
from standalone import ROOT

from codasim.engine import Compute, InputError
from codasim.engine.kernels.guard import abandoned_markers, crash_marker
from codasim.engine.kernels.switch import load_kernels

PROGRAM = """
import standalone; standalone.import_checkout()
from codasim.engine import Compute, Progress
from codasim.engine.kernels.switch import load_kernels
print(load_kernels(Compute(), Progress()).NAME)
"""


def start(folder, numba, first=""):
    (folder / "numba.py").write_text(numba)
    paths = os.pathsep.join([str(folder), str(ROOT / "scripts")])
    environment = {**os.environ, "PYTHONPATH": paths, "CODASIM_CACHE": str(folder / "cache")}
    return subprocess.run(
        [sys.executable, "-B", "-c", first + PROGRAM],
        env=environment,
        capture_output=True,
        text=True,
    )


def test_a_numba_that_raises_leaves_numpy(tmp_path):
    result = start(tmp_path, "raise SystemError('initialization failed')")
    assert (
        result.stdout.strip() == "numpy"
        and "numba does not work here (SystemError" in result.stderr
    )


def test_a_numba_that_kills_the_process_is_not_tried_again(tmp_path):
    fatal = "import os; os._exit(139)"
    assert start(tmp_path, fatal).returncode == 139
    second = start(tmp_path, fatal)
    assert second.stdout.strip() == "numpy" and "once stopped while loading numba" in second.stderr


def test_a_numba_that_is_too_old_is_not_even_imported(tmp_path):
    (tmp_path / "numba-0.50.1.egg-info").write_text("Name: numba\nVersion: 0.50.1\n")
    result = start(
        tmp_path, "import os; os._exit(139)", "import logging; logging.basicConfig(level=10)"
    )
    assert result.stdout.strip() == "numpy"
    assert result.stderr.splitlines() == [
        "DEBUG:codasim:numba 0.50.1 is older than 0.56, so numpy is used: the same results, more "
        "slowly."
    ]


def test_a_marker_that_is_still_held_is_no_crash(tmp_path, monkeypatch):
    monkeypatch.setenv("CODASIM_CACHE", str(tmp_path))
    with crash_marker():
        assert len(list(tmp_path.iterdir())) == 1 and not abandoned_markers()
    assert not list(tmp_path.iterdir())


def test_the_environment_overrides_the_setting(monkeypatch, log):
    monkeypatch.setenv("CODASIM_BACKEND", "numpy")
    assert load_kernels(Compute("numba"), log).NAME == "numpy"
    monkeypatch.setenv("CODASIM_BACKEND", "cuda")
    with pytest.raises(InputError, match="CODASIM_BACKEND"):
        load_kernels(Compute(), log)


def test_kernels_are_right_on_a_processor_without_wide_vectors(compiled, tmp_path):
    baseline = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "CODASIM_CACHE": str(tmp_path),
    }
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-c",
        "tests/pytest.ini",
        "tests/engine",
        "-k",
        "both_back_ends or dense_algebra",
    ]
    result = subprocess.run(
        command, cwd=ROOT, env={**os.environ, **baseline}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout
    assert list(tmp_path.rglob("*.nbi")), "it compiled afresh"
