"""A study without its window: what it proposes, what it reruns, and how it is stored."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from standalone import ROOT

from codasim.engine import InputError
from codasim.engine.core.progress import QUIET, Journal
from codasim.study import plan
from codasim.study.choices import STEPS, Setting, entered_number
from codasim.study.file import new_study, open_study
from codasim.study.layers import own_layers, show_study
from codasim.study.modeler import save_as_model
from codasim.study.offers import take_obvious
from codasim.study.outlooks import OUTLOOKS
from codasim.study.running import Start, update
from codasim.study.sources import take
from codasim.study.status import Status
from codasim.ui.examples import add_example_layers
from support import data
from support.toolbox import TEMPORARY, bands, layer_of, processing, rows, run, write_raster

project = QgsProject.instance()
QUICK = {"CELL_SIZE": 50, "REALIZATIONS": 4, "DPI": 50, "DENSITY": 1.3, "CUTOFF fixed_carbon": 39}


@pytest.fixture(autouse=True)
def _without_slow_reports(monkeypatch, request):
    """Drawing reports takes most of a small study's time, and other tests read them."""
    if "reports" not in request.node.name:
        add = plan._Plan.add

        def without(self, name, *given, **files):
            kept = {
                key: one for key, one in files.items() if key != "REPORT" or name == "resources"
            }
            return add(self, name, *given, **kept)

        monkeypatch.setattr(plan._Plan, "add", without)


def onupi(folder, **settings):
    add_example_layers(project)
    study = new_study(folder / "study", "Onupi")
    study.settings.update({**QUICK, **settings})
    take_obvious(study, project)
    return study


def states(study):
    return "".join(Status(study).state(step)[0] for step in STEPS[:-1])


def stamps(study):
    return {name: one.stamp for name, one in study.done.items()}


def tonnes(table):
    return rows(table).set_index("name").tonnes_mean["Total"]


def test_it_gives_what_the_toolbox_gives_with_few_layers_and_its_reports(tmp_path):
    study = onupi(tmp_path)
    update(study, project)
    given = {
        name: project.mapLayersByName(f"Onupi {own}")[0]
        for name, own in (("INPUT", "samples"), ("BOUNDARY", "boundary"))
    }
    parts = ["moisture", "volatile", "fixed_carbon", "ash"]
    direct = run(
        "simulatecompositions",
        **given,
        PARTS=parts,
        ALSO=["thickness"],
        SUPPORT=1,
        CELL_SIZE=50,
        REALIZATIONS=4,
        OUTPUT_MODEL=TEMPORARY,
    )
    np.testing.assert_array_equal(bands(study.result("simulate")), bands(direct["OUTPUT"]))
    assert study.result("model").read_text() == Path(direct["OUTPUT_MODEL"]).read_text()
    values = bands(direct["OUTPUT"]).reshape(4, 5, -1)
    by_hand = np.nansum(values[:, 4] * (values[:, 2] >= 39)) / 4 * 50 * 50 * 1.3
    assert tonnes(str(study.result("resources"))) == pytest.approx(by_hand, rel=1e-5)
    assert states(study) == "ccccccc" and len(own_layers(study, project)) == 7
    assert all(one.crs().authid() == "EPSG:32632" for one in own_layers(study, project).values())
    assert len(list(study.folder.glob("results/*.html"))) == 7
    assert study.result("sheet").read_bytes().startswith(b"%PDF")


def test_a_change_reruns_only_what_follows_and_nothing_piles_up(tmp_path):
    study = onupi(tmp_path)
    update(study, project)
    counts = len(project.mapLayers()), len(project.layoutManager().layouts())
    for change, expected, rerun in (
        ({"DENSITY": 1.4}, "cccccss", {"curves", "resources", "sheet", "statement"}),
        ({"TITLE": "Other"}, "ccccccs", {"sheet"}),
        ({"CAP ash": 15}, "ccsssss", set(study.done) - {"columns", "samples", "explore"}),
    ):
        before = stamps(study)
        study.settings.update(change)
        assert states(study) == expected
        update(study, project)
        assert {name for name, stamp in stamps(study).items() if stamp != before[name]} == rerun
    assert (len(project.mapLayers()), len(project.layoutManager().layouts())) == counts
    assert not [text for step in STEPS for text in Status(study).warnings(step) if "Layout" in text]
    study.result("classes").unlink()
    assert states(study) == "cccccss"


