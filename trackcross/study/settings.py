"""The settings of an analysis: one definition for Python, flags and study files."""

# ruff: noqa: RUF009 (the calls below only wrap dataclasses.field)

import re
from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from trackcross.errors import TrackcrossError, suggest
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.option_fields import option, read_options
from trackcross.units import Distance, Duration, Speed, metres, metres_per_second, seconds

METHODS = ("count", "kac-rice", "stationary", "flux", "corrected")
PLUG_IN_METHODS = ("kac-rice", "stationary")
REPORT_METHODS = ("count", "kac-rice", "corrected")


_zones = cache(available_timezones)


def _zone(value: Any, name: str) -> str:
    known = {zone.lower(): zone for zone in _zones()}
    if str(value).lower() in known:
        return known[str(value).lower()]
    advice = suggest(value, known.values())
    raise TrackcrossError(
        f"{name} = {value!r} is no time zone. "
        + (advice if len(advice) < 80 else 'Give a name such as "Europe/Berlin".')
    )


def _hour(value: Any, name: str) -> int:
    match = re.fullmatch(r"\s*(\d{1,2})(\.0|(:00){1,2}| ?h)?\s*", str(value))
    if not match or int(match[1]) > 23:
        raise TrackcrossError(
            f'{name} must be a whole hour of the day, such as 4 or "04:00", but is {value!r}.'
        )
    return int(match[1])


def _moment(value: Any, name: str) -> date:
    if isinstance(value, date):
        return value
    for kind in (date, datetime):
        with suppress(ValueError):
            return kind.fromisoformat(str(value).strip())
    raise TrackcrossError(
        f'Cannot read {name} = {value!r}. Write it as "2024-05-31" or "2024-05-31 18:00".'
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """None takes the default. Once checked, values are in metres and seconds.

    >>> Options.from_keywords(max_gap="10 min", paper=True).max_gap
    600.0
    """

    max_gap: Duration | None = option(
        'longest step that is evidence, such as "30 min", or "none" for no limit '
        "(default: from each tag's schedule)",
        partial(seconds, unlimited=True),
    )
    max_speed: Speed | None = option(
        'speed past which a fix is a spike, such as "40 m/s", or "none" for no filter '
        "(default: from the data)",
        partial(metres_per_second, unlimited=True),
    )
    day_zone: Any = option(
        'time zone of days, hours and periods, such as "Europe/Berlin" (default: UTC)', _zone
    )
    day_start: Any = option('hour at which a day starts, such as "04:00" (default: 00:00)', _hour)
    start: Any = option('first date or time to use, such as "2024-05-01"', _moment)
    end: Any = option("last date, which is included, or time to use", _moment)
    bandwidth: Distance | None = option(
        "width of the kernel of flux and corrected (default: from the data)", metres
    )
    rest_speed: Speed | None = option(
        "recorded speeds below this count as rest (default: from the data)",
        partial(metres_per_second, zero=True),
    )
    scheduler: Any = option("address of a Dask scheduler to run on (default: this process)")
    work_dir: Any = option(
        "folder for the temporary portions of a large study, which Dask workers must see too "
        "(default: the system's)"
    )
    plug_in: PlugInOptions = field(default_factory=PlugInOptions)

    def __post_init__(self) -> None:
        read_options(self)
        if self.period[0] >= self.period[1]:
            raise TrackcrossError(
                f"start ({self.start}) is not before end ({self.end}). Swap them."
            )

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "Options":
        """Take the plug-in's options side by side with the others."""
        own = [declared.name for declared in fields(cls) if declared.name != "plug_in"]
        plug_in = [declared.name for declared in fields(PlugInOptions)]
        for name in keywords:
            if name not in own + plug_in:
                meant = {"time_zone": "day_zone", "epsilon": "neighbourhood"}.get(name, name)
                raise TrackcrossError(
                    f"There is no option {name!r}. {suggest(meant, own + plug_in)}"
                )
        return cls(
            **{name: keywords[name] for name in own if name in keywords},
            plug_in=PlugInOptions(**{name: keywords[name] for name in plug_in if name in keywords}),
        )

    @property
    def period(self) -> tuple[float, float]:
        """From ``start`` to ``end`` in seconds since 1970. Dates are days as they are cut."""
        return (
            -float("inf") if self.start is None else self._instant(self.start, days_later=0),
            float("inf") if self.end is None else self._instant(self.end, days_later=1),
        )

    def _instant(self, moment: date, days_later: int) -> float:
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days_later), time(self.day_start or 0))
        zone = moment.tzinfo or (ZoneInfo(self.day_zone) if self.day_zone else UTC)
        return moment.replace(tzinfo=zone).timestamp()


def check_method(method: object) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise TrackcrossError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    return method
