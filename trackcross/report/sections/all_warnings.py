"""Every warning: those on the study, and those on single lines."""

from trackcross.report import words
from trackcross.report.findings import Findings
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.render import Cell, Column, Table, limited
from trackcross.report.sections.section import Section, Shown


class AllWarnings(Section):
    template = """
<h2 id="warnings">Warnings</h2>
{% if warnings %}<ul>{% for warning in warnings %}<li>{{ warning }}</li>{% endfor %}</ul>{% endif %}
{% if line_warnings %}
<p>The letters mark single lines in the tables above.</p>
{{ table(line_warnings) }}
{% endif %}
{% if not warnings and not line_warnings %}<p>None.</p>{% endif %}
"""

    def show(self, findings: Findings, result: None) -> Shown:
        warnings = words.without_folders(findings, [found.sentence for found in findings.warnings])
        values = {"warnings": limited(warnings), "line_warnings": _table(findings)}
        return Shown(values, links={"warnings": "Warnings"})


def _table(findings: Findings) -> Table | None:
    columns = [Column("Mark"), Column("Warning"), Column("Methods"), Column("Lines", True)]
    rows = [
        [Cell(mark), Cell(warning.sentence), Cell(", ".join(methods)), number_cell(len(lines))]
        for mark, (warning, methods, lines) in zip(
            line_tables.MARKS, findings.line_warnings, strict=False
        )
    ]
    more = "* marks rarer warnings: see the map's tooltips, or crossings.csv."
    return Table(columns, rows, more * (len(findings.line_warnings) > len(rows))) if rows else None
