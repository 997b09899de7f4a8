"""Choose the columns that hold the time of each fix, their date order and their zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.errors import TrackcrossError
from trackcross.io import dates, values, zones
from trackcross.io.files import NoFixesError
from trackcross.io.names import TIME_ROLES, Match
from trackcross.io.options import DATE_ORDERS, how_to_name, how_to_set, zone_named
from trackcross.io.survey import Survey
from trackcross.io.table import LINE
from trackcross.io.times import DAY, Readings, date_texts, read_times

_EARLIEST, _LATEST = 86400.0 * 366, 86400.0 * 47482  # 1971 to 2100; tags reset to 1970 or 1900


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
        shown, offset = _plausible(readings), readings.offset
        if self.offset_column:
            offset = np.where(np.isnan(offset), _offsets(rows[self.offset_column]), offset)
        unknown = np.isinf(offset) & (not self.zone_is_given)
        stated = np.isfinite(offset)
        local, faults = zones.to_utc(np.where(stated, np.nan, shown), self.zone, animals)
        utc = np.where(stated, shown - np.where(stated, offset, 0), local)
        return utc, {"no usable time": np.isnan(shown), "unknown time zone": unknown, **faults}


@dataclass(frozen=True)
class _Trial:
    columns: dict[str, str]
    stated: str | None
    rank: int
    orders: dict[str, Readings]

    @property
    def order(self) -> str:
        return max(self.orders, key=lambda order: _count(self.orders[order]))

    @property
    def readings(self) -> Readings:
        return self.orders[self.order]

    def rivals(self) -> list[str]:
        """List the other orders that read nearly as many rows, but as other times."""
        best = self.readings
        return [
            order
            for order, other in self.orders.items()
            if _count(other) == _count(best)
            and not np.array_equal(_plausible(other), _plausible(best), equal_nan=True)
            and (order != "ymd" or _span(other) < _span(best))
        ]

    def merit(self) -> tuple[int, bool, float, int]:
        """UTC before local time, a settled date before a doubtful one, then the finer clock."""
        zoned = self.stated not in (None, "local") or np.isfinite(self.readings.offset).any()
        standing = 2 if zoned else 0 if self.stated == "local" else 1
        shown = _plausible(self.readings)
        fineness = sum(bool(np.nanmax(shown % unit) > 0) for unit in (DAY, 3600, 60))
        return standing, not self.rivals(), fineness, -self.rank


def choose_times(survey: Survey) -> Times:
    """Try every way in which the columns could spell a time, and take the best."""
    trials = [_try(survey, matches) for matches in _layouts(survey)]
    if not trials:
        raise TrackcrossError(
            f"no column of times was recognised. Name it with {how_to_name('time')}, and a "
            f"separate date with the role date. {survey.describe_columns()}"
        )
    readable = [trial for trial in trials if _count(trial.readings)]
    timed = [trial for trial in readable if np.nanmax(_plausible(trial.readings) % DAY) > 0]
    if not timed and not (readable and _is_daily(survey, trials)):
        raise _unreadable(survey, trials, bool(readable))
    most = max(_count(trial.readings) for trial in timed or readable)
    full = [trial for trial in timed or readable if _count(trial.readings) >= 0.6 * most]
    best = max(full, key=_Trial.merit)
    _check_order(survey, best)
    survey.account["columns"].update(best.columns)
    return _with_zone(survey, best)


def _layouts(survey: Survey) -> Iterator[dict[str, Match]]:
    found = {role: survey.candidates(role) for role in TIME_ROLES}
    wanted = {role for role in TIME_ROLES if survey.chosen(role) and found[role]}
    layouts = [{role: match} for role in ("time", "date") for match in found[role]]
    for stated in dict.fromkeys(match.stated for role in found for match in found[role]):
        alike = {role: _in_zone(found[role], stated) for role in found}
        first = {role: matches[0] for role, matches in alike.items() if matches}
        days = [{"date": match} for match in alike["date"]]
        for roles in (("year", "month", "day"), ("year", "day_of_year")):
            days += [{role: first[role] for role in roles}] if set(roles) <= set(first) else []
        clocks = [{"time": match} for match in [*alike["time"], *alike["hour"]]]
        if "hour" in first:
            clocks.append({role: first[role] for role in TIME_ROLES[-3:] if role in first})
        layouts += [day | clock for day in days for clock in clocks]
    return (layout for layout in layouts if wanted <= set(layout))


def _in_zone(matches: list[Match], stated: str | None) -> list[Match]:
    """A column that names no zone can partner one that does, if there is no better partner."""
    return [match for match in matches if match.stated == stated] or [
        match for match in matches if match.stated is None
    ]


def _try(survey: Survey, matches: dict[str, Match]) -> _Trial:
    columns = {role: match.column for role, match in matches.items()}
    given = survey.options.date_order
    dated = columns.get("date") or (columns["time"] if len(columns) == 1 else None)
    orders = [given or "dmy"]
    if dated and not given and _order_matters(survey.rows[dated]):
        orders = list(DATE_ORDERS)
    stated = next((match.stated for match in matches.values() if match.stated), None)
    rank = max(match.rank for match in matches.values()) + 100 * (len(matches) - 1)
    readings = {order: read_times(survey.rows, columns, order) for order in orders}
    return _Trial(columns, stated, rank, readings)


def _order_matters(column: values.Column) -> bool:
    cells = values.text(column)
    return bool(values.mask(pc.invert(pc.match_substring_regex(cells, r"^\d{4}\D|^\d{9}"))).any())


def _check_order(survey: Survey, trial: _Trial) -> None:
    column = trial.columns.get("date") or trial.columns.get("time")
    if column is None or len(trial.orders) == 1:
        _check_given_order(survey, trial)
        return
    unread = np.isnan(_plausible(trial.readings))
    for order in trial.rivals():
        raise TrackcrossError(
            f"the dates in {column!r}, such as {values.example(survey.rows[column])}, can be "
            f"read in two orders. Say which: {how_to_set('date_order', trial.order)} or "
            f"{how_to_set('date_order', order)}, where d is the day, m the month and y the year."
        )
    other = trial.orders["mdy" if trial.order == "dmy" else "dmy"]
    contrary = np.flatnonzero(unread & np.isfinite(_plausible(other)))
    if len(contrary) and trial.order != "ymd":
        raise TrackcrossError(
            f"the dates in {column!r} are written in two orders: most are {trial.order}, but "
            f"{_at(survey, column, contrary[0])} is not. Correct the file, or drop such rows "
            f"with {how_to_set('date_order', trial.order)}."
        )
    _check_half_converted(survey, column, trial.order)
    if any(_count(readings) != _count(trial.readings) for readings in trial.orders.values()):
        survey.account["units"]["date order"] = trial.order


def _check_given_order(survey: Survey, trial: _Trial) -> None:
    if survey.options.date_order:
        survey.account["units"]["date order"] = trial.order


def _check_half_converted(survey: Survey, column: str, order: str) -> None:
    """Excel in the wrong locale swaps day and month up to the 12th, and leaves the rest as text."""
    texts = [text for text in pc.unique(date_texts(survey.rows[column])).to_pylist() if text]
    days = np.array([dates.day_number(text, order) for text in texts])
    converted = np.array([text[:4].isdecimal() for text in texts])[np.isfinite(days)]
    calendar = days[np.isfinite(days)].astype("datetime64[D]")
    months = calendar.astype("datetime64[M]")
    early = (calendar - months).astype(int) < 12
    if converted.any() and not converted.all() and (converted == early).all():
        apart = np.abs(calendar[converted][:, None] - calendar[~converted]).min(axis=1)
        if apart.max() > np.timedelta64(13, "D"):
            raise TrackcrossError(
                f"in {column!r}, the dates up to the 12th of a month are spreadsheet dates and "
                "the rest are text, so a spreadsheet has probably swapped their day and month. "
                "Read the tag's original file, or import it again with the right date order."
            )


def _with_zone(survey: Survey, trial: _Trial) -> Times:
    account, given = survey.account, survey.options.time_zone
    where = " and ".join(map(repr, trial.columns.values()))
    offset = trial.readings.offset[np.isfinite(trial.readings.seconds)]
    remedy = how_to_set("time_zone", "Europe/Oslo")
    if np.isinf(offset).mean() > 0.01 and not given:
        column = trial.columns["time"]
        example = _at(survey, column, np.flatnonzero(np.isinf(trial.readings.offset))[0])
        raise TrackcrossError(
            f"the time zone in {example} is unknown or has several meanings. Name it: {remedy}."
        )
    zone, offset_column, implied = "UTC", None, survey.format_says("zone")
    if np.isfinite(offset).all() or trial.stated not in (None, "local"):
        zone = trial.stated if trial.stated not in (None, "local") else "UTC"
        account["units"]["time zone"] = (
            "stated with each time" if np.isfinite(offset).all() else zone
        )
        if given and zone_named(given) != zone_named(str(zone)):
            account["notes"].append(f"The file states its time zone, so {given} was not applied.")
    elif given:
        zone = account["units"]["time zone"] = given
        if implied and trial.stated is None and zone_named(given) != UTC:
            account["warnings"].append(
                f"{implied[1]} times are UTC, but were read as {given}, as asked."
            )
    elif offset_column := _offset_column(survey, trial):
        account["units"]["time zone"] = f"from {offset_column!r}"
    else:
        account["units"]["time zone"] = "UTC"
        if trial.stated == "local" or np.isfinite(offset).any():
            account["warnings"].append(
                f"Times in {where} seem local, but name no zone, and were read as UTC. "
                f"Name the zone, as in {remedy}."
            )
        elif not implied:
            account["notes"].append(
                f"The times name no zone, and were read as UTC. If they are local, set {remedy}."
            )
    return Times(trial.columns, trial.order, zone_named(str(zone)), bool(given), offset_column)


def _offset_column(survey: Survey, trial: _Trial) -> str | None:
    """Return a column that gives the offset of each local time, as ATS collars write."""
    for match in survey.candidates("utc_offset"):
        if np.isfinite(_offsets(survey.rows[match.column])).mean() > 0.9:
            return match.column
    return None


def _offsets(column: values.Column) -> np.ndarray:
    hours = values.numbers(column)
    spelled = values.each_distinct(values.text(column), dates.offset_seconds, np.inf)
    return np.where(np.abs(hours) <= 14, hours * 3600, spelled)


def _is_daily(survey: Survey, trials: list[_Trial]) -> bool:
    """Dates alone will do if no column offers a time of day, and no animal can repeat a day."""
    if any(len(trial.columns) > 1 and not _count(trial.readings) for trial in trials):
        return False
    days = _plausible(max(trials, key=lambda trial: _count(trial.readings)).readings)
    animals = [len(pc.unique(survey.rows[m.column])) for m in survey.candidates("animal")]
    animals = [count for count in animals if count < len(days)]
    return len(days) <= 1.1 * len(np.unique(days)) * max(animals, default=1)


def _unreadable(survey: Survey, trials: list[_Trial], has_dates: bool) -> TrackcrossError:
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


def _at(survey: Survey, column: str, row: int) -> str:
    return f"{values.example(survey.rows[column][row:])} on line {survey.rows[LINE][row]}"


def _plausible(readings: Readings) -> np.ndarray:
    seconds = readings.seconds
    return np.where((seconds >= _EARLIEST) & (seconds < _LATEST), seconds, np.nan)


def _count(readings: Readings) -> int:
    return int(np.isfinite(_plausible(readings)).sum())


def _span(readings: Readings) -> float:
    return float(np.nanmax(_plausible(readings)) - np.nanmin(_plausible(readings)))
