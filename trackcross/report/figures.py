"""The report's figures, as PNG files that the page also embeds."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from trackcross.charts import along_lines as checks
from trackcross.charts import by_group as groups
from trackcross.charts import by_line as rates
from trackcross.charts import style
from trackcross.charts.axes import add_legend, distance_unit, has_distances, plain
from trackcross.charts.drawing import Drawing
from trackcross.charts.labels import distances, file_names, full_name
from trackcross.charts.maps import draw_map
from trackcross.progress import progress
from trackcross.report.findings import Findings

FULL_FAMILIES = 8  # these get every chart
CHARTED_FAMILIES = 40  # and these, the chart of rates
_ALWAYS_CHARTED = 3
_MOST_BYTES = 5_500_000  # so that the page can be sent by email
_DOTS_PER_INCH = 160
_PANEL = (5.2, 3.4)  # inches


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    png: bytes


@dataclass
class Figures:
    by_family: dict[str, list[Chart]] = field(default_factory=dict)
    comparison: Chart | None = None
    projections: list[Chart] = field(default_factory=list)
    maps: list[Chart] = field(default_factory=list)

    def __iter__(self) -> Iterator[Chart]:
        for charts in (self.maps, self.projections, *self.by_family.values()):
            yield from charts
        if self.comparison:
            yield self.comparison


def draw_figures(findings: Findings) -> Figures:
    families = charted_families(findings.main)
    with _house_style():
        figures = Figures(comparison=_comparison(findings), maps=_maps(findings))
        figures.projections = list(_projections(findings))
        stems = file_names(name or "lines" for name in families)
        for rank, name in enumerate(progress(families, "Figures")):
            if sum(len(chart.png) for chart in figures) > _MOST_BYTES:
                break
            figures.by_family[name] = [_rate_chart(findings, name, stems[rank])]
            if rank < FULL_FAMILIES:
                figures.by_family[name] += _detail_charts(findings, name, stems[rank])
    return figures


def charted_families(main: pd.DataFrame) -> list[str]:
    """The families in their own order or, where only some can be shown, the busiest first."""
    lines = main.groupby("family", sort=False)["rate"].agg(["max", "size"])
    if len(lines) <= FULL_FAMILIES:
        return list(lines.index)
    lines = lines.sort_values("max", ascending=False, kind="stable")
    # Where each line is a family of its own, the table of families says it all.
    worth_it = (lines["size"] > 1) | (np.arange(len(lines)) < _ALWAYS_CHARTED)
    return list(lines.index[worth_it][:CHARTED_FAMILIES])


def _of(table: pd.DataFrame, family: str) -> pd.DataFrame:
    return table[table["family"] == family]


def _rate_chart(findings: Findings, family: str, stem: str) -> Chart:
    results = [_of(result, family) for result in findings.results.values()]
    along = distances(results[0])
    if not has_distances(along):
        png = _picture(partial(rates.rate_by_line, results), title=family)
        return Chart(f"rate_{stem}", "Rate by line", "Bars are 95% intervals.", png)

    def draw(ax: Axes) -> None:
        rates.rate_by_distance(results, ax=ax)
        if findings.true_rates is not None:
            look = {"color": style.BLACK, "linewidth": 1, "label": "true rate (simulation)"}
            truth = _of(findings.true_rates, family)
            rates.draw_curve(ax, truth, "rate", distance_unit(along)[1], look)
            add_legend(ax)

    png = _picture(draw, title=family)
    return Chart(f"rate_{stem}", "Rate against distance", "Bands are 95% intervals.", png)


def _detail_charts(findings: Findings, family: str, stem: str) -> Iterator[Chart]:
    forward = (
        "Forward is left to right, looking along a line; into a polygon; and away from the "
        "origin of a family that trackcross made."
    )
    for name, title, table, draw, caption in (
        ("direction", "Direction", findings.main, rates.direction, forward),
        ("hours", "Time of day", findings.by_hour, groups.time_of_day, ""),
        ("animals", "The animals one by one", findings.by_animal, groups.animals, ""),
    ):
        if table is not None and (name != "animals" or findings.data["animals"] > 1):
            png = _picture(partial(draw, _of(table, family)), title=family)
            method = style.METHOD_LABELS[table.attrs["trackcross"]["method"]]
            yield Chart(f"{name}_{stem}", title, f"{caption} Method: {method}.".strip(), png)


def _comparison(findings: Findings) -> Chart | None:
    """A panel per method, with a curve for each family."""
    along = distances(findings.main).groupby(findings.main["family"], sort=False)
    families = [name for name, values in along if has_distances(values)]
    if not 1 < len(families) <= len(style.PALETTE):
        return None
    figure = Figure(figsize=(2 * _PANEL[0] + 0.3, 3.2))
    margins = {"left": 0.065, "right": 0.99, "bottom": 0.15, "top": 0.9, "wspace": 0.08}
    panels = figure.subplots(1, len(findings.results), sharey=True, squeeze=False)[0]
    figure.subplots_adjust(**margins)
    for ax, (method, result) in zip(panels, findings.results.items(), strict=True):
        rates.rate_by_distance(result[result["family"].isin(families)], ax=ax)
        ax.set_title(style.METHOD_LABELS[method])
        ax.label_outer()
    return Chart(
        "families", "The families, by each method", "Bands are 95% intervals.", _png(figure)
    )


def _maps(findings: Findings) -> list[Chart]:
    drawing, method = findings.drawing, findings.main_method
    alone = Drawing(drawing.tracks, [], np.empty(0, np.int64))
    coloured = partial(draw_map, drawing, rates=findings.main["rate"].to_numpy(dtype=float))
    large = partial(_picture, size=(7.5, 6), right=1.1)
    return [
        Chart("map", "Map", "", large(coloured, title=f"Method: {style.METHOD_LABELS[method]}")),
        Chart("tracks", "Tracks", "", large(partial(draw_map, alone), title="Tracks")),
    ]


def _projections(findings: Findings) -> Iterator[Chart]:
    if findings.projections is None:
        return
    lines = findings.projections.groupby(["family", "line"], sort=False)
    sizes = findings.main["family"].value_counts()
    names = [
        family if family and sizes[family] == 1 else full_name(family, line)
        for (family, line), _ in lines
    ]
    caption = "Mean recorded speed across the line near each point, each way, and its lowess fit."
    for name, stem, (_, rows) in zip(names, file_names(names), lines, strict=True):
        png = _picture(partial(checks.speed_projections, rows), title=name)
        yield Chart(f"speed_projections_{stem}", name, caption, png)


def _picture(
    draw: Callable[..., object], title: str, size: tuple[float, float] = _PANEL, right: float = 0.15
) -> bytes:
    """Margins are set from the labels, since a layout engine would double the time."""
    figure = Figure(figsize=size)
    ax = figure.add_subplot()
    draw(ax=ax)
    ax.set_title(plain(title, 50))
    longest = max((len(label.get_text()) for label in ax.get_yticklabels()), default=0)
    left = 0.4 + 0.16 * ax.get_ylabel().count("\n") + 0.085 * longest
    width, height = size
    figure.subplots_adjust(left / width, 0.5 / height, 1 - right / width, 1 - 0.3 / height)
    return _png(figure)


def _png(figure: Figure) -> bytes:
    figure.set_dpi(_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    file = io.BytesIO()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(file, "png", compress_level=3, dpi=(_DOTS_PER_INCH,) * 2)
    return file.getvalue()


@contextmanager
def _house_style() -> Iterator[None]:
    """Ignore the user's matplotlib settings, so that a report looks the same everywhere."""
    settings = {"font.size": 9, "axes.titlesize": 10, "axes.titlelocation": "left"}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have every name in full
        yield
