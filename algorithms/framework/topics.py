"""The topics under which advanced parameters are listed, in every dialog alike."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingParameterDefinition

from .stubs import ADVANCED
from .translation import tr

#: In the order of the work. A parameter that is not named here comes first, without a topic.
TOPICS = {
    "Input": "BANDS SEAM SHEET ENCODING HEADER_ROW MISSING_CODES DECIMAL",
    "Collars": "COLLAR_ID X Y Z HOLE_LENGTH COLLAR_DIP COLLAR_AZIMUTH COLLARS_HEADER_ROW",
    "Surveys": "SURVEY_ID DEPTH DIP AZIMUTH SURVEYS_HEADER_ROW",
    "Intervals": "INTERVAL_ID FROM TO NEGATIVE_IS_BELOW INTERVALS_HEADER_ROW",
    "Lithology": "CODE_FIELD LITHOLOGY_ID LITHOLOGY_FROM LITHOLOGY_TO LITHOLOGY_HEADER_ROW",
    "Samples": "USE_Z HOLE SEAM_FIELD THICKNESS_FIELD ROOF_FIELD COLLAR_FIELD CRS KEEP_FAR",
    "Units": "LENGTH_UNIT DEPTH_UNIT THICKNESS_UNIT TOTAL UNITS WASTE_GRADE_UNIT",
    "Parts": "REST INCOMPLETE REPLACEMENT LIMITS",
    "Grid": "EXTENT MAX_DISTANCE CELL_SIZE BLOCK_HEIGHT Z_MIN Z_MAX SUPPORT",
    "Geology": "TOP BOTTOM FLATTEN SOLIDS MORE_SOLIDS",
    "Domains": "DOMAIN SMALL_DOMAINS SOFT_DISTANCE DRAW_BOUNDARIES DOMAIN_POLYGONS "
    "DOMAIN_POLYGON_FIELD DOMAIN_RASTER",
    "Model": "CAPS DECLUSTER WEIGHT SBP TRANSFORM MODEL PARAMETER_UNCERTAINTY",
    "Trend": "TREND COVARIATES CLASS_COVARIATES COLLOCATED",
    "Search": "NEIGHBORS MIN_NEIGHBORS RADIUS ANISOTROPIC_SEARCH SECTORS MAX_PER_HOLE SEARCH "
    "PRIMARY_SEARCH SECONDARY_SEARCH",
    "Classes": (
        "MEASURED_SPACING INDICATED_SPACING INFERRED_SPACING "
        "ISLAND MEASURED_DISTANCE MEASURED_HOLES INDICATED_DISTANCE INDICATED_HOLES "
        "INFERRED_DISTANCE INFERRED_HOLES INDICATED_PANEL PANEL_HEIGHT PRECISION CONFIDENCE"
    ),
    "Tonnes": "THICKNESS_RASTER THICKNESS_VARIABLE DENSITY_RASTER DENSITY_VARIABLE POLYGONS "
    "POLYGON_FIELD",
    "Simulation": "REALIZATIONS SEED ASSIGN_SAMPLES PATHS TRIES",
    "Computing": "SCHEDULER",
}
_TOPIC_OF = {name: topic for topic, names in TOPICS.items() for name in names.split()}
_PLACES = {name: place for place, name in enumerate(_TOPIC_OF)}
#: What stands between the topic and a label, and between a label and a remark on it.
SEPARATOR, REMARK = " · ", " – "
#: With fewer advanced parameters than this, their topics would only be in the way.
_MANY = 9


def by_topic(
    parameters: Sequence[QgsProcessingParameterDefinition],
) -> list[QgsProcessingParameterDefinition]:
    """The main inputs, then the advanced ones, each under its topic, then the outputs."""
    advanced = [one for one in parameters if one.flags() & ADVANCED]
    others = [one for one in parameters if not one.flags() & ADVANCED]
    advanced.sort(key=lambda one: _PLACES.get(one.name(), -1))
    for one in advanced if len(advanced) >= _MANY else ():
        if one.name() in _TOPIC_OF:
            one.setDescription(tr(_TOPIC_OF[one.name()]) + SEPARATOR + one.description())
    return sorted([*others, *advanced], key=lambda one: one.isDestination())


def bare_label(parameter: QgsProcessingParameterDefinition) -> str:
    """Without its topic and remark."""
    return str(parameter.description()).rpartition(SEPARATOR)[2].partition(REMARK)[0]
