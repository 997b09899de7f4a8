"""What a report section is. Subclass it in a file of its own, and add a line to ``listed``."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from trackcross.report.findings import Computed, Findings
from trackcross.report.page.pictures import Chart
from trackcross.results.analysis import Analysis


@dataclass(frozen=True)
class Shown:
    values: dict[str, Any]
    """For the template, which also has the macros ``table`` and ``figure``."""
    charts: list[Chart] = field(default_factory=list)
    """Written to figures/ as well."""
    links: dict[str, str] = field(default_factory=dict)
    """For the top of the page: the text for each anchor."""


class Section(ABC):
    template: str

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        """Work out what needs the tracks; None leaves the section out. Earlier ones have run."""
        return Computed()

    @abstractmethod
    def show(self, findings: Findings, result: Any) -> Shown:
        """Draw and lay out its ``Computed.result``, once every section has been computed."""
