"""What QGIS and other programs make of our files, at the edges of what their formats hold."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from support.rewriting import grades
from support.toolbox import bands, processing, rows, run, simulate_onupi, vertices, write_raster

MINE_GRID = """DERIVEDPROJCRS["Mine grid",
BASEPROJCRS["WGS 84 / UTM zone 32N",
  BASEGEOGCRS["WGS 84",DATUM["World Geodetic System 1984",
    ELLIPSOID["WGS 84",6378137,298.257223563]],UNIT["degree",0.0174532925199433]],
  CONVERSION["UTM zone 32N",METHOD["Transverse Mercator"],PARAMETER["Latitude of natural origin",0],
    PARAMETER["Longitude of natural origin",9],PARAMETER["Scale factor at natural origin",0.9996],
    PARAMETER["False easting",500000],PARAMETER["False northing",0]]],
DERIVINGCONVERSION["Affine",METHOD["Affine parametric transformation",ID["EPSG",9624]],
  PARAMETER["A0",-1000,LENGTHUNIT["metre",1]],PARAMETER["A1",0.8,SCALEUNIT["unity",1]],
  PARAMETER["A2",0.6,SCALEUNIT["unity",1]],PARAMETER["B0",2000,LENGTHUNIT["metre",1]],
  PARAMETER["B1",-0.6,SCALEUNIT["unity",1]],PARAMETER["B2",0.8,SCALEUNIT["unity",1]]],
CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],LENGTHUNIT["metre",1]]"""


def kriging(crs="EPSG:32632", **more):
    return {"INPUT": grades(crs, Fe=30), "FIELDS": ["Fe"], "CELL_SIZE": 2, **more}


def as_layer(path):
    return QgsRasterLayer(f'NETCDF:"{path}":Fe' if path.endswith(".nc") else path)


@pytest.mark.parametrize("height", [None, 2])
def test_an_affine_mine_grid_is_kept_through_a_chain(height, tmp_path):
    crs = QgsCoordinateReferenceSystem.fromWkt(MINE_GRID)
    first = run("cokrige", **kriging(crs, BLOCK_HEIGHT=height))["OUTPUT"]
    second = run("extract", INPUT=first)["OUTPUT"]
    assert crs.isValid() and as_layer(first).crs() == crs and as_layer(second).crs() == crs
    for _ in range(2):  # a new GeoPackage, and one that exists
        points = run("blockpoints", INPUT=second, OUTPUT=str(tmp_path / "points.gpkg"))["OUTPUT"]
        assert QgsVectorLayer(points).crs() == crs
    shapefile = run("blockpoints", INPUT=second, OUTPUT=str(tmp_path / "points.shp"))
    assert "cannot hold this CRS" in shapefile.warnings


@pytest.mark.parametrize("code", [2056, 29873, 5514, 27572, 24379, 28992, 2154, 3577, 3035, 3031])
def test_a_block_model_keeps_a_crs_of_any_projection(code):
    """The national grids of Switzerland, Borneo, Czechia, France and India are not in CF."""
    crs = QgsCoordinateReferenceSystem(f"EPSG:{code}")
    first = run("cokrige", **kriging(crs, BLOCK_HEIGHT=2))["OUTPUT"]
    layer = as_layer(run("extract", INPUT=first)["OUTPUT"])
    assert crs.isValid() and layer.crs() == crs
    assert layer.dataProvider().sample(QgsPointXY(5, 5), 3)[0] == pytest.approx(30, abs=1)


@pytest.mark.parametrize(
    ("crs", "unit"),
    [
        ("EPSG:32632", "m"),
        ("EPSG:2222", "ft"),
        ("EPSG:2227", "US_survey_foot"),
        ("EPSG:2314", "0.3047972654 m"),
        ("PROJ:+proj=utm +zone=32 +datum=WGS84 +units=km", "km"),
    ],
)
def test_axes_have_their_true_unit(crs, unit):
    path = run("cokrige", **kriging(crs, BLOCK_HEIGHT=2))["OUTPUT"]
    dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
    assert [dataset.GetRootGroup().OpenMDArray(axis).GetUnit() for axis in "xyz"] == [unit] * 3
    layer = as_layer(path)
    back = QgsCoordinateTransform(
        layer.crs(), QgsCoordinateReferenceSystem(crs), QgsProject.instance()
    )
    assert layer.crs().isValid() and back.transform(QgsPointXY(5, 5)).distance(5, 5) < 1e-4
    assert layer.rasterUnitsPerPixelX() == 2


def drawn(layer, x, y):
    return layer.dataProvider().sample(QgsPointXY(x, y), layer.renderer().band())[0]


@pytest.mark.parametrize("extent", ["4,6,2,10", "2,10,4,6", "4,6,4,6"])
def test_a_block_model_one_cell_wide_loads_in_its_place(extent, tmp_path):
    for size in (2, 2, 1):
        given = kriging(
            EXTENT=extent, BLOCK_HEIGHT=2, CELL_SIZE=size, OUTPUT=str(tmp_path / "b.nc")
        )
        processing.runAndLoadResults("codasim:cokrige", given)
        (layer,) = QgsProject.instance().mapLayers().values()
        box = layer.extent()
        corners = [box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()]
        assert corners == list(map(float, extent.split(",")))
        blocks = run("blockpoints", INPUT=layer)["OUTPUT"]  # the layer stands for all benches
        places, elevation = vertices(blocks), float(layer.name().split()[-1])
        here = places[:, 2] == elevation
        assert 0 < here.sum() < len(places)
        assert [drawn(layer, x, y) for x, y, _ in places[here]] == rows(blocks).Fe[here].tolist()
    assert not (tmp_path / "b.nc.benches").exists()


def test_a_layout_draws_benches_beyond_the_32768th(tmp_path):
    given = kriging(EXTENT="0,10,0,10", CELL_SIZE=5, BLOCK_HEIGHT=0.05, REALIZATIONS=200)
    path = run("cosimulate", **given)["OUTPUT"]
    assert as_layer(path).bandCount() == 32768
    chosen = {"INPUT": path, "REALIZATION": "200", "ELEVATION": 5.01}
    run("maplayout", **chosen, DPI=50, OUTPUT=str(tmp_path / "sheet.png"))
    (layer,) = QgsProject.instance().mapLayers().values()
    values = [[drawn(layer, x, y) for x in (2.5, 7.5)] for y in (7.5, 2.5)]
    assert values == bands(run("bench", **chosen)["OUTPUT"])[0].tolist()


def test_a_gslib_export_warns_of_its_no_data_value_if_it_has_any(tmp_path):
    holed = write_raster(tmp_path / "holed.tif", [[1, np.nan]], ["Fe"])
    output = str(tmp_path / "grid.gslib")
    assert "-9966699. SGeMS loads that" in run("exportblocks", INPUT=holed, OUTPUT=output).warnings
    assert "SGeMS" not in run("exportblocks", INPUT=simulate_onupi()["OUTPUT"], OUTPUT=output).log
