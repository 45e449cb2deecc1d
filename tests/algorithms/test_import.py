import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from support.data import shared
from support.toolbox import TEMPORARY, rows, run, vertices

PLAIN = (
    "hole,Easting,Northing,Höhe,ash\nA-1,362745.5,824777.1,1,9.5\n007,362742.2,824738.6,2,10.8\n"
)
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
FILES = {
    "plain": PLAIN.encode(),
    "semicolons": EUROPEAN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-le"),
    "code page": EUROPEAN.replace("\n", "\r\n").encode("cp1252"),
    "title and empty rows": f"Onupi, 2025;;;;\n;;;;\n{EUROPEAN}\n;;;;\n".encode(),
    "units": PLAIN.replace("ash\n", "ash\n,m,m,m,%\n").encode(),
    "declared": f"sep=;\n{EUROPEAN}".encode(),
    "blanks": PLAIN.replace(",", "   ").encode(),
    "quoted": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.splitlines()
    ).encode(),
}


def imported(folder, content, name="table.csv", **parameters):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("importsamples", INPUT=str(folder / name), **parameters)


def assert_is_the_plain_table(layer, ash="ash"):
    assert rows(layer).to_dict("list") == {
        "hole": ["A-1", "007"],
        "Easting": [362745.5, 362742.2],
        "Northing": [824777.1, 824738.6],
        "Höhe": [1, 2],
        ash: [9.5, 10.8],
    }
    assert vertices(layer)[:, :2].tolist() == [[362745.5, 824777.1], [362742.2, 824738.6]]


@pytest.mark.parametrize("form", FILES)
def test_every_form_gives_the_same_points(form, tmp_path):
    layer = imported(tmp_path, FILES[form])["OUTPUT"]
    assert_is_the_plain_table(layer, "ash (%)" if form == "units" else "ash")
    assert not layer.crs().isValid()


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_a_workbook(driver, tmp_path):
    path = str(tmp_path / f"book.{driver.lower()}")
    book = gdal.GetDriverByName(driver).Create(path, 0, 0, 0, gdal.GDT_Unknown)
    sheet, (header, *lines) = (
        book.CreateLayer("Assays"),
        [line.split(",") for line in PLAIN.splitlines()],
    )
    for name in header:
        sheet.CreateField(ogr.FieldDefn(name, ogr.OFTString if name == "hole" else ogr.OFTReal))
    for line in lines:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(line):
            feature.SetField(index, cell)
        sheet.CreateFeature(feature)
    del feature, sheet, book
    assert_is_the_plain_table(run("importsamples", INPUT=path)["OUTPUT"])


def test_gslib_text_with_its_missing_codes(tmp_path):
    layer = imported(
        tmp_path,
        "Title\n3\nXlocation\nYlocation\nGrade Cu\n -99  1.5 .06\n 5.5 2 -999\n",
        "points.dat",
    )["OUTPUT"]
    assert rows(layer).to_numpy().ravel() == pytest.approx(
        [-99, 1.5, 0.06, 5.5, 2, np.nan], nan_ok=True
    )


def test_units_limits_and_yttrium_survive_to_the_composition(tmp_path):
    text = "XCOO;YCOO;Y;Fe\nm;m;ppm;%\n1;2;<0,5;60\n5;7;20;61,5\n9;3;>500;55\n"
    layer = imported(tmp_path, text)["OUTPUT"]
    assert vertices(layer)[:, 1].tolist() == [2, 7, 3]
    result = run(
        "preparecompositions", INPUT=layer, PARTS=["Y (ppm)", "Fe (%)"], CHANGED_ROWS=TEMPORARY
    )
    assert rows(result["OUTPUT"])["Y (ppm)"].tolist() == pytest.approx([0.325e-4, 0.002, 0.05])
    assert len(rows(result["CHANGED_ROWS"])) == 2 and "above its upper limit" in result.warnings


def test_longitude_and_latitude_are_wgs84(tmp_path):
    assert (
        imported(tmp_path, "lat,lon,v\n7.4,7.7,1\n7.5,7.8,2\n")["OUTPUT"].crs().authid()
        == "EPSG:4326"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y;v\n1;2;1,234\n3;4;2,500\n", "could be 1234 or 1.234"),
        ("x,y,v\n1,2,3\n1,2,3,5\n4,5,6\n7,8,9\n", "Line 3 has 4 values under 3"),
        ("1,2,3\n4,5,6\n", "No row of column names"),
        ("", "No row of column names"),
        ("x,y\n1,2\neast,3\n", '"x" in line 3'),
    ],
)
def test_what_cannot_be_read_is_named(text, message, tmp_path):
    with pytest.raises(QgsProcessingException, match=message):
        imported(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("gslib/cluster.dat", 140),
        ("gslib/sgems_dataset.eas", 100),
        ("iron_semicolons/Collar.csv", 120),
    ],
)
def test_real_files(name, count):
    assert len(vertices(run("importsamples", INPUT=str(shared(name)))["OUTPUT"])) == count
