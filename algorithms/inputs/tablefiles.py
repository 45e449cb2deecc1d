"""Text files and workbooks that are given as layers, read as "Import samples" reads them."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...engine.core.errors import InputError
from ...engine.core.progress import Journal
from ...engine.core.wording import listed
from ...engine.tables.importing import Importing, import_file
from ...engine.tables.textfiles import WORKBOOKS, Layout, read_text_table
from ...engine.tables.units import split_unit
from ..formats.workbooks import read_sheets
from ..framework import parameters as p
from ..framework.run import Run
from ..framework.stubs import certain
from .features import Features, number_format, read_features, writable_fields

_FILES = (".csv", ".tsv", ".txt", ".dat", ".psv", *WORKBOOKS)


def header_row_parameter(name: str = "HEADER_ROW", label: str = "Header row") -> p.Parameter:
    text = "The line of the file that has the column names, from 1. Empty: detected."
    return p.integer(name, label, text, None)


def table_file(value: object) -> Path | None:
    """The file that a parameter's value names, if it is one that can be imported."""
    path = Path(value.partition("|")[0]) if isinstance(value, str) else None
    return path if path and path.suffix.lower() in _FILES and path.is_file() else None


def read_table_layer(run: Run, parameter: str) -> Features:
    """A layer's features, or the rows of its file where QGIS misreads that."""
    header_row = run.integer(f"{parameter}_HEADER_ROW") or None
    try:
        source = run.source(parameter)
    except InputError:
        path = table_file(run.parameters.get(parameter))
        if path is None:
            raise
        return _imported(run, path, path.stem, Layout(header_row=header_row))
    layer = run.whole_layer(parameter, "VectorLayer")
    path, sheet = file_behind(layer) if layer else (None, "")
    if layer is None or path is None or not is_whole(layer, source.featureCount()):
        if header_row:
            raise InputError(
                f'"{run.label(parameter)}" is not a whole text file or sheet, so it has no header '
                "row. Leave that empty."
            )
        if layer and path:
            _require_units(run, path, sheet, layer)
        return read_features(run, parameter)
    # Without a sheet in its path, QGIS opens the first, which may be a cover.
    value = run.parameters.get(parameter)
    is_bare = table_file(value) and "|" not in str(value)
    layout = Layout("" if is_bare else sheet, header_row=header_row)
    if header_row or path.suffix.lower() in WORKBOOKS or _is_misread(run, path, layer):
        return _imported(run, path, source.sourceName(), layout)
    return read_features(run, parameter)


def file_behind(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    """The text file or workbook that a layer shows, and the sheet."""
    parts = certain(QgsProviderRegistry.instance()).decodeUri(layer.providerType(), layer.source())
    path = table_file(parts.get("path"))
    is_workbook = path is not None and path.suffix.lower() in WORKBOOKS
    return path, str(parts.get("layerName") or "") if is_workbook else ""


def is_whole(layer: QgsVectorLayer, count: int) -> bool:
    """Whether it is just its file: not placed, filtered, selected from, edited or extended."""
    return (
        not (layer.isSpatial() or layer.subsetString() or layer.isModified())
        and count == layer.featureCount()
        and layer.fields().names() == certain(layer.dataProvider()).fields().names()
    )


def _require_units(run: Run, path: Path, sheet: str, layer: QgsVectorLayer) -> None:
    """Stop if the file states units that QGIS does not show in the layer."""
    try:
        table = read_text_table(path, Layout(sheet), read_sheets, run.progress.muted())
    except InputError:
        return
    stated, shown = (
        [name for name in names if split_unit(name)[1]]
        for names in (table.header, layer.fields().names())
    )
    lost = [name for name in stated if name not in shown] if len(stated) > len(shown) else []
    if path.suffix.lower() in WORKBOOKS:
        lost += [name for name in table.header if any(one[-1:] == "%" for one in table.texts(name))]
    if lost:
        raise InputError(
            f'The file "{path.name}" gives units for {listed(lost)}, which its layer lacks. Read '
            'it with "Import samples", and use the result or a selection of it.'
        )


def _is_misread(run: Run, path: Path, layer: QgsVectorLayer) -> bool:
    """Whether the layer has other columns or rows than its text file, or another encoding."""
    heard = Journal(run.progress.muted())
    try:
        table = read_text_table(path, Layout(), read_sheets, heard)
    except InputError:
        # OGR drops surplus values without a word. Other providers were told how to read the file.
        return bool(layer.providerType() == "ogr")
    is_same = table.header == layer.fields().names() and len(table.rows) == layer.featureCount()
    return not is_same or (bool(heard.warnings) and layer.providerType() == "ogr")


def _imported(run: Run, path: Path, name: str, layout: Layout) -> Features:
    how = Importing(number_format(run), layout)
    table = import_file(path, how, read_sheets, run.progress.span(0, 0, f'"{name}"'))
    # A layer in memory makes fields of each type in every release of QGIS.
    kinds = QgsVectorLayer("None?field=f:double&field=i:long&field=O:string", "", "memory").fields()
    fields = QgsFields()
    for column, values in table.columns.items():
        field = QgsField(kinds.field(values.dtype.kind))
        field.setName(column)
        field.setLength(0)
        fields.append(field)
    rows = [list(row) for row in zip(*map(table.cells, table.header))]
    nowhere = np.full((len(rows), 3), np.nan)
    features = Features(
        name, fields, QgsCoordinateReferenceSystem(), table.lines, rows, nowhere, how.form
    )
    features.nouns = table.nouns
    features.fields = writable_fields(run, features)
    return features
