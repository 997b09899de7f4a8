"""A methods paragraph that states the settings as they were used."""

import re
from typing import Any

from trackcross import __version__
from trackcross.phrases import say_count, say_list, say_number
from trackcross.report import words
from trackcross.report.findings import Findings
from trackcross.units import say_distance, say_duration

Settings = dict[str, Any]

METHOD_MEANINGS = {
    "count": "counts the crossings of straight steps between fixes. It misses those made and "
    "undone between two fixes, so it is a lower bound, but for position noise.",
    "corrected": "scales the count up by how much more the recorded speeds and headings show "
    "animals moving across the line than straight steps do. Quote this one, unless a warning "
    "says otherwise.",
    "kac-rice": "multiplies the time spent near the line, at each time of day, by the recorded "
    "speed across it. It is smooth, and blurs nearby lines together.",
    "stationary": "is like kac-rice, but pools each animal's positions over all times of day.",
    "flux": "adds up each fix's recorded speed across the line. It also counts animals that "
    "come near a line and never cross it.",
}

_REFERENCES = {
    "Azaïs and Genadot": "Azaïs, R. and Genadot, A. (2017). Estimation of the average number of "
    "continuous crossings for non-stationary non-diffusion processes. arXiv:1703.10192.",
    "Cleveland": "Cleveland, W. S. (1979). Robust locally weighted regression and smoothing "
    "scatterplots. Journal of the American Statistical Association 74, 829–836.",
    "Duong and Hazelton": "Duong, T. and Hazelton, M. L. (2003). Plug-in bandwidth matrices for "
    "bivariate kernel density estimation. Journal of Nonparametric Statistics 15, 17–30. "
    "doi:10.1080/10485250306039.",
    "Fay and Feuer": "Fay, M. P. and Feuer, E. J. (1997). Confidence intervals for directly "
    "standardized rates: a method based on the gamma distribution. Statistics in Medicine 16, "
    "791–801.",
    "trackcross": f"The trackcross developers. trackcross, version {__version__} [software].",
}


def methods_paragraph(findings: Findings) -> str:
    settings = {method: findings.about(method)["settings"] for method in findings.results}
    shared = settings[findings.main_method]
    sentences = [_data(findings), *_cleaning(findings, shared), _day(findings, shared)]
    for method, own in settings.items():
        sentences.append(_DESCRIBE[method](own))
    if shared.get("rest_speed_m_s"):
        sentences.append(
            f"Recorded speeds below {_speed(shared['rest_speed_m_s'])} counted as rest."
        )
    intervals = " ".join(findings.about(method)["interval"] for method in findings.results)
    sentences += dict.fromkeys(re.split(r"(?<=\.) ", intervals))
    sentences.append("Their limits are those of a gamma distribution (Fay and Feuer 1997).")
    return " ".join(sentences)


def references(findings: Findings) -> list[str]:
    text = methods_paragraph(findings)
    return [reference for name, reference in _REFERENCES.items() if name in text]


def _data(findings: Findings) -> str:
    data, count = findings.data, len(findings.main)
    lines = "the line" if count == 1 else f"each of {count:,} lines"
    return (
        f"We estimated how often per day an animal crossed {lines} with "
        f"trackcross {__version__}, from {data['fixes']:,} fixes of "
        f"{say_count(data['animals'], 'animal')} ({words.period(data)}; time-weighted median "
        f"interval {say_duration(data['median_interval_s'])})."
    )


def _cleaning(findings: Findings, settings: Settings) -> list[str]:
    sentences = []
    if dropped := words.dropped_rows(findings):
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in dropped.items())
        sentences.append(f"We left out {say_count(dropped.total(), 'record')} ({reasons}).")
    if settings["max_speed_m_s"] is not None:
        sentences.append(
            f"Steps faster than {_speed(settings['max_speed_m_s'])} were taken as errors."
        )
    days = f"{say_number(findings.data['tracked_days'])} tracked days"
    if settings["max_gap_s"] is None:
        return [*sentences, f"Steps of any duration were used, which gave {days}."]
    limits = settings.get("max_gap_by_animal_s", {"": settings["max_gap_s"]}).values()
    ends = dict.fromkeys(say_duration(limit) for limit in (min(limits), max(limits)))
    gap = " to ".join(ends) + (", depending on the tag's schedule," if len(ends) > 1 else "")
    return [
        *sentences,
        f"Steps longer than {gap} were treated as gaps, with neither crossings nor tracked time, "
        f"which left {days}.",
    ]


