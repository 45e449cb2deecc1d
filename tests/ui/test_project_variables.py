"""QGIS crashes when a background thread renews the project's variables while they are in use."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from qgis.core import QgsExpression, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QObject

from codasim.algorithms.base import Algorithm
from codasim.algorithms.framework import parameters as p
from codasim.algorithms.framework.mainthread import pause, prepare_background_work
from codasim.ui.background import Worker
from support.toolbox import Log, onupi_layer


class Idle(Algorithm):
    identifier = title = summary = "idle"

    def execute(self, run):
        pass


class Finder(Idle):
    def parameters(self):
        return [p.source("INPUT", "Samples", ""), p.extent("EXTENT", "Extent", "")]

    def execute(self, run):
        for _ in range(200):
            assert run.extent("EXTENT", run.source("INPUT").sourceCrs())[0].width() > 0


def as_an_algorithm(algorithm=None, given=(), meanwhile=lambda: None):
    def work():
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        (algorithm or Idle()).processAlgorithm(dict(given), context, Log())

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(work)
        while not run.done():
            meanwhile()
            pause(0)
    run.result()


def with_a_worker():
    owner = QObject()
    worker = Worker(owner)
    worker.start("Idle", lambda log: None, lambda result: None)
    while worker.busy:
        pause(0.01)


@pytest.fixture
def were_built(qapp):
    """The variables keep the colors of their time, and writeEntry does not renew them."""
    project = QgsProject.instance()
    project.clear()
    project.writeEntry("Palette", "/Labels", ["ore"])
    project.writeEntry("Palette", "/Colors", ["1,1,1,255"])
    project.setCustomVariables({"renew": "now"})

    def check():
        project.writeEntry("Palette", "/Colors", ["2,2,2,255"])
        found = QgsExpression("project_color('ore')").evaluate(project.createExpressionContext())
        return {"1,1,1": True, "2,2,2": False}[found]

    yield check
    project.clear()


@pytest.mark.parametrize("work", [as_an_algorithm, with_a_worker])
def test_they_are_built_before_background_work(were_built, work):
    work()
    assert were_built()


def test_layers_are_found_while_the_main_thread_uses_the_variables(were_built):
    project, finder, seen = QgsProject.instance(), Finder(), set()
    layer = project.addMapLayer(onupi_layer()).id()
    finder.initAlgorithm()

    def use():
        seen.add(tuple(project.createExpressionContextScope().variable("layer_ids") or ()))

    as_an_algorithm(finder, {"INPUT": layer, "EXTENT": layer}, use)
    assert seen == {(layer,)} and were_built()


def test_a_blocked_main_thread_neither_stops_the_work_nor_builds_them_late(were_built):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(prepare_background_work).result(timeout=60)
    pause(0.01)
    assert not were_built()
