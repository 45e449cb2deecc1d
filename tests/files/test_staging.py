"""Staging needs no QGIS, so scripts/test-windows runs this too, with Windows' file locks."""

import errno
import os
import sys
import threading
from contextlib import contextmanager

import pytest

from codasim.algorithms.framework import staging as staging_module
from codasim.algorithms.framework.files import file_problem, require_code_page, same_file
from codasim.algorithms.framework.staging import Staging
from codasim.engine import CodasimError, InputError

windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows: scripts/test-windows")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
EARLIER = ["a.tif", "a.tif.ovr", "b.shp", "b.shx", "b.dbf", "b.prj", "b.qix"]
NEW = {"a.tif": ["a.tif", "a.qml"], "b.shp": ["b.shp", "b.shx", "b.dbf"], "c.html": ["c.html"]}


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@contextmanager
def staged(folder, outputs=NEW, earlier=EARLIER):
    for name in earlier:
        (folder / name).write_text("earlier")
    staging = Staging()
    try:
        for output, files in outputs.items():
            path = staging.path_for(folder / output)
            for name in files:
                path.with_name(name).write_text("new")
        yield staging
    finally:
        staging.discard()


def fail_renames(monkeypatch, *numbers):
    rename, calls = os.rename, []

    def failing(source, target):
        calls.append(source)
        if len(calls) in numbers:
            raise OSError(errno.ENOSPC, "No space left on device")
        rename(source, target)

    monkeypatch.setattr(os, "rename", failing)


@pytest.mark.parametrize("step", range(1, len(EARLIER) + sum(map(len, NEW.values())) + 1))
def test_a_failure_at_any_step_leaves_every_earlier_file(step, tmp_path, monkeypatch):
    fail_renames(monkeypatch, step)
    with staged(tmp_path) as staging, pytest.raises(InputError, match="the disk is full"):
        staging.commit()
    assert contents(tmp_path) == dict.fromkeys(EARLIER, "earlier")


def test_a_failure_after_the_moves_takes_them_back(tmp_path):
    with staged(tmp_path) as staging, pytest.raises(KeyError), staging.committing():
        raise KeyError
    assert contents(tmp_path) == dict.fromkeys(EARLIER, "earlier")


def test_a_file_that_cannot_be_put_back_is_kept_and_named(tmp_path, monkeypatch):
    fail_renames(monkeypatch, 2, 3)
    with (
        staged(tmp_path) as staging,
        pytest.raises(CodasimError, match=r"a.tif could not") as error,
    ):
        staging.commit()
    (kept,) = tmp_path.glob("*/a.tif")
    assert kept.read_text() == "earlier" and kept.parent.name in str(error.value)


@pytest.mark.parametrize(
    ("output", "stale", "others"),
    [
        ("x.shp", "x.qix x.PRJ x.cpg x.sbn x.qpj", "x.qml x.csv x.csvt xx.qix"),
        ("x.csv", "x.csvt x.prj", "x.qml"),
        ("x.csv", "x.csvt", "x.shp x.prj x.dbf"),
        ("x.tif", "x.tif.aux.xml x.tif.ovr x.tif.msk x.tfw x.aux", "x.prj x.nc.aux.xml"),
        ("x.nc", "x.nc.aux.xml x.nc.ovr", "x.tif x.tfw"),
        ("x.gml", "x.gfs x.xsd", "x.prj"),
        ("x.tab", "x.ind x.map x.id x.dat", "x.dbf"),
        ("x.gpkg", "x.gpkg-wal x.gpkg-shm x.gpkg-journal", "x.qml"),
        ("x.png", "x.pgw x.png.aux.xml", "x.tfw"),
    ],
)
def test_sidecars_go_with_their_file(output, stale, others, tmp_path):
    with staged(tmp_path, {output: [output]}, [output, *stale.split(), *others.split()]) as staging:
        staging.commit()
    assert contents(tmp_path) == {output: "new", **dict.fromkeys(others.split(), "earlier")}


def test_two_spellings_of_one_output_are_refused(tmp_path):
    (tmp_path / "sub").mkdir()
    with staged(tmp_path) as staging, pytest.raises(InputError, match="Two outputs"):
        staging.path_for(tmp_path / "sub" / ".." / "c.html")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.tif", "is read-only"), ("b.shp/x.tif", "belongs to a file"), ("x" * 300, "too long")],
    ids=["protected", "below a file", "long"],
)
def test_an_impossible_name_is_refused_before_writing(name, cause, tmp_path):
    with staged(tmp_path, {}) as staging, pytest.raises(InputError, match=cause):
        (tmp_path / "a.tif").chmod(0o444)
        staging.path_for(tmp_path / name)
    assert contents(tmp_path) == dict.fromkeys(EARLIER, "earlier")


def test_a_missing_permission_is_not_blamed_on_the_disk():
    message = file_problem(PermissionError(errno.EACCES, "Permission denied"), "x.tif")
    assert "no permission" in message and "space" not in message


def test_the_staging_folder_is_not_private(tmp_path, monkeypatch):
    """For mode 700, and only for that, Python on Windows replaces the inherited access list."""
    mkdir, modes = os.mkdir, []
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode))
    )
    with staged(tmp_path) as staging:
        staging.commit()
    assert sys.version_info < (3, 11) or modes  # older pathlib holds its own reference to mkdir
    assert set(modes) <= {0o777}


@posix
def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link.tif").symlink_to("a.tif")
    with staged(tmp_path, {"link.tif": ["a.tif"]}) as staging:
        staging.commit()
    assert (tmp_path / "link.tif").is_symlink() and (tmp_path / "a.tif").read_text() == "new"


@windows
@pytest.mark.parametrize("held", ["a.tif", "b.dbf", "b.shx", "b.qix"])
def test_a_locked_file_is_named_and_nothing_changes(held, tmp_path, monkeypatch):
    monkeypatch.setattr(staging_module, "LOCK_SECONDS", 0.1)
    refused = pytest.raises(InputError, match=f'{held}" is in use')
    with staged(tmp_path) as staging, (tmp_path / held).open(), refused:
        staging.commit()
    assert contents(tmp_path) == dict.fromkeys(EARLIER, "earlier")


@windows
def test_a_brief_lock_is_waited_for(tmp_path):
    with staged(tmp_path) as staging, (tmp_path / "b.dbf").open() as file:
        threading.Timer(0.3, file.close).start()
        staging.commit()
    assert set(contents(tmp_path).values()) == {"new"}


@windows
def test_windows_names(tmp_path):
    assert same_file(tmp_path / "new.tif", tmp_path / "NEW.TIF")
    with pytest.raises(InputError, match="not a possible name"):
        Staging().path_for(tmp_path / "what?.tif")


@windows
@pytest.mark.parametrize("sign", ["煤", "ł"])  # for ł, Windows would quietly put l
def test_a_path_outside_the_code_page_is_explained(sign, tmp_path):
    import locale

    if locale.getpreferredencoding(False) != "cp1252":
        pytest.skip("needs the Western code page")
    require_code_page(tmp_path / "Plön.nc")
    with pytest.raises(InputError, match=f'"{sign}" is not in this computer.s Windows code page'):
        require_code_page(tmp_path / sign / "blocks.nc")
