"""Advice for a system that lacks a package."""

from __future__ import annotations

import sys

NEEDED = ("scipy", "pandas", "matplotlib")


def install_advice(package: str, platform: str = sys.platform) -> str:
    if platform == "win32":
        return f'Run the OSGeo4W Setup, choose Advanced Install, and add "python3-{package}".'
    if platform == "darwin":
        return (
            "Install the current QGIS from qgis.org, or add it to the Python that QGIS uses with "
            f'"python3 -m pip install {package}".'
        )
    return f'Install the system package, for example with "sudo apt install python3-{package}".'


def missing_package_message(error: ImportError) -> str | None:
    package = (error.name or "").split(".")[0]
    if package not in NEEDED:
        return None
    return (
        f"CoDaSim needs the Python package {package}. {install_advice(package)} Then restart QGIS."
    )
