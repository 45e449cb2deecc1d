"""Writing the HTML report of a run."""

from __future__ import annotations

from ...reports.page import Report
from ..framework.run import Run


def write_report(run: Run, report: Report) -> None:
    parameters = [(label, value) for _, label, value in run.settings()]
    page = report.html(run.progress.notes, run.progress.warnings, parameters)
    run.stage("REPORT").write_text(page, encoding="utf-8")
