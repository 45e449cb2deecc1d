import pytest


@pytest.fixture
def holes(qapp):
    from qgis.core import QgsProject

    from support.toolbox import onupi_layer

    yield QgsProject.instance().addMapLayer(onupi_layer())
    QgsProject.instance().clear()


@pytest.fixture
def settle(qtbot):
    """Waits until the given workers have delivered."""
    return lambda *workers: qtbot.waitUntil(
        lambda: not any(one.busy for one in workers), timeout=60_000
    )
