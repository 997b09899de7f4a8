"""The tracks of a study, read and cleaned, with every value that is derived from them alone."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, reduce
from operator import add
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeVar

import numpy as np

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import Plane
from trackcross.io.options import ReadOptions
from trackcross.methods.flux.kernel import Kernel
from trackcross.rates.tracked_time import (
    CALENDAR_KEYS,
    Design,
    Exposure,
    Keys,
    design,
    hourly_layout,
    measure,
)
from trackcross.study.executor import Executor
from trackcross.study.intake import names_files, take_files, take_table
from trackcross.study.portions import Catalogue, PortionSource
from trackcross.study.settings import METHODS, PLUG_IN_METHODS, Options
from trackcross.tracks.cleaning import Portion, Rules, speed_limits
from trackcross.tracks.clock import Clock
from trackcross.tracks.rest import find_rest
from trackcross.tracks.sample import SAMPLE_SIZE, StepSample, join_samples, sample_steps
from trackcross.tracks.schedule import Intervals
from trackcross.units import HOUR, say_duration

Result = TypeVar("Result")

PORTION_SIZE = 1_000_000
_PORTIONS_PER_THREAD = 3


class Survey:
    """Use it in a ``with`` block, which removes the temporary files of a large study.

    ``tracks`` is a GeoDataFrame, trajectories, or files. ``columns`` names what will be grouped
    by, which spares large files a second reading.
    """

    def __init__(
        self,
        tracks: Any,
        options: Options | None = None,
        *,
        reading: ReadOptions | None = None,
        columns: Sequence[str] = (),
        run_column: str | None = None,
    ) -> None:
        self.options = options or Options()
        self.clock = Clock(self.options.day_zone or "UTC", (self.options.day_start or 0) * HOUR)
        self._tracks, self._reading = tracks, reading or ReadOptions()
        self._designs: dict[Keys, Design] = {}
        with ExitStack() as self._cleanup:
            self._executor = Executor(self.options.scheduler, self._cleanup)
            self._load([name for name in columns if name not in CALENDAR_KEYS])
            self._derive_rules(run_column)
            self._cleanup = self._cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    @property
    def has_velocities(self) -> bool:
        return bool(self.catalogue.with_velocity.any())

    @property
    def methods(self) -> list[str]:
        """The methods that these tracks can support."""
        return [method for method in METHODS if not self.why_not(method)]

    def why_not(self, method: str) -> str | None:
        if method != "count" and not self.has_velocities:
            return (
                f"The {method} method needs recorded speed and heading, and no fix has both. "
                "If the file has them, name their columns and units when reading; otherwise use "
                "the count method, which is a lower bound."
            )
        if method in PLUG_IN_METHODS and self.catalogue.size > limits.FIXES_AT_ONCE:
            return (
                f"The {method} method needs all fixes at once, and {self.catalogue.size:,} are "
                f"more than its limit of {limits.FIXES_AT_ONCE:,}. Use corrected, or a period."
            )
        return None

    def map(
        self, work: Callable[..., Result], label: str, *shared: Any, each: Sequence[Any] = ()
    ) -> Iterator[Result]:
        """Run ``work(portion, *shared)`` on every clean portion, with its item of ``each`` last."""
        tasks = [
            (work, part, self.rules, *shared, *each[number : number + 1])
            for number, part in enumerate(self._parts)
        ]
        return self._executor.map(_on_portion, tasks, label)

    def whole(self) -> Portion:
        """All the fixes at once, for work that cannot be done portion by portion."""
        return self._whole.cleaned(self.rules)[0]

    def design(self, by: Keys = ()) -> Design:
        """The groups, and their tracked time."""
        return self.designs([by])[0]

    def designs(self, groupings: Sequence[Keys]) -> list[Design]:
        """Several designs from one pass over the portions."""
        new = [by for by in dict.fromkeys([(), *groupings]) if by not in self._designs]
        if new:
            self._require_columns([key for by in new for key in by])
            tasks = [(part, self.rules, new, self.clock) for part in self._parts]
            exposures, accounts = zip(*self._executor.map(_measure, tasks, "Cleaning"), strict=True)
            self._cleaning: Counter[str] = sum(accounts, Counter())
            if not any(len(of_portion[0].blocks) for of_portion in exposures):
                raise TrackcrossError(self._why_no_step())
            self._designs |= zip(new, map(design, zip(*exposures, strict=True)), strict=True)
        return [self._designs[by] for by in groupings]

    def _require_columns(self, by: Sequence[str]) -> None:
        if self._columns is not None:
            lacking = [key for key in by if key not in (*CALENDAR_KEYS, *self._columns)]
            if lacking:
                self._load(list(dict.fromkeys(self._columns + lacking)))

    @property
    def left_out(self) -> Counter[str]:
        """Fixes and steps that were left out after reading, by reason."""
        self.design()
        return self._dropped + self._cleaning

    @cached_property
    def kernel(self) -> Kernel:
        """The bandwidths of flux and corrected."""
        sample, rules = self.tracked_sample, self.rules
        speeds = sample.speed
        moving = (speeds >= rules.rest.speed) & (speeds <= rules.max_recorded_speed)
        moving &= ~rules.rest.contradicts(speeds, sample.length[:, None], sample.duration[:, None])
        kernel = Kernel.fit(
            rules.plane.project(*sample.degrees.T),
            sample.length,
            np.where(moving, speeds, 0),
            sample.duration,
            self.catalogue.size,
        )
        fixed = self.options.bandwidth
        return kernel if fixed is None else replace(kernel, fixed=float(fixed))

    @property
    def typical_interval(self) -> float:
        """The time between fixes that holds for most of the tracked time."""
        durations = (
            self.tracked_sample if len(self.tracked_sample.duration) else self.sample
        ).duration
        return float(np.quantile(durations, 0.5, weights=durations, method="inverted_cdf"))

    def typical_bandwidth(self, method: str) -> float:
        return float(self.kernel.bandwidths(np.array([self.typical_interval]), method)[0])

    def _load(self, columns: list[str]) -> None:
        period, executor = self.options.period, self._executor
        if names_files(self._tracks):
            stores, self.sources, on_disk = take_files(
                self._tracks, self._reading, period, columns, executor, self._new_folder
            )
        else:
            on_disk = bool(executor.threads)
            folder = self._new_folder() if on_disk else None
            stores, self.sources = take_table(self._tracks, period, columns, folder)
        self._columns = columns if on_disk else None
        self._dropped = sum((store.dropped for store in stores), Counter())
        self.notes = sorted({note for store in stores for note in store.notes})
        self.catalogue = Catalogue(stores)
        if not self.catalogue.size:
            reasons = ", ".join(f"{count:,} with {why}" for why, count in self._dropped.items())
            raise TrackcrossError(
                f"No fix is left to use: {reasons}. Check the tracks and options."
            )
        self._whole = self.catalogue.whole()
        size = PORTION_SIZE
        if executor.threads:
            size = min(size, self.catalogue.size // (_PORTIONS_PER_THREAD * executor.threads) + 1)
        self._parts = self.catalogue.split(size) if on_disk else [self._whole]

    def _new_folder(self) -> Path:
        try:
            folder = TemporaryDirectory(
                prefix="trackcross-", dir=self.options.work_dir, ignore_cleanup_errors=True
            )
        except OSError as error:
            raise TrackcrossError(
                f"Cannot make a temporary folder ({error}). Set work_dir to a folder that exists."
            ) from error
        return Path(self._cleanup.enter_context(folder)).absolute()

    def _derive_rules(self, run_column: str | None) -> None:
        catalogue, options = self.catalogue, self.options
        animals = len(catalogue.names)
        tasks = [(part, animals, min(SAMPLE_SIZE / catalogue.size, 1)) for part in self._parts]
        intervals, samples = zip(*self._executor.map(_look, tasks, "Surveying"), strict=True)
        self.intervals: Intervals = reduce(add, intervals)
        self.sample = join_samples(samples)
        gaps = self.intervals.max_gaps()
        if options.max_gap is not None:
            gaps = np.full(animals, options.max_gap)
        fastest = speed_limits(self.sample)
        if options.max_speed is not None:
            given = float(options.max_speed)
            fastest = (given, given, given)
        self.tracked_sample = self.sample.take(self.sample.duration <= gaps[self.sample.animal])
        rest = find_rest(self.tracked_sample)
        if options.rest_speed is not None:
            rest = replace(rest, speed=float(options.rest_speed))
        plane = Plane.facing(reduce(add, (store.direction for store in catalogue.stores)))
        self.rules = Rules(plane, gaps, catalogue.with_velocity > 0, *fastest, rest, run_column)

    def _why_no_step(self) -> str:
        if not self.intervals.steps.any():
            return (
                "No animal has two fixes at different times, so there is no step to count. "
                "Check which columns were taken as the animal and the time."
            )
        return (
            "There is no usable day: every step is longer than max_gap "
            f"({say_duration(self.rules.max_gaps.max())}) or faster than max_speed "
            f"({self.rules.max_step_speed:.3g} m/s). Fixes are typically "
            f"{say_duration(self.intervals.pooled().quantile(0.5)[0])} apart. "
            "Raise these options, or check the times and the CRS."
        )


def _look(part: PortionSource, animals: int, share: float) -> tuple[Intervals, StepSample]:
    fixes = part.fixes()[0]
    return Intervals.of(fixes, animals), sample_steps(fixes, share)


def _measure(
    part: PortionSource, rules: Rules, groupings: list[Keys], clock: Clock
) -> tuple[list[Exposure], Counter[str]]:
    portion, account = part.cleaned(rules)
    return [measure(hourly_layout(portion, by, clock), 24) for by in groupings], account


def _on_portion(
    work: Callable[..., Result], part: PortionSource, rules: Rules, *arguments: Any
) -> Result:
    return work(part.cleaned(rules)[0], *arguments)
