"""scripts/system.sh, against an apt that offers only the package "offered"."""

import os
import subprocess

import pytest
from standalone import ROOT

TOOLS = {
    "dpkg-query": "exit 1",
    "sudo": 'exec "$@"',
    "apt-get": 'echo "$@" >>"$(dirname "$0")/calls"',
    # The long tail would break a pipe into grep -q.
    "apt-cache": '[ "$2" = offered ] && v=1.0; echo "Candidate: ${v:-(none)}"; seq 99999',
}


@pytest.fixture
def install(tmp_path):
    for name, script in TOOLS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    def install(packages):
        script = (
            f"set -euo pipefail; source scripts/system.sh; install_packages {packages}; echo on"
        )
        path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
        result = subprocess.run(
            ["bash", "-c", script], cwd=ROOT, env={"PATH": path}, capture_output=True, text=True
        )
        return result, (tmp_path / "calls").read_text().splitlines()

    return install


def test_a_required_package_that_is_not_offered_stops_everything(install):
    result, calls = install("offered qgis")
    assert result.returncode == 1 and result.stdout == "" and calls == ["update -qq"]
    assert "apt does not offer here: qgis. Check" in result.stderr


def test_an_optional_one_is_left_out(install):
    result, calls = install("offered r-cran-gstat")
    assert result.returncode == 0 and "r-cran-gstat, which is optional" in result.stdout
    assert calls[1].startswith("install") and calls[1].endswith(" offered")
