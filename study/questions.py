"""The plan step, which answers one question at a time."""

from __future__ import annotations

from ..algorithms.framework.translation import tr
from ..engine.tables.names import words
from .choices import CHOICE, NUMBER, TONNES, Choices, Setting, like

SPACING, HOLES, CONTRACT = "drillspacing", "nextholes", "blendrisk"


def offer_cutoff(c: Choices, is_needed: bool = False) -> None:
    name = c["VARIABLE"]
    text = (
        tr("Between ore and waste, also for the resources.")
        if is_needed
        else tr("Empty: everything is ore.")
    )
    cutoff = Setting(f"CUTOFF {name}", tr("Cut-off of {}").format(name), text, NUMBER)
    c.add(cutoff, unit=c.unit_of(name), is_needed=is_needed)
    c.add(like("gradetonnage", "KEEP"), label=tr("Ore is"), proposed=int("ash" in words(name)))


def offer_questions(c: Choices) -> None:
    if not c["VARIABLE"]:
        return
    questions = [
        (tr("None"), None),
        (tr("How closely to drill"), SPACING),
        (tr("Where to drill next"), HOLES),
        (tr("Whether a blend meets its contract"), CONTRACT),
    ]
    text = tr("The study keeps the answers to the others.")
    question = c.add(Setting("QUESTION", tr("Question"), text, CHOICE, questions))
    if question in (SPACING, HOLES, CONTRACT):
        {SPACING: _spacing, HOLES: _holes, CONTRACT: _contract}[question](c)


def _spacing(c: Choices) -> None:
    c.add(like(SPACING, "PANEL"), label=tr("Side of a panel"), unit=c.length, is_needed=True)
    if c["USE_Z"]:
        height = like(SPACING, "PANEL_HEIGHT")
        text = tr("That of a bench or two.")
        c.add(
            height,
            label=tr("Its height"),
            help=text,
            unit=c.length,
            proposed=c["BLOCK_HEIGHT"],
            is_needed=True,
        )
    c.add(like(SPACING, "PRECISION"), label=tr("Precision for a class"), unit="± %")
    c.add(like(SPACING, "COST"))
    c.extras(SPACING, "SPACINGS CONFIDENCE POSITION")
    c.extras(SPACING, "INDICATED_PANEL", unit=c.length)


def _holes(c: Choices) -> None:
    offer_cutoff(c, is_needed=True)
    for name in ("COUNT", "OBJECTIVE"):
        c.add(like(HOLES, name))
    if c["DENSITY"] or c["DENSITY_VARIABLE"]:
        unit = tr("per t raised") if c["OBJECTIVE"] else tr("per t of {}").format(c["VARIABLE"])
        if c.add(like(HOLES, "PRICE"), unit=unit):
            c.add(like(HOLES, "COST"))
    if not c.add(like(HOLES, "PLANNED"), label=tr("Planned holes"), layers="points", is_extra=True):
        c.add(like(HOLES, "ALLOWED"), layers="polygons", is_extra=True)


def _contract(c: Choices) -> None:
    if c.add(like(CONTRACT, "POLYGONS"), layers="polygons", is_needed=True):
        columns = c.study.sources["POLYGONS"].columns
        c.add(like(CONTRACT, "POLYGON_FIELD", columns), label=tr("Named by"))
    c.add(like(CONTRACT, "CONDITIONS"), key="LIMITS", label=tr("Limits"), is_needed=True)
    if c["DENSITY"] or c["DENSITY_VARIABLE"]:
        c.add(like(CONTRACT, "PENALTIES"))
    if c["AIM"] == TONNES and (c[f"CUTOFF {c['VARIABLE']}"] is not None or c["CONDITIONS"]):
        mined = [(tr("Only the ore"), True), (tr("Every cell"), False)]
        text = tr("Ore is what meets the cut-off and conditions of the resources.")
        c.add(Setting("ONLY_ORE", tr("Blend"), text, CHOICE, mined, usual=True))
