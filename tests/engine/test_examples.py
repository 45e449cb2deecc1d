"""The examples in the engine's docstrings and in the README."""

import doctest
import importlib
import re

import pytest
from standalone import ROOT

MODULES = [
    ".".join(["codasim", *path.relative_to(ROOT).with_suffix("").parts])
    for path in sorted((ROOT / "engine").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert tried and not failed


def test_the_readme_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    exec(code, names)
    assert names["result"].values().sum(axis=1) == pytest.approx(100, abs=1e-3)
