"""QGIS crashes when Python's collector deletes the layers of a context in another thread."""

import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from codasim.algorithms.framework.mainthread import pause
from codasim.algorithms.provider import new_algorithm
from support.data import PARTS
from support.toolbox import TEMPORARY, Log, onupi_layer

SMALL = {"PARTS": PARTS, "REALIZATIONS": 2, "CELL_SIZE": 40}
SPACINGS = {"PARTS": PARTS, "SPACINGS": "60, 150", "PANEL": 150}


@pytest.fixture(autouse=True)
def _collector_off():
    gc.disable()
    yield
    gc.enable()


def process(name, given, context):
    with suppress(QgsProcessingException):
        return new_algorithm(name).processAlgorithm(given, context, Log())


@pytest.mark.parametrize(
    ("name", "given", "succeeds"),
    [
        ("simulatecompositions", SMALL, True),
        ("simulatecompositions", {**SMALL, "PARTS": ["ash", "no such field"]}, False),
        ("drillspacing", SPACINGS, True),
    ],
)
def test_a_run_lets_go_of_its_context(name, given, succeeds):
    given = {**given, "INPUT": onupi_layer(), "OUTPUT": TEMPORARY, "REPORT": TEMPORARY}
    process(name, given, QgsProcessingContext())  # first imports leave cycles of their own
    context = QgsProcessingContext()
    assert bool(process(name, given, context)) == succeeds
    reference = weakref.ref(context)
    del context
    assert reference() is None


def test_the_main_thread_collects_before_a_run_in_the_background():
    garbage, threads = [QgsProcessingContext()], []
    garbage.append(garbage)
    weakref.finalize(garbage[0], lambda: threads.append(threading.current_thread()))
    del garbage
    given = {**SMALL, "INPUT": onupi_layer(), "OUTPUT": TEMPORARY}
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(lambda: process("simulatecompositions", given, QgsProcessingContext()))
        while not run.done():
            pause(0.01)
    assert run.result() and threads == [threading.main_thread()]
