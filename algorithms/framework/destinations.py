"""The many ways in which Processing says where an output goes."""

from __future__ import annotations

import codecs
import locale
import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessingOutputLayerDefinition, QgsVectorFileWriter

from ...engine.core.errors import InputError

#: The formats whose text may be in any encoding. The others are always UTF-8.
_ENCODED = (".shp", ".csv", ".tab")


@dataclass(frozen=True)
class Target:
    """A file, with the layer name if one was asked for, and the encoding if it can have any."""

    file: Path
    layer: str = ""
    encoding: str = ""

    @property
    def table(self) -> str:
        """In a GeoPackage, the one table that is written. Empty where the whole file is."""
        return (self.layer or self.file.stem) if self.file.suffix.lower() == ".gpkg" else ""


def codec_of(encoding: str) -> codecs.CodecInfo:
    try:
        return codecs.lookup(
            locale.getpreferredencoding(False) if encoding.lower() == "system" else encoding
        )
    except LookupError:  # one that only Qt knows
        return codecs.lookup("utf-8")


def target_of(
    label: str, destination: str, value: object, is_vector: bool, usual_encoding: str
) -> Target | None:
    """None for memory and databases. value is the parameter's value, which may carry options."""
    options = {}
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        if value.useRemapping():
            raise InputError(
                f'"{label}" cannot be appended to an existing layer. Write it to a new layer, and '
                'then use "Merge vector layers".'
            )
        options = dict(value.createOptions)
    if not is_vector:
        if re.match(r"\w{2,}:|/vsi", destination):
            raise InputError(f'"{label}" must be an ordinary file, not "{destination}".')
        return Target(Path(destination))
    path, layer = destination, ""
    if destination.startswith("ogr:"):
        path = destination.removeprefix("ogr:")
        address = QgsDataSourceUri(path)
        if address.database():
            path, layer = address.database(), address.table()
    if re.match(r"\w{2,}:|/vsi", path):
        return None
    path, *more = path.split("|")
    for option in more:
        key, _, layer = option.partition("=")
        if key.lower() != "layername":
            raise InputError(f'"{label}" cannot be written with "|{option}". Leave that out.')
    if not QgsVectorFileWriter.driverForExtension(Path(path).suffix):
        path += ".gpkg"  # as QGIS's own algorithms do
    layer = layer or str(options.get("layerName") or "")
    if Path(path).suffix.lower() not in _ENCODED:
        return Target(Path(path), layer)
    encoding = str(options.get("fileEncoding") or usual_encoding or "UTF-8")
    if codec_of(encoding).name.startswith(("utf-16", "utf-32")):  # text would end at its first zero
        raise InputError(
            f'"{label}" cannot be written in {encoding}. Change its encoding to UTF-8.'
        )
    return Target(Path(path), layer, encoding)