def test_it_follows_its_original_and_needs_it_no_more_after_a_move(tmp_path):
    original = tmp_path / "holes.csv"
    data.onupi().to_csv(original, index=False)
    study = new_study(tmp_path / "study", "Coal")
    study.settings.update(QUICK, CRS="EPSG:32632")
    take(study, "INPUT", original)
    update(study, project, "resources")
    before = tonnes(str(study.result("resources")))
    data.onupi().eval("thickness = 2 * thickness").to_csv(original, index=False)
    assert states(study) == "ssssssn"
    update(study, project, "resources")
    assert tonnes(str(study.result("resources"))) == pytest.approx(2 * before, rel=0.15)
    assert len(list(study.folder.glob("inputs/*"))) == 1
    original.unlink()
    moved = open_study(shutil.move(study.folder, tmp_path / "elsewhere"))
    show_study(Status(moved), project)
    layers = project.mapLayers().values()
    assert states(moved) == "ccccccn" and len(layers) == 6
    assert all(one.isValid() and "elsewhere" in one.source() for one in layers)


def test_saved_edits_to_a_layer_are_noticed_but_opening_it_is_none(tmp_path):
    path = run(
        "importsamples",
        INPUT=str(data.ONUPI / "samples.csv"),
        CRS="EPSG:32632",
        OUTPUT=str(tmp_path / "s.gpkg"),
    )["OUTPUT"]
    layer, study = (
        project.addMapLayer(QgsVectorLayer(path, "holes")),
        new_study(tmp_path / "a", "A"),
    )
    take_obvious(study, project)
    update(study, project, "data")
    assert layer.startEditing() and layer.commitChanges() and states(study)[0] == "c"
    assert layer.startEditing() and layer.deleteFeature(1) and layer.commitChanges()
    assert states(study)[0] == "s"
    update(study, project, "data")
    assert own_layers(study, project)["samples"].featureCount() == 31


@pytest.mark.parametrize("kind", ["seam", "ore body"])
def test_saved_as_a_model_it_gives_the_same_tonnes(kind, tmp_path):
    if kind == "seam":
        study = onupi(tmp_path, KIND=kind, CRS="EPSG:32632", TITLE="@simulate.OUTPUT")
    else:
        study = new_study(tmp_path / "study", "Lens")
        study.settings.update(QUICK, KIND=kind, LENGTH=10, BLOCK_HEIGHT=25, SUPPORT=0, DENSITY=3)
        for role, name in (("COLLARS", "collar"), ("INTERVALS", "assay")):
            take(study, role, ROOT / "examples" / "lens" / f"{name}.csv")
    update(study, project, "resources")
    choices = Status(study).choices
    assert bool(choices["USE_Z"]) == bool(choices["MAX_DISTANCE"]) == (kind == "ore body")
    save_as_model(Status(study), tmp_path / "study.model3")
    model, context = QgsProcessingModelAlgorithm(), QgsProcessingContext()
    assert model.fromFile(str(tmp_path / "study.model3"))
    outputs = {one.description(): one.name() for one in model.destinationParameterDefinitions()}
    given = {one.name(): one.defaultValue() for one in model.parameterDefinitions()}
    found = processing.run(
        model, {**given, **dict.fromkeys(outputs.values(), TEMPORARY)}, context=context
    )
    table = rows(found[outputs["Resources"]]).drop(columns="assumed")
    own = rows(str(study.result("resources")))[table.columns]
    pd.testing.assert_frame_equal(table, own)
    assert table.tonnes_mean[0] > 1e5


def test_soil_is_mapped_near_its_samples_only_and_not_weighed(tmp_path):
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 1000, (2, 300))
    on_land = (x < 400) | (y > 700)
    table = pd.DataFrame(100 * random.dirichlet([4, 3, 2], 300), columns=["sand", "silt", "clay"])
    study = new_study(tmp_path / "study", "Soil")
    study.settings.update(REALIZATIONS=2, CELL_SIZE=25, DPI=50)
    take(study, "INPUT", layer_of(table.assign(pH=random.uniform(4, 8, 300), x=x, y=y)[on_land]))
    update(study, project)
    share = (bands(study.result("simulate"))[0] > 0).mean()
    assert states(study) == "cccccuc" and 0.5 < share < 0.7
    assert (Status(study).choices["SUPPORT"], Status(study).choices["PARTS"]) == (0, list(table))


