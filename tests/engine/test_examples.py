"""The examples in docstrings, in the README and in the manual."""

import doctest
import importlib
import inspect
import re
import shutil

import pytest
from standalone import ROOT

from codasim import engine, reports

MODULES = [
    ".".join(["codasim", *path.relative_to(ROOT).with_suffix("").parts])
    for folder in ("engine", "reports")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
PUBLIC = {name: getattr(one, name) for one in (engine, reports) for name in one.__all__}


@pytest.fixture(autouse=True)
def _beside_the_examples(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", copy_function=shutil.copyfile)
    monkeypatch.chdir(tmp_path)


def run_page(page):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    return names


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    failed, tried = doctest.testmod(importlib.import_module(name), extraglobs=PUBLIC)
    assert tried and not failed


@pytest.mark.parametrize("name", [name for name, one in PUBLIC.items() if inspect.isfunction(one)])
def test_a_public_function_explains_every_argument_and_has_an_example(name):
    text = PUBLIC[name].__doc__
    assert [
        one for one in inspect.signature(PUBLIC[name]).parameters if f"{one}: " not in text
    ] == []
    assert "Returns:" in text and re.search(rf">>> .*\b{name}\(", text)


def test_the_readme_example():
    assert abs(run_page(ROOT / "README.md")["result"].values().sum(axis=1) - 100).max() < 1e-3


def test_the_manual_goes_from_a_file_to_tonnes(tmp_path):
    names = run_page(ROOT / "docs" / "python.md")
    in_place = 13_393 * 5 * 5 * 1.7 * 1.3
    assert names["curve"]["ore_mean"][0] == pytest.approx(in_place, rel=0.02)
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("curve.png", "tonnage.html"))
