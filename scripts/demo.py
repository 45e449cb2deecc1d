"""The main job on the Onupi holes: rasters, the report, a map sheet and a QGIS project."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from standalone import leave, start_qgis


def main(folder: Path) -> None:
    start_qgis()
    import processing
    from qgis.core import QgsProcessingFeedback, QgsProject, QgsReferencedRectangle

    from codasim.ui.examples import ONUPI, add_example_layers

    class Log(QgsProcessingFeedback):
        def pushInfo(self, text: str) -> None:
            if not text.startswith("Results"):
                print(f"  {text}", flush=True)

        pushWarning = pushInfo

    shutil.copytree(ONUPI, folder / "onupi", dirs_exist_ok=True)
    project = QgsProject.instance()
    layers = add_example_layers(project, folder / "onupi")
    outputs = {
        "OUTPUT": "realizations.tif",
        "ETYPE": "etype.tif",
        "UNCERTAINTY": "uncertainty.tif",
        "SUM": "sum.tif",
        "OUTPUT_MODEL": "model.json",
        "REPORT": "report.html",
    }
    parameters = {
        "INPUT": layers["samples"],
        "PARTS": ["moisture", "ash", "fixed_carbon", "volatile"],
        "BOUNDARY": layers["boundary"],
        **{name: str(folder / file) for name, file in outputs.items()},
    }
    result = processing.runAndLoadResults(
        "codasim:simulatecompositions", parameters, feedback=Log()
    )
    sheet = {
        "INPUT": result["ETYPE"],
        "HOLES": layers["samples"],
        "BOUNDARY": layers["boundary"],
    }
    processing.run(
        "codasim:maplayout", {**sheet, "TITLE": "Onupi coal", "OUTPUT": str(folder / "map.pdf")}
    )
    view = QgsReferencedRectangle(layers["boundary"].extent().buffered(50), project.crs())
    project.viewSettings().setDefaultViewExtent(view)
    if not project.write(str(folder / "onupi.qgz")):
        raise OSError(f"The project could not be written to {folder}")
    print(f"Done. In {folder}, open report.html in a browser and onupi.qgz in QGIS.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
    leave()
