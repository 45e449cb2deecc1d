"""Starting QGIS without its desktop, with this checkout loaded as the plugin "codasim"."""

from __future__ import annotations

import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def import_checkout() -> None:
    """Whatever its folder is called."""
    if "codasim" not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            "codasim", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["codasim"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["codasim"])


@cache
def start_qgis() -> Any:
    """In a profile of its own. Returns what must be kept alive."""
    profile = tempfile.TemporaryDirectory(prefix="codasim-profile-")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("XDG_RUNTIME_DIR", profile.name)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile.name
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    import_checkout()
    plugin = sys.modules["codasim"].classFactory(None)
    plugin.initProcessing()
    return application, plugin, profile


def leave(status: int = 0) -> None:
    """QGIS can crash while Python takes it apart, which would hide the real exit status."""
    sys.stdout.flush()
    sys.stderr.flush()
    if start_qgis.cache_info().currsize:
        from qgis.core import QgsProcessingUtils

        shutil.rmtree(QgsProcessingUtils.tempFolder(), ignore_errors=True)
        start_qgis()[2].cleanup()
    os._exit(status)
