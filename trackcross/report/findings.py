"""Run a job's analysis, and gather all that its report shows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from trackcross.charts.drawing import Drawing
from trackcross.errors import TrackcrossError, suggest
from trackcross.io.options import ReadOptions
from trackcross.progress import progress
from trackcross.report.job import Job
from trackcross.report.line_sources import load_lines
from trackcross.results.analysis import Study
from trackcross.study.settings import PLUG_IN_METHODS, Options
from trackcross.study.track_warnings import BAD_VELOCITIES

_PREFERRED = ("corrected", "kac-rice", "flux", "stationary", "count")
NAMING_COLUMNS = ("family", "line", "method")
MOST_DRAWN_FIXES = 120_000
_MOST_POINTS = 200_000
_MOST_CHART_ROWS = 500_000


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Results are on one index, 0 to n − 1, and name their lines in ``family`` and ``line``."""

    results: dict[str, GeoDataFrame]
    """By method, with the main one last."""
    grouped: dict[tuple[str, ...], dict[str, GeoDataFrame]]
    by_hour: pd.DataFrame | None
    by_animal: pd.DataFrame | None
    drawing: Drawing
    points: GeoDataFrame | None
    projections: GeoDataFrame | None
    true_rates: pd.DataFrame | None
    own_messages: dict[str, list[str]]
    """The "notes" and "warnings" that come from no method."""

    @property
    def main_method(self) -> str:
        return list(self.results)[-1]

    @property
    def main(self) -> GeoDataFrame:
        return self.results[self.main_method]

    def about(self, method: str | None = None) -> dict[str, Any]:
        return self.results[method or self.main_method].attrs["trackcross"]

    @property
    def data(self) -> dict[str, Any]:
        return self.about()["data"]

    def messages(self, kind: str) -> list[str]:
        """Every one of the "notes" or "warnings", once."""
        found = [text for method in self.results for text in self.about(method)[kind]]
        for keys, results in self.grouped.items():
            texts = (text for r in results.values() for text in r.attrs["trackcross"][kind])
            found += [f"By {', '.join(keys)}: {text}" for text in texts if text not in found]
        sources = self.data["sources"]
        for source in sources if kind == "notes" else ():
            found += [f"{source['file']}: " * (len(sources) > 1) + text for text in source[kind]]
        return list(dict.fromkeys(found + self.own_messages[kind]))


def analyse(job: Job) -> Findings:
    options, reading = Options.from_keywords(**job.options), ReadOptions(**job.reading)
    lines, cautions = load_lines(job.lines)
    chosen = [_find_line(lines, name) for name in job.projections]
    columns = sorted({key for keys in job.by for key in keys})
    notes: list[str] = []
    with Study(list(job.tracks), lines, options, reading=reading, columns=columns) as study:
        methods = sorted(
            set(job.methods or study.default_methods), key=_PREFERRED.index, reverse=True
        )
        # The plug-in would be fitted anew to each animal's few days: slow, and too blurred to show.
        summed = [method for method in methods if method not in PLUG_IN_METHODS] or ["count"]
        charts = _affordable_charts(study, notes)
        study.prepare(summed, [(), *job.by], for_charts=charts)
        results = {method: study.result(method) for method in progress(methods, "Methods")}
        if "count" in results and _rests_on_bad_velocities(results[methods[-1]]):
            results["count"] = results.pop("count")  # then the count leads
            methods = list(results)
        grouped = {
            keys: {method: _grouped(study, method, keys) for method in methods}
            for keys in progress(job.by, "Groupings")
        }
        main = methods[-1]
        sharp = main if main in summed else summed[-1]
        return Findings(
            results=results,
            grouped=grouped,
            by_hour=_for_chart(study, main, "hour", notes) if ("hour",) in charts else None,
            by_animal=_for_chart(study, sharp, "animal", notes) if ("animal",) in charts else None,
            drawing=Drawing.of(study.paths(MOST_DRAWN_FIXES), lines),
            points=_points(study, lines, results[main]["observed"].sum(), notes),
            projections=_with_names(study.speed_projections(chosen), lines) if chosen else None,
            true_rates=None if job.true_rates is None else pd.read_csv(job.true_rates),
            own_messages={"notes": notes, "warnings": cautions},
        )


def _rests_on_bad_velocities(result: GeoDataFrame) -> bool:
    return bool(result["warning"].str.contains(BAD_VELOCITIES, regex=False).any())


def group_column(key: str) -> str:
    """Name the column of a group. Geese have families too, and they are not those of the lines."""
    return f"tracks_{key}" if key in NAMING_COLUMNS else key


def _grouped(study: Study, method: str, keys: tuple[str, ...]) -> GeoDataFrame:
    result = study.result(method, by=keys).rename(columns={key: group_column(key) for key in keys})
    return result.assign(family=study.lines["family"], line=study.lines["line"])


def _affordable_charts(study: Study, notes: list[str]) -> list[tuple[str, ...]]:
    groupings: list[tuple[str, ...]] = []
    for key, groups in (("hour", 24), ("animal", len(study.catalogue.names))):
        if (rows := groups * len(study.lines)) <= _MOST_CHART_ROWS:
            groupings.append((key,))
        else:
            notes.append(f"The charts by {key} are left out, since they would take {rows:,} rates.")
    return groupings


def _for_chart(study: Study, method: str, key: str, notes: list[str]) -> pd.DataFrame | None:
    """A chart that cannot be made must not cost the user the report."""
    try:
        result = study.result(method, by=[key])
    except TrackcrossError as error:
        notes.append(f"The charts by {key} are left out. {error}")
        return None
    wanted = ["family", "line", "distance", key, "rate", "total", "tracked_days", "hours_covered"]
    table = pd.DataFrame(result[[column for column in wanted if column in result]])
    about = result.attrs["trackcross"]
    table.attrs = {"trackcross": {name: about[name] for name in ("method", "settings")}}
    return table


def _points(
    study: Study, lines: GeoDataFrame, crossings: float, notes: list[str]
) -> GeoDataFrame | None:
    if crossings <= _MOST_POINTS:
        return _with_names(study.points(), lines)
    notes.append(
        f"The {crossings:,.0f} observed crossings are too many for crossings.gpkg. "
        "trackcross.crossing_points gives them in Python."
    )
    return None


def _with_names(table: GeoDataFrame, lines: GeoDataFrame) -> GeoDataFrame:
    """Put the family and the name of each line in place of its row number."""
    names = lines.loc[table["line"], ["family", "line"]]
    rest = table.drop(columns=["family", "line"], errors="ignore")
    rest.attrs = {}
    named = rest.assign(**{column: names[column].to_numpy() for column in names})
    return named[["family", "line", *rest.columns]]


def _find_line(lines: GeoDataFrame, name: str) -> int:
    """Find a line by its name, by "family/name", or by the name of a family of one."""
    full_names = lines["family"] + "/" + lines["line"]
    for candidates in (full_names, lines["line"], lines["family"]):
        if (candidates == name).sum() == 1:
            return int((candidates == name).idxmax())
    raise TrackcrossError(
        f"projections: {name!r} does not name one line. {suggest(name, full_names[:20])}"
    )
