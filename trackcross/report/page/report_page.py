"""Assemble report.html from its sections."""

from pathlib import Path

from markupsafe import Markup

from trackcross.coded_warnings import Severity
from trackcross.methods.count import NO_VELOCITIES
from trackcross.phrases import say_count, say_list
from trackcross.report import words
from trackcross.report.answer import answer
from trackcross.report.findings import Findings
from trackcross.report.job import Job
from trackcross.report.page.pictures import Chart, house_style
from trackcross.report.page.render import render, render_section
from trackcross.report.sections.listed import load_section

_WARNINGS_AT_THE_TOP = 2


def report_page(job: Job, findings: Findings) -> tuple[str, list[Chart]]:
    sections: list[Markup] = []
    charts: list[Chart] = []
    links: dict[str, str] = {}
    for place, computed in findings.sections.items():
        section = load_section(place)
        with house_style():
            shown = section.show(findings, computed.result)
        sections.append(render_section(section.template, charts=shown.charts, **shown.values))
        charts += shown.charts
        links |= shown.links
    in_the_answer = [*findings.set_aside[:1], NO_VELOCITIES]
    unsaid = [found.sentence for found in findings.warnings if found not in in_the_answer]
    warnings = words.without_folders(findings, unsaid)
    page = render(
        "report.html",
        title=job.title or _title(findings),
        description=job.description,
        scope=words.scope(findings),
        answer=answer(findings),
        first_warnings=warnings[:_WARNINGS_AT_THE_TOP],
        caution=_caution(warnings, findings),
        links=links,
        sections=sections,
    )
    return page, charts


def _title(findings: Findings) -> str:
    files = [Path(source["file"]).name for source in findings.data["sources"]]
    names = files if len(files) <= 2 else [files[0], f"{len(files) - 1:,} more files"]
    return f"Crossings in {say_list(names)}"


def _caution(warnings: list[str], findings: Findings) -> str:
    """Few crossings are no cause for alarm: the interval beside each rate shows them."""
    hidden = [one for one in findings.line_warnings if one.warning.severity is not Severity.EVIDENT]
    flagged = len({line for one in hidden for line in one.lines.tolist()})
    more = len(warnings) - _WARNINGS_AT_THE_TOP
    parts = [say_count(more, "more warning")] if more > 0 else []
    parts += [f"warnings on {say_count(flagged, 'line')}"] if flagged else []
    return f"This report has {say_list(parts)}." if parts else ""
