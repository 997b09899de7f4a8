"""Choose the columns that hold the time of each fix, their date order and their zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.errors import TrackcrossError
from trackcross.io import values
from trackcross.io.containers.files import NoFixesError
from trackcross.io.fixes.survey import Survey
from trackcross.io.fixes.times import dates, zones
from trackcross.io.fixes.times.readings import DAY, read_times
from trackcross.io.fixes.times.time_trials import Trial, settle_order, try_columns
from trackcross.io.names import TIME_ROLES, Match
from trackcross.io.options import how_to_name, how_to_set, zone_named

_NAME_ZONE = how_to_set("time_zone", "Europe/Oslo")
_BARE_DATE = r"^\w+[-/.]\w+[-/.]\d+$"


@dataclass(frozen=True)
class Times:
    """How to read a file's times."""

    columns: dict[str, str]
    order: str
    zone: tzinfo
    zone_is_given: bool
    offset_column: str | None = None

    def read(self, rows: pa.Table, animals: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return seconds since 1970 in UTC, and the faulty rows by reason."""
        readings = read_times(rows, self.columns, self.order)
        shown, offset = readings.seconds, readings.offset
        if self.offset_column:
            offset = np.where(np.isnan(offset), _offsets(rows[self.offset_column]), offset)
        unknown = np.isinf(offset) & (not self.zone_is_given)
        stated = np.isfinite(offset)
        local, faults = zones.to_utc(np.where(stated, np.nan, shown), self.zone, animals)
        utc = np.where(stated, shown - np.where(stated, offset, 0), local)
        return utc, {"no usable time": np.isnan(shown), "unknown time zone": unknown, **faults}


def choose_times(survey: Survey) -> Times:
    """Try every way in which the columns could spell a time, and take the best."""
    trials = [try_columns(survey, matches) for matches in _layouts(survey)]
    if not trials:
        raise TrackcrossError(
            f"no column of times was recognised. Name it with {how_to_name('time')}, and a "
            f"separate date with the role date. {survey.describe_columns()}"
        )
    readable = [trial for trial in trials if trial.readings.count]
    timed = [trial for trial in readable if np.nanmax(trial.readings.seconds % DAY) > 0]
    if not timed and not (readable and _is_daily(survey, trials)):
        raise _unreadable(survey, trials, bool(readable))
    most = max(trial.readings.count for trial in timed or readable)
    full = [trial for trial in timed or readable if trial.readings.count >= 0.6 * most]
    best = max(full, key=Trial.merit)
    best = next((trial for trial in full if trial.refines(best)), best)
    settle_order(survey, best)
    survey.use(best.columns)
    return _with_zone(survey, best)


def _layouts(survey: Survey) -> Iterator[dict[str, Match]]:
    found = {role: survey.candidates(role) for role in TIME_ROLES}
    wanted = {role for role in TIME_ROLES if survey.chosen(role) and found[role]}
    layouts = [{role: match} for role in ("time", "date") for match in found[role]]
    for stated in dict.fromkeys(match.stated for role in found for match in found[role]):
        alike = {role: _in_zone(found[role], stated) for role in found}
        first = {role: matches[0] for role, matches in alike.items() if matches}
        days = [{"date": match} for match in alike["date"]]
        days += [{"date": match} for match in alike["time"] if _has_no_clock(survey, match)]
        for roles in (("year", "month", "day"), ("year", "day_of_year")):
            days += [{role: first[role] for role in roles}] if set(roles) <= set(first) else []
        clocks = [{"time": match} for match in [*alike["time"], *alike["hour"]]]
        if "hour" in first:
            clocks.append({role: first[role] for role in TIME_ROLES[-3:] if role in first})
        layouts += [day | clock for day in days for clock in clocks]
    return (layout for layout in layouts if wanted <= set(layout))


def _has_no_clock(survey: Survey, match: Match) -> bool:
    cells = values.text(survey.rows[match.column]).drop_null()[:100]
    return len(cells) > 0 and bool(values.mask(pc.match_substring_regex(cells, _BARE_DATE)).all())


def _in_zone(matches: list[Match], stated: str | None) -> list[Match]:
    """A column that names no zone can partner one that does, if there is no better partner."""
    return [match for match in matches if match.stated == stated] or [
        match for match in matches if match.stated is None
    ]


def _with_zone(survey: Survey, trial: Trial) -> Times:
    given, units = survey.options.time_zone, survey.account["units"]
    offset = trial.readings.offset[np.isfinite(trial.readings.seconds)]
    if np.isinf(offset).mean() > 0.01 and not given:
        column = trial.columns.get("time") or trial.columns["date"]
        cell = survey.cell(column, np.flatnonzero(np.isinf(trial.readings.offset))[0])
        raise TrackcrossError(
            f"the time zone in {cell} is unknown or has several meanings. Name it: {_NAME_ZONE}."
        )
    stated = None if trial.stated == "local" else trial.stated
    zone, offset_column = stated or given or "UTC", None
    units["time zone"] = "stated with each time" if np.isfinite(offset).all() else zone
    if stated or np.isfinite(offset).all():
        if given and zone_named(given) != zone_named(stated or "UTC"):
            survey.account["notes"].append(
                f"The file states its time zone, so {given} was not applied. To cut days in "
                f"local time, set {how_to_set('day_zone', given)}."
            )
    elif given:
        _warn_if_format_differs(survey, trial, given)
    else:
        offset_column = _own_up_to_zone(survey, trial, bool(np.isfinite(offset).any()))
    return Times(trial.columns, trial.order, zone_named(zone), bool(given), offset_column)


def _warn_if_format_differs(survey: Survey, trial: Trial, given: str) -> None:
    implied = survey.format_says("zone")
    if implied and trial.stated is None and zone_named(given) != UTC:
        warning = (
            f"{implied[1]} times are UTC, but were read as {given}, as asked. To keep them and cut "
            f"days in local time, set {how_to_set('day_zone', given)} instead."
        )
        survey.account["warnings"].append(warning)


def _own_up_to_zone(survey: Survey, trial: Trial, partly_stated: bool) -> str | None:
    """Say what was assumed of times with no zone. Return the column of offsets, if one is used."""
    where = " and ".join(map(repr, trial.columns.values()))
    notes, warnings = survey.account["notes"], survey.account["warnings"]
    if survey.format_says("zone") and trial.stated is None:
        return None
    if column := _offset_column(survey):
        survey.account["units"]["time zone"] = f"from {column!r}"
        notes.append(
            f"The times in {where} were taken as local, at the offset in {column!r}. "
            f"If they are UTC already, set {how_to_set('time_zone', 'UTC')}."
        )
    elif trial.stated == "local" or partly_stated or survey.candidates("utc_offset"):
        warnings.append(
            f"Times in {where} may be local, but name no zone, and were read as UTC. "
            f"Name the zone, as in {_NAME_ZONE}."
        )
    else:
        notes.append(
            "The times name no zone, and were read as UTC. "
            f"If they are local, name the zone, as in {_NAME_ZONE}."
        )
    return column


def _offset_column(survey: Survey) -> str | None:
    """Return a column that gives the offset of each local time, as ATS collars write."""
    for match in survey.candidates("utc_offset"):
        if np.isfinite(_offsets(survey.rows[match.column])).mean() > 0.9:
            return match.column
    return None


def _offsets(column: values.Column) -> np.ndarray:
    hours = values.numbers(column)
    spelled = values.each_distinct(values.text(column), dates.offset_seconds, np.inf)
    return np.where(np.abs(hours) <= 14, hours * 3600, spelled)


def _is_daily(survey: Survey, trials: list[Trial]) -> bool:
    """Dates alone will do if no column offers a time of day, and no animal can repeat a day."""
    if any(len(trial.columns) > 1 and not trial.readings.count for trial in trials):
        return False
    best = max(trials, key=lambda trial: trial.readings.count)
    if (
        "time" in best.columns
        and np.isfinite(values.numbers(survey.rows[best.columns["time"]])).all()
    ):
        return False
    days = best.readings.seconds
    animals = [len(pc.unique(survey.rows[m.column])) for m in survey.candidates("animal")]
    animals = [count for count in animals if count < len(days)]
    return len(days) <= 1.1 * len(np.unique(days)) * max(animals, default=1)


def _unreadable(survey: Survey, trials: list[Trial], has_dates: bool) -> TrackcrossError:
    names = list(dict.fromkeys(name for trial in trials for name in trial.columns.values()))
    held = ", ".join(f"{name!r} holds {values.example(survey.rows[name])}" for name in names)
    if not any(values.filled(survey.rows[name]).any() for name in names):
        return NoFixesError(f"there are no fixes with a time: {held}.")
    problem = "there are dates but no usable time of day" if has_dates else "no time can be read"
    order = f" in the order {survey.options.date_order}" if survey.options.date_order else ""
    return TrackcrossError(
        f"{problem}{order}: {held}. Write times like 2024-06-30 14:05:00, or name other columns "
        f"with {how_to_name('date', 'time')}."
    )
