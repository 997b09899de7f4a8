"""Make a report folder: analyse, then write tables, figures, the page and the record."""

from pathlib import Path

from trackcross.report.figures import draw_figures
from trackcross.report.findings import Findings, analyse
from trackcross.report.job import Job
from trackcross.report.output import staged
from trackcross.report.page.report_page import report_page
from trackcross.report.record import describe_request, input_files, write_record
from trackcross.report.tables import write_tables

_ALWAYS_WRITTEN = ("crossings.csv", "crossings.gpkg", "report.html", "run.json", "figures/map.png")


def write_report(job: Job, folder: Path) -> Findings:
    with staged(folder, inputs=input_files(job), names=_ALWAYS_WRITTEN) as stage:
        request = describe_request(job)
        findings = analyse(job)
        write_tables(findings, stage)
        figures = draw_figures(findings)
        (stage / "figures").mkdir()
        for chart in figures:
            (stage / "figures" / f"{chart.name}.png").write_bytes(chart.png)
        page = report_page(job, findings, figures)
        (stage / "report.html").write_text(page, encoding="utf-8", errors="replace")
        write_record(request, findings, stage / "run.json")
    return findings
