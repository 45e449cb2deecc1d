"""What the algorithms that take drillhole tables share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ..base import Algorithm
from ..inputs.tablefiles import table_file


class TablesAlgorithm(Algorithm):
    """Accepts table files that QGIS cannot open, such as those in UTF-16."""

    def checkParameterValues(
        self, parameters: dict[Any, Any], context: QgsProcessingContext
    ) -> tuple[bool, str | None]:
        tables = {one.name() for one in self.parameterDefinitions() if one.type() == "source"}
        stand_in = QgsVectorLayer("None", "table", "memory")
        checked = {
            name: stand_in if name in tables and table_file(value) else value
            for name, value in parameters.items()
        }
        return super().checkParameterValues(checked, context)
