"""Runs inside the QGIS desktop, started by scripts/desktop: the toolbox and the dialogs."""

import os
from pathlib import Path

import qgis.utils
from driving import drive, expect, iface, layer, shoot, wait
from qgis.core import QgsApplication, QgsPointXY, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMenu, QScrollArea

PARTS = ["moisture", "volatile", "fixed_carbon", "ash"]


def simulate(menu):
    dialog = menu.simulate()
    dialog.setParameters(
        {"INPUT": layer("Onupi samples"), "PARTS": PARTS, "BOUNDARY": layer("Onupi boundary")}
    )
    dialog.resize(960, 680)
    shoot(dialog, "dialog", in_manual=False)
    for box in dialog.findChildren(QgsCollapsibleGroupBox):
        box.setCollapsed(False)
    wait()
    dialog.mainWidget().findChild(QScrollArea).verticalScrollBar().setValue(1100)
    shoot(dialog, "dialog-advanced", in_manual=False)
    dialog.runButton().click()
    wait(lambda: QgsProject.instance().mapLayersByName("moisture E-type"))
    dialog.close()
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    root = QgsProject.instance().layerTreeRoot()
    shown = [one.name() for one in root.checkedLayers() if one.providerType() == "gdal"]
    expect(shown == ["moisture E-type"], f"only the first E-type is shown, not {shown}")
    iface.mapCanvas().setExtent(layer("Onupi boundary").extent().buffered(40))
    iface.mapCanvas().refresh()
    shoot(iface.mainWindow(), "result", in_manual=False)
    for part in ("fixed_carbon", "moisture"):
        menu.switcher.switch(part)
        wait(lambda part=part: QgsProject.instance().mapLayersByName(f"{part} E-type"))
        shoot(iface.mainWindow(), f"switched-{part}", in_manual=False)


def browse(menu):
    browser = menu.browse()
    iface.mainWindow().resizeDocks([browser], [380], Qt.Orientation.Horizontal)
    wait(lambda: browser.catalog)
    browser.realization.setValue(11)
    browser.pick(QgsPointXY(362680, 824450))
    wait(lambda: browser.picked)
    shoot(iface.mainWindow(), "browser")


def print_sheets(menu):
    import processing

    folder, holes = Path(os.environ["CODASIM_SHOTS"]), layer("Onupi samples")
    given = {"INPUT": layer("moisture E-type"), "HOLES": holes, "BOUNDARY": layer("Onupi boundary")}
    processing.run(
        "codasim:maplayout",
        {
            **given,
            "TITLE": "Onupi coal",
            "ORIENTATION": 2,
            "DPI": 80,
            "OUTPUT": str(folder / "layout.png"),
        },
    )
    expect(QgsProject.instance().layoutManager().layoutByName("Onupi coal"), "there is a layout")


def resources(menu):
    """The second tutorial, through the layers that each step loads."""
    import processing

    def step(algorithm, *outputs, **given):
        wanted = dict.fromkeys(["OUTPUT", *outputs], "TEMPORARY_OUTPUT")
        return processing.runAndLoadResults(f"codasim:{algorithm}", {**wanted, **given})

    tables = {
        "COLLARS": layer("Onupi collar"),
        "SURVEYS": layer("Onupi survey"),
        "INTERVALS": layer("Onupi assay"),
    }
    step("compositeseam", **tables, CRS="EPSG:32632")
    grid = {"INPUT": layer("Seam intercepts"), "BOUNDARY": layer("Onupi boundary"), "CELL_SIZE": 10}
    step("seammodel", "ROOF", "OVERBURDEN", "SIMULATED", **grid)
    grades = step("simulatecompositions", **grid, PARTS=PARTS)["OUTPUT"]
    mass = {
        "INPUT": grades,
        "VARIABLE": "fixed_carbon",
        "THICKNESS_RASTER": layer("thickness #1"),
        "DENSITY": 1.3,
    }
    curves = step("gradetonnage", "CURVE", **mass)["CURVE"]
    step("classify", "POLYGONS", INPUT=grades, SAMPLES=grid["INPUT"])
    expect(layer("Class polygons").renderer().type() == "categorizedSymbol", "classes are colored")
    rules = {
        "CONDITIONS": "fixed_carbon >= 33; thickness >= 0.5; overburden < 35",
        "DILUTION": 10,
        "RECOVERY": 90,
    }
    table = step(
        "resourcereport",
        "STATEMENT",
        **mass,
        **rules,
        CLASSES=layer("class"),
        OVERBURDEN=layer("overburden estimate"),
    )["STATEMENT"]
    shoot(iface.mainWindow(), "toolbox-resources", in_manual=False)
    picture = str(Path(os.environ["CODASIM_SHOTS"]) / "resource-sheet.png")
    sheet = {
        "INPUT": layer("class"),
        "HOLES": grid["INPUT"],
        "VARIABLE": "fixed carbon (%)",
        "TITLE": "Onupi resources",
        "DPI": 80,
    }
    processing.run(
        "codasim:resourcesheet",
        {**sheet, "GRADE_TONNAGE": curves, "RESOURCES": table, "OUTPUT": picture},
    )


