"""Run a job's analysis, and gather its findings."""

from dataclasses import replace
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from trackcross.charts.pools import pool_names
from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.errors import TrackcrossError
from trackcross.geometry.lines import as_lines
from trackcross.geometry.pooling import pool_lines
from trackcross.io.options import ReadOptions
from trackcross.methods.contract import Method
from trackcross.methods.registry import COUNT
from trackcross.progress import progress
from trackcross.report.findings import Computed, Findings, group_column
from trackcross.report.job import Job
from trackcross.report.line_sources import load_lines
from trackcross.report.network import NetworkOptions, with_barrier_sections
from trackcross.report.sections.listed import SECTIONS, load_section
from trackcross.results.analysis import Analysis
from trackcross.results.keywords import Options
from trackcross.results.rate_table import Result
from trackcross.study.preparation import prepare_tracks

_MOST_CHART_ROWS = 500_000


def gather(job: Job) -> Findings:
    options, reading = Options.from_keywords(**job.options), ReadOptions(**job.reading)
    asked = with_barrier_sections(job.sections)
    of_sections = {place: group.picked_from(asked) for place, group in SECTIONS.items()}
    lines, cautions = load_lines(job.lines)
    pooling = _pooling(lines, NetworkOptions.picked_from(asked).pool)
    columns = sorted({key for keys in job.by for key in keys})
    with prepare_tracks(list(job.tracks), options.settings, reading, columns) as tracks:
        analysis = Analysis(tracks, as_lines(lines), options)
        findings = replace(_rates(analysis, job, cautions), **pooling)
        for place, own in of_sections.items():
            if computed := load_section(place).compute(analysis, findings, own):
                findings.sections[place] = computed
    return findings


def _pooling(lines: GeoDataFrame, column: str | None) -> dict[str, Any]:
    if column is None:
        return {}
    pooled, pools = pool_lines(lines, column)
    return {"pool": column, "pools": pools, "pool_names": pool_names(pooled)}


def _rates(analysis: Analysis, job: Job, cautions: list[CodedWarning]) -> Findings:
    named = [analysis.method(name) for name in job.methods]
    methods, notes = (named, []) if named else analysis.report_methods()
    methods.sort(key=lambda method: method.standing(analysis.tracks, analysis.options.of(method)))
    charts = _affordable_charts(analysis, notes)
    analysis.work_out(methods, [(), *job.by], for_charts=charts)
    results = {method: analysis.result(method.name) for method in progress(methods, "Methods")}
    fallback = [] if named else analysis.fallback_warnings
    unusable = any(w.severity is Severity.UNUSABLE for w in results[methods[-1]].warnings)
    if COUNT in methods and (unusable or fallback):
        methods.sort(key=lambda method: not method.needs_velocity)  # then one without leads
    sharp = next((method for method in methods[::-1] if method.quick_by_animal), COUNT)
    grouped = {
        keys: {method.name: _grouped(analysis, method, keys) for method in methods}
        for keys in progress(job.by, "Groupings")
    }
    return Findings(
        by_method={method.name: results[method] for method in methods},
        grouped=grouped,
        by_hour=_for_chart(analysis, methods[-1], "hour", notes) if ("hour",) in charts else None,
        by_animal=_for_chart(analysis, sharp, "animal", notes) if ("animal",) in charts else None,
        true_rates=None if job.true_rates is None else pd.read_csv(job.true_rates),
        own=Computed(notes=notes, warnings=cautions + fallback),
    )


def _grouped(analysis: Analysis, method: Method, keys: tuple[str, ...]) -> Result:
    result, lines = analysis.result(method.name, keys), analysis.lines
    table = result.table.rename(columns={key: group_column(key) for key in keys})
    return replace(result, table=table.assign(family=lines["family"], line=lines["line"]))


def _affordable_charts(analysis: Analysis, notes: list[str]) -> list[tuple[str, ...]]:
    groupings: list[tuple[str, ...]] = []
    for key, groups in (("hour", 24), ("animal", len(analysis.tracks.animals))):
        if (rows := groups * len(analysis.lines)) <= _MOST_CHART_ROWS:
            groupings.append((key,))
        else:
            notes.append(f"The charts by {key} are left out, since they would take {rows:,} rates.")
    return groupings


def _for_chart(
    analysis: Analysis, method: Method, key: str, notes: list[str]
) -> pd.DataFrame | None:
    """A chart that cannot be made must not cost the user the report."""
    try:
        result = analysis.result(method.name, (key,)).table
    except TrackcrossError as error:
        notes.append(f"The charts by {key} are left out. {error}")
        return None
    wanted = ["family", "line", "distance", key, "rate", "total", "tracked_days", "hours_covered"]
    table = pd.DataFrame(result[[column for column in wanted if column in result]])
    about = result.attrs["trackcross"]
    table.attrs = {"trackcross": {name: about[name] for name in ("method", "settings")}}
    return table
