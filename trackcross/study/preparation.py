"""From whatever was given as tracks to prepared tracks: read, index, and derive the rules."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import Plane
from trackcross.io.options import ReadOptions
from trackcross.rates.tracked_time import CALENDAR_KEYS
from trackcross.study.executor import Executor
from trackcross.study.intake import names_files, take_files, take_table
from trackcross.study.portions import Catalogue, PortionSource
from trackcross.study.prepared import PreparedTracks
from trackcross.study.settings import Settings
from trackcross.tracks.cleaning import speed_limits
from trackcross.tracks.clock import Clock
from trackcross.tracks.portion import Portion, Rules
from trackcross.tracks.rest import Rest, find_rest
from trackcross.tracks.sample import SAMPLE_SIZE, StepSample, join_samples, sample_steps
from trackcross.tracks.schedule import Intervals
from trackcross.units import HOUR

PORTION_SIZE = 1_000_000
_PORTIONS_PER_THREAD = 3


@contextmanager
def prepare_tracks(
    given: Any, settings: Settings, reading: ReadOptions, columns: Sequence[str] = ()
) -> Iterator[PreparedTracks]:
    """Prepare a GeoDataFrame, trajectories or files. Temporary files last as long as the block.

    ``columns`` names all that will be grouped by, since large files keep no others.
    """
    columns = [name for name in columns if name not in CALENDAR_KEYS]
    with ExitStack() as cleanup:
        executor = Executor(settings.scheduler, cleanup)
        new_folder = partial(_new_folder, settings.work_dir, cleanup)
        if names_files(given):
            stores, sources, on_disk = take_files(
                given, reading, settings.period, columns, executor, new_folder
            )
        else:
            on_disk = bool(executor.threads)
            folder = new_folder() if on_disk else None
            stores, sources = take_table(given, settings.period, columns, folder)
        catalogue = Catalogue(stores)
        if not catalogue.size:
            reasons = ", ".join(f"{count:,} with {why}" for why, count in catalogue.dropped.items())
            raise TrackcrossError(
                f"No fix is left to use: {reasons}. Check the tracks and options."
            )
        whole, size = catalogue.whole(), PORTION_SIZE
        if executor.threads:
            size = min(size, catalogue.size // (_PORTIONS_PER_THREAD * executor.threads) + 1)
        portions = catalogue.split(size) if on_disk else [whole]
        share = min(SAMPLE_SIZE / catalogue.size, 1)
        tasks = [(source, len(catalogue.names), share) for source in portions]
        histograms, samples = zip(*executor.map(_look, tasks, "Surveying"), strict=True)
        intervals, sample = reduce(add, histograms), join_samples(samples)
        yield PreparedTracks(
            settings=settings,
            catalogue=catalogue,
            size=catalogue.size,
            sources=sources,
            intervals=intervals,
            sample=sample,
            rules=_derive_rules(catalogue, intervals, sample, settings),
            executor=executor,
            portions=portions,
            all_at_once=whole,
        )


def thinned(tracks: PreparedTracks, every: int) -> PreparedTracks:
    """The same tracked time, as a tag ``every`` times slower would have recorded it."""
    whole = tracks.whole()
    # By the clock: tags that burst in flight would otherwise keep mostly fixes in flight.
    kept, run = whole.thinned(every, tracks.typical_interval)
    fixes = whole.fixes.take(kept)
    sample = sample_steps(fixes, min(SAMPLE_SIZE / len(fixes), 1))
    gaps = np.full_like(tracks.rules.max_gaps, (every + 1) * tracks.rules.max_gaps.max())
    rest = _rest(sample, gaps, tracks.settings)
    rules = replace(tracks.rules, max_gaps=gaps, max_recorded_speed=np.inf, rest=rest)
    source = _Clean(Portion.of(fixes, whole.steps.position[kept], np.diff(run) == 0, rules))
    return replace(
        tracks,
        size=len(fixes),
        intervals=Intervals.of(fixes, len(tracks.animals)),
        sample=sample,
        rules=rules,
        executor=Executor(None, ExitStack()),
        portions=[source],
        all_at_once=source,
    )


@dataclass(frozen=True)
class _Clean:
    portion: Portion

    def cleaned(self, rules: Rules) -> tuple[Portion, Counter[str]]:
        return self.portion, Counter()


def _derive_rules(
    catalogue: Catalogue, intervals: Intervals, sample: StepSample, settings: Settings
) -> Rules:
    gaps, fastest = intervals.max_gaps(), speed_limits(sample)
    if settings.max_gap is not None:
        gaps = np.full(len(gaps), settings.max_gap)
    if settings.max_speed is not None:
        given = float(settings.max_speed)
        fastest = (given, given, given)
    plane = Plane.facing(reduce(add, (store.direction for store in catalogue.stores)))
    clock = Clock(settings.day_zone or "UTC", (settings.day_start or 0) * HOUR)
    rest = _rest(sample, gaps, settings)
    return Rules(plane, clock, gaps, catalogue.with_velocity > 0, *fastest, rest)


def _rest(sample: StepSample, max_gaps: np.ndarray, settings: Settings) -> Rest:
    rest = find_rest(sample.take(sample.duration <= max_gaps[sample.animal]))
    return rest if settings.rest_speed is None else replace(rest, speed=float(settings.rest_speed))


def _look(source: PortionSource, animals: int, share: float) -> tuple[Intervals, StepSample]:
    fixes = source.fixes()[0]
    return Intervals.of(fixes, animals), sample_steps(fixes, share)


def _new_folder(work_dir: Any, cleanup: ExitStack) -> Path:
    try:
        folder = TemporaryDirectory(prefix="trackcross-", dir=work_dir, ignore_cleanup_errors=True)
    except OSError as error:
        raise TrackcrossError(
            f"Cannot make a temporary folder ({error}). Set work_dir to a folder that exists."
        ) from error
    return Path(cleanup.enter_context(folder)).absolute()