def run_in_batch(menu):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(
        "codasim:simulatecompositions"
    )
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    panel, folder = dialog.mainWidget(), Path(os.environ["XDG_RUNTIME_DIR"])
    outputs = [folder / f"batch{row}.tif" for row in range(2)]
    dialog.show()
    panel.addRow()
    for row, output in enumerate(outputs):
        values = {
            "INPUT": layer("Onupi samples").id(),
            "PARTS": PARTS,
            "REALIZATIONS": 2,
            "SEED": row,
        }
        for name, value in values.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(output))
    dialog.runButton().click()
    wait(lambda: all(output.is_file() for output in outputs))
    dialog.close()


def edit(menu):
    editor = menu.edit_variograms()
    editor.data.choose(PARTS)
    editor.load_button.click()
    wait(lambda: editor.view.variogram and editor.score.score)
    shoot(editor, "variogram-editor")
    dialog = editor.hand_over()
    values = dialog.createProcessingParameters()
    expect(Path(values["MODEL"]).is_file() and values["PARTS"] == PARTS, "the model is handed over")
    dialog.close()
    editor.close()
    editor = menu.edit_partition()
    editor.picker.choose(PARTS)
    editor.load_button.click()
    wait(lambda: editor.text.text())
    shoot(editor, "partition-editor")
    editor.close()


def open_models(menu):
    from processing.modeler.ModelerDialog import ModelerDialog

    menu.add_models()
    models = QgsApplication.processingRegistry().providerById("model").algorithms()
    expect(len(models) == 8, "the example models are in the toolbox")
    for model in (
        models
        if os.environ.get("CODASIM_EVERY_SHOT")
        else [one for one in models if "chain" in one.name()]
    ):
        designer = ModelerDialog.create(model)
        designer.resize(1400, 860)
        designer.show()
        wait()
        designer.view().fitInView(
            designer.view().scene().itemsBoundingRect(), Qt.AspectRatioMode.KeepAspectRatio
        )
        shoot(designer.view(), "model-" + model.name().split()[0].lower())
        designer.hide()


def write_again(menu):
    """To one name, from the dialog and so in a background thread, with the browser and a layout."""
    import processing

    project, folder = QgsProject.instance(), Path(os.environ["XDG_RUNTIME_DIR"])
    project.clear()  # or QGIS asks about the temporary layers
    menu.open_example()
    given = {"INPUT": layer("Onupi samples"), "BOUNDARY": layer("Onupi boundary")}
    unwanted = dict.fromkeys(["ETYPE", "MEAN", "UNCERTAINTY", "SUM", "OUTPUT_MODEL", "REPORT"])

    def simulate_to_file(parts, size):
        output = QgsProcessingOutputLayerDefinition(str(folder / "again.tif"), project)
        dialog, finished = menu.simulate(), []
        dialog.setParameters(
            {**given, **unwanted, "PARTS": parts, "CELL_SIZE": size, "OUTPUT": output}
        )
        dialog.algorithmFinished.connect(lambda succeeded, results: finished.append(succeeded))
        dialog.runButton().click()
        wait(lambda: finished)
        dialog.close()
        nodes = (
            project.layerTreeRoot().findGroup("Simulate compositions: Onupi samples").findLayers()
        )
        shown = sorted((one.name(), one.layer().rasterUnitsPerPixelX()) for one in nodes)
        expect(finished == [True] and [one[1] for one in shown] == [size], f"not {shown}")
        iface.mapCanvas().setExtent(given["BOUNDARY"].extent().buffered(40))
        iface.mapCanvas().refresh()
        shoot(iface.mainWindow(), f"again-{size}", in_manual=False)
        return [one[0] for one in shown]

    simulate_to_file(PARTS, 40)
    browser = menu.browse()
    wait(lambda: browser.catalog)
    browser.variables.setCurrentText("ash")
    simulate_to_file(PARTS, 5)
    expect(browser.catalog.grid.dx == 5, "the browser has read the new file")
    sheet = {"INPUT": layer("ash #1"), "TITLE": "Again", "OUTPUT": str(folder / "again.pdf")}
    processing.run("codasim:maplayout", sheet)
    names = simulate_to_file(PARTS[1:], 10)
    expect(names == ["ash #1"], f"not {names}")
    designer = iface.openLayoutDesigner(project.layoutManager().layoutByName("Again"))
    shoot(designer.window(), "again-layout", in_manual=False)
    designer.close()


