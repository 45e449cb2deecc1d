import pytest
import standalone

standalone.import_checkout()

from codasim.engine import Compute  # noqa: E402
from codasim.engine.kernels.switch import load_kernels, numba_is_installed  # noqa: E402
from support.progress import Recorder  # noqa: E402


@pytest.fixture(autouse=True)
def _no_backend_override(monkeypatch):
    monkeypatch.delenv("CODASIM_BACKEND", raising=False)


@pytest.fixture
def log():
    return Recorder()


@pytest.fixture(scope="session")
def compiled():
    if not numba_is_installed():
        pytest.skip("numba is not installed")
    log = Recorder()
    assert load_kernels(Compute("numba"), log).NAME == "numba", log.warnings
    return Compute("numba")


@pytest.fixture(params=["numpy", "numba"])
def compute(request):
    """Each back end in turn."""
    return request.getfixturevalue("compiled") if request.param == "numba" else Compute("numpy")


@pytest.fixture
def kernels(compute):
    return load_kernels(compute, Recorder())


@pytest.fixture(scope="session")
def qapp():
    return standalone.start_qgis()[0]


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no process is left alone with one at the end."""
    first = ("test_packaging.py", "test_cluster.py", "test_study.py", "test_geology.py")
    items.sort(key=lambda item: item.path.name not in first)


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if standalone.start_qgis.cache_info().currsize:
        standalone.leave(getattr(config, "exit_status", 1))
