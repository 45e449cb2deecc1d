import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsProcessingException,
    QgsProject,
    QgsReadWriteContext,
)
from qgis.PyQt.QtGui import QImage

from support.data import ONUPI
from support.toolbox import layer_of, onupi_layer, run, simulate_onupi, write_raster


def layout_of(result):
    return QgsProject.instance().layoutManager().layoutByName(result["LAYOUT"])


def pages_of(path):
    subprocess.run(["pdftoppm", "-r", "30", "-png", path, path], check=True)
    return [QImage(str(one)) for one in sorted(Path(path).parent.glob(f"{Path(path).name}-*.png"))]


def colorful_share(image):
    colors = [
        image.pixelColor(x, y)
        for x in range(0, image.width(), 4)
        for y in range(0, image.height(), 4)
    ]
    return np.mean([one.saturation() > 80 for one in colors])


@pytest.mark.parametrize("shape", [(40, 19), (12, 45)], ids=["tall", "wide"])
@pytest.mark.parametrize(
    ("count", "page", "orientation"),
    [(1, 0, 0), (2, 0, 1), (2, 3, 2), (9, 0, 1), (9, 0, 2), (9, 2, 0)],
)
def test_nothing_overlaps_or_leaves_the_page(shape, count, page, orientation, tmp_path):
    values = np.random.default_rng(0).random((1, count, *shape))
    raster = write_raster(
        tmp_path / "parts.tif",
        values,
        [f"part {n}" for n in range(count)],
        25,
        (362475, 824800),
        total=100,
    )
    result = run(
        "maplayout",
        INPUT=raster,
        HOLES=onupi_layer(),
        PAGE=page,
        ORIENTATION=orientation,
        DPI=50,
        OUTPUT=str(tmp_path / "sheet.png"),
    )
    layout = layout_of(result)
    items = [
        one
        for one in layout.items()
        if isinstance(one, QgsLayoutItem) and not isinstance(one, QgsLayoutItemPage)
    ]
    frames = {one.id(): one.mapRectToScene(one.rect()) for one in items}
    assert {
        "title",
        "note",
        "scale bar",
        "north arrow",
        "key",
        f"map {count}",
        f"legend {count}",
    } <= set(frames)
    assert all(layout.pageCollection().page(0).rect().contains(frame) for frame in frames.values())
    assert not [(a, b) for a, b in combinations(frames, 2) if frames[a].intersects(frames[b])]
    assert colorful_share(QImage(result["OUTPUT"])) > 0.08


def test_a_title_stays_text_and_the_layout_survives_the_project_file(tmp_path):
    title, project = "<b>[% 1+1 %]</b> $CURRENT_DATE", QgsProject.instance()
    result = run(
        "maplayout",
        INPUT=simulate_onupi()["OUTPUT"],
        TITLE=title,
        BOUNDARY=str(ONUPI / "boundary.geojson"),
        ATLAS=1,
        OUTPUT=str(tmp_path / "sheet.pdf"),
    )
    assert project.write(str(tmp_path / "project.qgz")) and project.read(
        str(tmp_path / "project.qgz")
    )
    layout = layout_of(result)
    assert (
        layout.itemById("title").currentText() == title
        and "seed 69069" in layout.itemById("note").currentText()
    )
    assert [one.isValid() for one in layout.itemById("map 4").layers()] == [True, True]
    assert layout.atlas().updateFeatures() == 5


def test_an_atlas_shows_another_realization_on_each_page(tmp_path):
    raster = write_raster(
        tmp_path / "two.tif",
        np.array([0, 1, 0.0])[:, None, None, None] + np.zeros((1, 20, 20)),
        ["a"],
    )
    pages = pages_of(
        run("maplayout", INPUT=raster, ATLAS=1, OUTPUT=str(tmp_path / "atlas.pdf"))["OUTPUT"]
    )
    middles = [
        one.pixelColor(one.width() // 2 - 9, one.height() // 2 - 3).lightness() for one in pages
    ]
    assert len(middles) == 3 and middles[0] == middles[2] < middles[1] - 50


def test_an_atlas_over_benches(tmp_path):
    layer = layer_of({"x": [1, 5, 9, 3], "y": [1, 9, 4, 6], "z": [1, 3, 5, 2], "v": [1.0, 2, 3, 5]})
    blocks = run("cokrige", INPUT=layer, FIELDS=["v"], CELL_SIZE=1, BLOCK_HEIGHT=2)["OUTPUT"]
    pages = pages_of(
        run("maplayout", INPUT=blocks, ATLAS=2, OUTPUT=str(tmp_path / "benches.pdf"))["OUTPUT"]
    )
    assert len(pages) == 3 and min(map(colorful_share, pages)) > 0.2


def test_a_template_and_svg(tmp_path):
    raster = simulate_onupi()["OUTPUT"]
    first = layout_of(
        run("maplayout", INPUT=raster, VARIABLE="moisture", OUTPUT=str(tmp_path / "first.svg"))
    )
    assert "<svg" in (tmp_path / "first.svg").read_text()
    first.itemById("title").attemptMoveBy(7, 0)
    first.saveAsTemplate(str(tmp_path / "own.qpt"), QgsReadWriteContext())
    second = layout_of(
        run(
            "maplayout",
            INPUT=raster,
            VARIABLE="ash",
            TITLE="Own",
            TEMPLATE=str(tmp_path / "own.qpt"),
            OUTPUT=str(tmp_path / "own.pdf"),
        )
    )
    (item,) = [one for one in second.items() if isinstance(one, QgsLayoutItemMap)]
    assert (second.itemById("title").text(), second.itemById("title").pos().x()) == (
        "Own",
        pytest.approx(17),
    )
    assert item.layers()[0].renderer().band() == 2


def test_a_failed_layout_leaves_the_project_as_it_was(tmp_path):
    (tmp_path / "broken.qpt").write_text("<nothing/>")
    with pytest.raises(QgsProcessingException, match="not a layout template"):
        run("maplayout", INPUT=simulate_onupi()["OUTPUT"], TEMPLATE=str(tmp_path / "broken.qpt"))
    assert (
        not QgsProject.instance().mapLayers()
        and not QgsProject.instance().layoutManager().layouts()
    )
