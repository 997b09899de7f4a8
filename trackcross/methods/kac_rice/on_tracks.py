"""The Kac-Rice plug-in on GPS tracks: a density per time of day, or per animal if stationary."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from trackcross.coded_warnings import CodedWarning
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.blur_warnings import line_warnings, study_warnings
from trackcross.methods.kac_rice.daily_grid import dates_of
from trackcross.methods.kac_rice.density import Kernels, Patches
from trackcross.methods.kac_rice.integral import integrate, recorded_speeds, speed_influence
from trackcross.methods.kac_rice.span_kernels import moving_shares, span_bandwidths
from trackcross.methods.kac_rice.spans import (
    KernelSpans,
    fix_spans,
    kept_grid,
    slice_spans,
    time_shares,
)
from trackcross.methods.kac_rice.speed_projection import Recorded, SpeedProjection, SpeedSettings
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Floats, Integers
from trackcross.tracks.clock import Clock, to_times
from trackcross.tracks.steps import Steps


@dataclass(frozen=True, eq=False)
class Contributions:
    """What each span of tracked time adds. A rate is Σ slot_seconds × crossings / duration."""

    step: Integers
    """The step that holds each span. Spans are in order of animal and time."""
    time: Floats
    """The grid time or fix that the span surrounds, in seconds since 1970 (UTC)."""
    duration: Floats
    slot: Integers
    slot_seconds: Floats
    """For each slot, the time that it stands for in a day."""
    forward: csc_array
    """Shape (surfaces, spans): the estimated crossings during each span."""
    backward: csc_array
    speed_influence: csc_array
    """The linearised effect of each span's recorded speeds, for intervals. Rows sum to zero."""
    settings: dict[str, Any]
    notes: list[str]
    warnings: list[CodedWarning]
    line_warnings: dict[int, CodedWarning]


@dataclass(frozen=True, eq=False)
class _Fit:
    spans: KernelSpans
    kernels: Kernels
    patches: Patches
    projection: SpeedProjection
    recorded_span: Integers
    settings: dict[str, Any]


def plug_in_contributions(
    steps: Steps, facets: Facets, clock: Clock, options: PlugInOptions, *, stationary: bool
) -> Contributions:
    """Estimate the crossings of ``facets`` during each span. Steps are in metres and seconds."""
    steps, options = _own_fixes(steps), options.with_paper_choices()
    fit = _fit(steps, facets, clock, options, stationary)
    spans, projection, halve = fit.spans, fit.projection, options.speed_term == "half"
    speeds = projection.fit[projection.nodes.of_patch, None]
    sums = integrate(fit.kernels, fit.patches, speeds, np.arange(len(spans.step)))
    estimate = (sums.forward.sum(axis=1) + sums.backward.sum(axis=1)) * (2 if halve else 1)
    width = fit.settings["typical_bandwidth_m"]
    return Contributions(
        step=spans.step,
        time=spans.time,
        duration=spans.duration,
        slot=spans.slot,
        slot_seconds=spans.slot_seconds,
        forward=sums.forward,
        backward=sums.backward,
        speed_influence=speed_influence(projection, sums, fit.recorded_span, halve=halve),
        settings=fit.settings,
        notes=spans.notes,
        warnings=study_warnings(steps, spans, options, width, stationary=stationary),
        line_warnings=line_warnings(steps, spans, fit.patches, width, estimate),
    )


def speed_projection_table(
    steps: Steps, facets: Facets, clock: Clock, options: PlugInOptions
) -> pd.DataFrame:
    """A row per node: the mean speeds across the line in m/s, and the fit that is integrated."""
    projection = _fit(steps, facets, clock, options.with_paper_choices(), False).projection
    nodes = projection.nodes
    return pd.DataFrame(
        {
            "surface": nodes.surface,
            "along": nodes.along,
            "x": nodes.position[:, 0],
            "y": nodes.position[:, 1],
            "neighbours": projection.neighbours,
            "positive": projection.means[:, 0],
            "negative": projection.means[:, 1],
            "positive_fit": projection.fit[:, 0],
            "negative_fit": projection.fit[:, 1],
        }
    )


def daily_grid_table(steps: Steps, clock: Clock, options: PlugInOptions) -> pd.DataFrame:
    """A row per point of the daily grid, on the days that are kept."""
    grid, _ = kept_grid(steps, clock, options.with_paper_choices())
    return pd.DataFrame(
        {
            "path": steps.path[steps.first[grid.step]],
            "date": dates_of(grid.day),
            "slice": grid.slice,
            "time": to_times(grid.time),
            "x": grid.position[:, 0],
            "y": grid.position[:, 1],
        }
    )


def _own_fixes(steps: Steps) -> Steps:
    """Leave out the animals that have no step, as when the steps are those of one group."""
    used = np.isin(steps.path, steps.path[steps.first], kind="table")
    if used.all():
        return steps
    fix = np.flatnonzero(used)
    first = np.searchsorted(fix, steps.first)
    return Steps(steps.path[fix], steps.time[fix], steps.position[fix], steps.velocity[fix], first)


def _fit(
    steps: Steps, facets: Facets, clock: Clock, options: PlugInOptions, stationary: bool
) -> _Fit:
    spans = (fix_spans if stationary else slice_spans)(steps, clock, options)
    fixes, weight = _fixes_with_velocity(steps, spans), spans.duration
    moving = moving_shares(steps, spans, fixes)
    if options.resting_fixes != "pooled":
        # Rest is a mode with no velocity, so only the density of moving animals enters.
        fixes, weight = fixes[steps.velocity[fixes].any(axis=1)], weight * moving
    shares = np.ones(len(fixes)) if options.speed_weights == "equal" else time_shares(steps)[fixes]
    recorded = Recorded(steps.position[fixes], steps.velocity[fixes], shares)
    matrices, width, floor = span_bandwidths(steps, spans, moving, options, stationary=stationary)
    wanted = SpeedSettings(
        radius=_length(options.neighbourhood),
        span=options.lowess_span,
        passes=options.lowess_passes or 0,
        empty_as_zero=options.empty_neighbourhoods == "zero",
        halve=options.speed_term == "half",
    )
    spacing = _length(options.node_spacing)
    patches, projection, spacing = recorded_speeds(recorded, facets, width, wanted, spacing)
    settings = spans.settings | {
        "paper": options.paper,
        "kernel_bandwidth": options.kernel_bandwidth or "plug-in",
        "typical_bandwidth_m": width,
        "min_bandwidth_m": floor,
        "neighbourhood_m": projection.radius,
        "node_spacing_m": spacing,
        "lowess_span": wanted.span,
        "lowess_passes": wanted.passes,
        "empty_neighbourhoods": options.empty_neighbourhoods or "skip",
        "speed_term": options.speed_term or "sum",
        "speed_weights": options.speed_weights or "time",
        "resting_fixes": options.resting_fixes or "apart",
    }
    kernels = Kernels(spans.position, weight, spans.group, matrices)
    return _Fit(spans, kernels, patches, projection, spans.of_fix[fixes], settings)


def _length(value: str | float | None) -> float | None:
    return None if value is None else float(value)


def _fixes_with_velocity(steps: Steps, spans: KernelSpans) -> Integers:
    known = np.isfinite(steps.velocity).all(axis=1) & (spans.of_fix >= 0) & (time_shares(steps) > 0)
    if not known.any():
        raise TrackcrossError(
            "The Kac-Rice methods need recorded speed and heading, but no fix of the days kept "
            "has both. Name their columns if the file has them, or use the count method."
        )
    return np.flatnonzero(known)