def _day(findings: Findings, settings: Settings) -> str:
    hours = findings.data["hours_covered"]
    covered = "" if hours >= 23.95 else f", and cover the {say_number(hours)} h that were tracked"
    return (
        "Positions were projected to a local stereographic plane. Rates were built up over the "
        f"time of day, with days starting at {settings['day_start_h']:02}:00 "
        f"{settings['day_zone']}{covered}."
    )


def _count(settings: Settings) -> str:
    return "We counted the crossings of straight steps between fixes, which gives a lower bound."


def _flux(settings: Settings) -> str:
    return (
        "The flux estimate summed each fix's recorded speed across the line, weighted by its "
        f"share of time and by a Gaussian kernel ({_bandwidth(settings)}), following Rice's "
        "formula (Azaïs and Genadot 2017)."
    )


def _corrected(settings: Settings) -> str:
    return (
        "The corrected estimate multiplied the straight-step count by the local ratio of the "
        "movement across the line that the tags' speeds and headings recorded to that of the "
        f"straight steps, both smoothed with Gaussian kernels ({_bandwidth(settings)}); it builds "
        "on the Kac-Rice formula (Azaïs and Genadot 2017)."
    )


def _kac_rice(settings: Settings) -> str:
    demands = []
    if settings["min_coverage"]:
        demands.append(f"at least {settings['min_coverage']:.0%} of the day tracked")
    for key, word in (("min_day_fixes", "least"), ("max_day_fixes", "most")):
        if settings[key]:
            demands.append(f"at {word} {settings[key]:,} fixes")
    return (
        "The non-stationary Kac-Rice estimate (Azaïs and Genadot 2017) used "
        f"{settings['days_kept']:,} of {say_count(settings['days_seen'], 'animal-day')}"
        f"{f' (those with {say_list(demands)})' if demands else ''}, interpolated to "
        f"{settings['day_steps']:,} steps a day and summed by the {settings['time_rule']} rule. "
        f"The density of {_positions(settings)} at each step {_plug_in(settings)}"
    )


def _stationary(settings: Settings) -> str:
    return (
        "The stationary Kac-Rice estimate (Azaïs and Genadot 2017) took a day as "
        f"{say_duration(settings['horizon_s'])}. For each animal, the density of "
        f"{_positions(settings)} {_plug_in(settings)}"
    )


def _positions(settings: Settings) -> str:
    return "moving animals" if settings["resting_fixes"] == "apart" else "positions"


def _plug_in(settings: Settings) -> str:
    rule, width = settings["kernel_bandwidth"], say_distance(settings["typical_bandwidth_m"])
    kernel = {
        "plug-in": f"a plug-in bandwidth matrix (Duong and Hazelton 2003; typically {width})",
        "normal": f"a normal-reference bandwidth matrix (typically {width})",
    }.get(rule, f"a fixed bandwidth of {width}")
    span, passes = settings["lowess_span"], settings["lowess_passes"]
    lowess = [
        "span set by that radius" if span is None else f"span {span:.2g}",
        say_count(passes, "robust pass", "robust passes") if passes else "no robust passes",
    ]
    empty = "counted as zero" if settings["empty_neighbourhoods"] == "zero" else "were skipped"
    return (
        f"was a Gaussian kernel estimate with {kernel}. Recorded speeds across each line were "
        f"averaged {'equally' if settings['speed_weights'] == 'equal' else 'by time'} within "
        f"{say_distance(settings['neighbourhood_m'])} (empty neighbourhoods {empty}) and smoothed "
        f"along it by lowess (Cleveland 1979; {', '.join(lowess)}); the two directions were "
        f"{'averaged' if settings['speed_term'] == 'half' else 'added'}."
    )


def _bandwidth(settings: Settings) -> str:
    return f"typical bandwidth {say_distance(settings['bandwidth_m'])}"


def _speed(metres_per_second: float) -> str:
    return f"{say_number(metres_per_second)} m/s"


_DESCRIBE = {
    "count": _count,
    "flux": _flux,
    "corrected": _corrected,
    "kac-rice": _kac_rice,
    "stationary": _stationary,
}