def reopen():
    """A project whose file got other parts while it was closed."""
    import processing

    project, folder = QgsProject.instance(), Path(os.environ["XDG_RUNTIME_DIR"])
    samples = layer("Onupi samples").clone()
    given = {"INPUT": samples, "REALIZATIONS": 2, "OUTPUT": str(folder / "closed.tif")}
    project.clear()
    processing.runAndLoadResults("codasim:simulatecompositions", {**given, "PARTS": PARTS})
    project.write(str(folder / "closed.qgz"))
    project.clear()
    processing.run("codasim:simulatecompositions", {**given, "PARTS": PARTS[::-1]})
    iface.addProject(str(folder / "closed.qgz"))
    expect(layer("moisture #1").renderer().band() == 4, "the layer follows its part")
    expect("moisture #1" in iface.messageBar().currentItem().text(), "the user is told")


def soil_and_seams():
    """Results whose styles are their own: classes, three-part colors, and a stack."""
    import processing

    project, examples = (
        QgsProject.instance(),
        Path(qgis.utils.pluginDirectory("codasim"), "examples"),
    )

    def run(algorithm, load=False, **given):
        given = {
            key: str(examples / one) if str(one).endswith(".csv") else one
            for key, one in given.items()
        }
        start = processing.runAndLoadResults if load else processing.run
        return start(f"codasim:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **given})["OUTPUT"]

    def show(name, renderer):
        expect(layer(name).renderer().type() == renderer, f"{name} is drawn as {renderer}")
        iface.mapCanvas().setExtent(layer(name).extent())
        iface.mapCanvas().refresh()
        shoot(iface.mainWindow(), renderer, in_manual=False)
        project.clear()

    project.clear()
    parts = {"PARTS": ["sand", "silt", "clay"]}
    top = run(
        "horizons", COLLARS="soil/sites.csv", INTERVALS="soil/horizons.csv", DEPTHS="0, 30", **parts
    )
    texture = run("simulatecompositions", INPUT=top, CELL_SIZE=30, REALIZATIONS=20, **parts)
    run("textureclasses", True, INPUT=texture)
    show("USDA texture", "paletted")
    run("colormap", True, INPUT=texture)
    show("sand, silt, clay", "multibandcolor")
    picks = run(
        "compositeseam", COLLARS="seams/collar.csv", LITHOLOGY="seams/lithology.csv", EACH_SEAM=True
    )
    run("seamstack", True, INPUT=picks, CELL_SIZE=20, SUBCROP="TEMPORARY_OUTPUT")
    show("Upper thickness estimate", "singlebandpseudocolor")


def walk(menu):
    window = iface.mainWindow()
    menu.open_example()
    for step in (simulate, browse, print_sheets, edit, resources, run_in_batch, open_models):
        step(menu)
    reopen()
    soil_and_seams()
    write_again(menu)
    for name, dialog in (("settings", menu.edit_settings()), ("help", menu.show_help())):
        shoot(dialog, name, in_manual=False)
    qgis.utils.unloadPlugin("codasim")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    left = [one for one in QApplication.allWidgets() if type(one).__module__.startswith("codasim")]
    left += [one for one in window.findChildren(QMenu) if one.title() == "CoDaSim"]
    expect(not left, f"unloading leaves nothing, but there is {left}")
    expect(not QgsApplication.processingRegistry().providerById("codasim"), "the provider is gone")
    expect(
        qgis.utils.loadPlugin("codasim") and qgis.utils.startPlugin("codasim"), "it starts again"
    )
    again = QgsApplication.processingRegistry().providerById("codasim").algorithms()
    expect(len(again) > 40, "it has its algorithms again")


drive(walk)