def test_points_on_a_local_grid_are_not_taken_for_degrees(tmp_path):
    study = new_study(tmp_path / "study", "Local")
    take(study, "INPUT", data.ONUPI / "samples.csv")
    update(study, project, "data")
    assert not own_layers(study, project)["samples"].crs().isValid()


def test_a_terrain_keeps_the_no_data_of_its_layer(tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "t.tif", [[[5, 9999]]]), "terrain")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(9999, 9999)])
    study = new_study(tmp_path / "study", "A")
    take(study, "TOP", layer)
    copy = QgsRasterLayer(str(study.folder / study.sources["TOP"].file))
    assert [copy.dataProvider().sample(QgsPointXY(x, 5), 1)[1] for x in (5, 15)] == [True, False]


def test_a_setting_that_no_longer_applies_has_no_effect(tmp_path):
    study = onupi(tmp_path, BLOCK_HEIGHT=2, SEAM_CODES="C", DRAW_BOUNDARIES=True)
    update(study, project, "data")
    assert not {"BLOCK_HEIGHT", "DRAW_BOUNDARIES"} & set(Status(study).tasks["simulate"].inputs)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "codasim-study version 2"),
        ({"done": {"model": {"key": "", "stamp": "", "files": {"OUTPUT": "../a"}}}}, "outside"),
        ({"sources": {"INPUT": 3}}, "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(change, message, tmp_path):
    file = new_study(tmp_path, "A").folder / "study.json"
    file.write_text(json.dumps({**json.loads(file.read_text()), **change}))
    with pytest.raises(InputError, match=message):
        open_study(tmp_path)
    with pytest.raises(InputError, match="not empty"):
        new_study(tmp_path, "B")


def test_typed_numbers():
    setting = Setting("N", "Cell size", "", "number")
    assert [entered_number(setting, one) for one in ("1.5", "1,5", "0,125", " 2e3 ")] == [
        1.5,
        1.5,
        0.125,
        2000,
    ]
    for text in ("1,250", "ten", "-1", "nan", "1 000"):
        with pytest.raises(InputError, match="Cell size"):
            entered_number(setting, text)


@pytest.mark.parametrize("kind", ["samples", "seam"])
def test_each_question_is_answered_as_in_the_toolbox_and_its_answer_is_kept(kind, tmp_path):
    study = onupi(tmp_path, KIND=kind, CRS="EPSG:32632", REALIZATIONS=10)
    study.settings.update(PANEL=100, SPACINGS="30, 120", COUNT=3, LIMITS="ash <= 9", ONLY_ORE=False)
    take(study, "POLYGONS", project.mapLayersByName("Onupi boundary")[0])
    update(study, project, "simulate")
    assert Status(study).state("plan") == "unused"
    for question in ("drillspacing", "nextholes", "blendrisk"):
        study.settings["QUESTION"] = question
        start = Start(Status(study), Status(study).tasks[question], project)
        start.record(start.work(Journal(QUIET)))
        assert OUTLOOKS["plan"](Status(study), QUIET).text
    assert (rows(str(study.result("drillspacing"))).tonnes_precision > 0).all()
    thickness = (
        {"THICKNESS_RASTER": str(study.result("seam", "SIMULATED"))} if kind == "seam" else {}
    )
    given = {"INPUT": str(study.result("simulate")), "DENSITY": 1.3, **thickness}
    polygons = project.mapLayersByName("Onupi boundary")[0]
    direct = run("blendrisk", **given, POLYGONS=polygons, CONDITIONS="ash <= 9")["OUTPUT"]
    assert rows(str(study.result("blendrisk"))).tonnes_mean[0] == rows(direct).tonnes_mean[0] > 1e5
    study.settings["QUESTION"] = "nextholes"
    show_study(Status(study), project)
    layers = own_layers(study, project)
    assert Status(study).state("plan") == "current" and "contract risk" not in layers
    assert layers["next holes"].featureCount() == 3 and layers["hole value"].isValid()
