"""Writing over files that are loaded: their layers let go first, and then show what is new."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial

from qgis.core import QgsMapLayer, QgsRasterLayer
from qgis.PyQt import sip

from ...engine.core.wording import counted, listed
from ..framework.destinations import Target
from ..framework.mainthread import in_main_thread
from ..framework.run import Run
from ..framework.stubs import certain
from ..inputs.rasters import open_source
from .checks import require_no_edits
from .holders import Replaced, context_layers, indirect_layers, project_layers, tell_encoding
from .layouts.outdated import belongs_to_layout, hide_maps_of, mark_outdated
from .released import ReleasedLayer
from .restyling import Restyler

MARKED = "is now marked as out of date"


@contextmanager
def layers_released(run: Run) -> Iterator[None]:
    """Inside, no layer holds a file that the run replaces. After a failure they are as before."""
    outputs = [one.name() for one in run.algorithm.destinationParameterDefinitions()]
    targets = {name: run.target(name) for name in outputs if name in run.results}
    files = {name: target for name, target in targets.items() if target is not None}
    with _indirect_released(run, files.values()), _direct_released(run, files):
        yield


@contextmanager
def _indirect_released(run: Run, targets: Iterable[Target]) -> Iterator[None]:
    """They let go before the layers that they may draw on, and open after them."""
    found = {one: target.file.name for target in targets for one in indirect_layers(run, target)}
    if not found:
        yield
        return
    released: list[ReleasedLayer] = []
    grids = {one.name(): file for one, file in found.items() if isinstance(one, QgsRasterLayer)}
    try:
        in_main_thread(
            lambda: released.extend(ReleasedLayer(one) for one in found if not sip.isdeleted(one)),
            run.progress,
        )
        yield
    except BaseException:
        if released:
            in_main_thread(partial(_put_back, released))
        raise
    in_main_thread(lambda: [one.open() for one in released if one.exists])
    for name, file in grids.items():
        run.progress.warn(
            f'Layer "{name}" shows "{file}" through a VRT file, which keeps the earlier grid and '
            "bands. If those have changed, build it again."
        )


@contextmanager
def _direct_released(run: Run, files: Mapping[str, Target]) -> Iterator[None]:
    # Only runs over loaded files wait for the main thread, which a script may be blocking.
    loaded = [_Loaded(run, name, one) for name, one in files.items() if project_layers(run, one)]
    unlisted = [
        ReleasedLayer(layer) for one in files.values() for layer in context_layers(run, one)
    ]
    try:
        if loaded:
            in_main_thread(lambda: _release(loaded), run.progress)
        yield
    except BaseException:
        for one in loaded:
            if one.layers:
                in_main_thread(partial(_put_back, one.layers))
        raise
    finally:
        for layer in unlisted:
            layer.open()
    for one in loaded:
        in_main_thread(one.reload)
        one.tell()


def _put_back(layers: Iterable[ReleasedLayer]) -> None:
    for one in layers:
        if one.exists:
            one.put_back()


def _release(outputs: list[_Loaded]) -> None:
    """Each layer once, although two outputs may be tables of one file."""
    holders = [one.survey() for one in outputs]
    released: set[str] = set()
    for only_replaced in (True, False):
        for output, layers in zip(outputs, holders):
            for layer in layers:
                if layer.id() not in released and (
                    layer.id() in output.replaced or not only_replaced
                ):
                    released.add(layer.id())
                    output.layers.append(ReleasedLayer(layer))


class _Loaded:
    """The project's layers on one output. All but tell must be called in the main thread."""

    def __init__(self, run: Run, name: str, target: Target) -> None:
        self._run, self._name, self._target = run, name, target
        self.layers: list[ReleasedLayer] = []
        self.replaced: list[str] = []
        self._restyler: Restyler | None = None
        self._removed: list[str] = []
        self._layouts: list[str] = []
        self._is_listed = False

    def survey(self) -> list[QgsMapLayer]:
        """Notes what the layers show now, and returns all that have to let go."""
        layers = project_layers(self._run, self._target)
        require_no_edits(layers)
        self.replaced = [one.id() for one in filter(Replaced(self._target).has_layer, layers)]
        if self._name in self._run.looks:
            self._restyler = Restyler(self._target.file, layers)
        return layers

    def reload(self) -> None:
        existing = [one for one in self.layers if one.exists]
        self.layers = [one for one in existing if one.layer.id() in self.replaced]
        for one in existing:
            if one not in self.layers:
                one.put_back()
        self._layouts = mark_outdated([one.layer for one in self.layers], self._target.file)
        rasters, lost = [], []
        if self._restyler is not None:
            rasters = [one for one in self.layers if isinstance(one.layer, QgsRasterLayer)]
            look, crs = self._run.looks[self._name]
            with closing(open_source(self._run.results[self._name], crs)) as stack:
                lost = self._restyler.restyle(rasters, stack, look)
            self._is_listed = self._restyler.is_listed
        for one in self.layers:
            if one in rasters:
                continue
            if not one.open():
                lost.append(one.layer)
                continue
            tell_encoding(one.layer, self._target)
            if self._restyler is None and _is_listed(one.layer):
                self._is_listed = True
        self._removed = [layer.name() for layer in lost]
        hide_maps_of(lost)
        for layer in lost:
            certain(layer.project()).removeMapLayer(layer.id())

    def tell(self) -> None:
        progress, file = self._run.progress, self._target.file.name
        if self._is_listed:  # loading it again would pile layers up
            self._run.load_instead(self._name, "")
        if len(self.layers) > len(self._removed):
            kept = counted(len(self.layers) - len(self._removed), "layer")
            progress.status(f'Reloaded {kept} of "{file}".')
        if self._removed:
            progress.status(
                f'Removed the layers that "{file}" no longer has: {listed(self._removed)}.'
            )
        for layout in self._layouts:
            progress.warn(
                f'Layout "{layout}" was made from the earlier "{file}", and {MARKED}. Make it '
                "again."
            )


def _is_listed(layer: QgsMapLayer) -> bool:
    """Whether it is in the Layers panel in its own right, and not as a layout's copy."""
    root = certain(certain(layer.project()).layerTreeRoot())
    return root.findLayer(layer.id()) is not None and not belongs_to_layout(layer)
