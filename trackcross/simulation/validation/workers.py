"""Run independent jobs on several processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from trackcross.errors import TrackcrossError
from trackcross.progress import progress, quiet

Result = TypeVar("Result")

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(jobs: Sequence[Callable[[], Result]], workers: int, label: str) -> list[Result]:
    """Return the results in the order of the jobs, with a progress bar."""
    if workers == 1:
        return [_quietly(job) for job in progress(jobs, label)]
    context = multiprocessing.get_context("spawn")
    # Windows allows no more than 61 workers.
    pool = ProcessPoolExecutor(min(workers, len(jobs), 61), context, initializer=_follow_parent)
    try:
        with _one_thread_each():
            results = pool.map(_quietly, jobs)
        return list(progress(results, label, total=len(jobs)))
    except BrokenExecutor:
        raise TrackcrossError(
            "A worker stopped, perhaps for want of memory. Try fewer with --workers."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _quietly(job: Callable[[], Result]) -> Result:
    with quiet():
        return job()


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Workers fill the cores already. They read these settings as they start."""
    added = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _follow_parent() -> None:
    """Stop without a traceback on Ctrl-C, and never outlive the parent."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()
