"""The formats of a report. Each writer's library is imported only when it is wanted."""

from pipefail_core.exhibits.report.content import Report
from pipefail_core.study.evidence import Evidence

FORMATS = {".pptx": "PowerPoint", ".html": "Web page", ".xlsx": "Excel"}


def report_file(suffix: str, report: Report, evidence: Evidence, ranking_years: int | None = None) -> bytes:
    """The workbook ranks the pipes over `ranking_years`, or else over the plan's years."""
    if suffix == ".pptx":
        from pipefail_core.export.report.slides import slides

        return slides(report)
    if suffix == ".html":
        from pipefail_core.export.report.web_page import web_page

        return web_page(report)
    from pipefail_core.export.report.workbook import workbook

    return workbook(report, evidence, ranking_years or evidence.plan.scenario.years)
