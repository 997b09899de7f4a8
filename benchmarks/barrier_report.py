"""The whole barrier report on a million fixes and 10,000 road pieces.

Usage: python benchmarks/barrier_report.py [walkers] [roamers]

Each part runs `trackcross report --barriers --pool name` on positions alone, and prints its CPU
time, its peak memory, and the longest time for which it showed no sign of progress.
"""

import os
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

import numpy as np
import workloads
from common import hardware, known, print_table, run_parts

FIXES, PIECES, PIECES_PER_ROAD = 1_000_000, 10_000, 200
COMMAND = "report fixes.csv --lines roads.gpkg --barriers --pool name --out report"
# From a small process of its own, since a child starts out with its parent's peak memory.
MEASURE = """
import resource, subprocess, sys
program = "import sys; from trackcross.cli.main import main; sys.exit(main())"
subprocess.run([sys.executable, "-c", program, *sys.argv[1:]], check=True, stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def walkers():
    """Like deer: 60 animals for six months, a fix every 15 minutes, in ranges of a few km."""
    habits = known.Habits(speed=0.15, reach=1500, scatter=10_000, memory=1200, tick=900)
    report("walkers", habits.roam(0, animals=60, days=FIXES / 60 / 96).tracks(1))


def roamers():
    """The hard case: 50 animals that never rest, and cross a road at every other step."""
    report("roamers", workloads.fix_table(FIXES))


def report(title, tracks):
    roads = workloads.roads(PIECES)
    roads["name"] = [f"Road {number}" for number in np.arange(PIECES) // PIECES_PER_ROAD]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        table = workloads.movebank_table(tracks).drop(columns=["ground-speed", "heading"])
        table.to_csv(folder / "fixes.csv", index=False)
        roads.to_file(folder / "roads.gpkg")
        cpu, wall, silence, kilobytes = measure(folder)
        page = (folder / "report" / "report.html").stat().st_size
    header = ["fixes", "CPU", "wall", "longest silence", "peak memory", "page"]
    times = [f"{seconds:.0f} s" for seconds in (cpu, wall, silence)]
    row = [f"{len(table):,}", *times, f"{kilobytes / 1024:,.0f} MB", f"{page / 1e6:.1f} MB"]
    print_table(f"{title} ({hardware()})", header, [row])


def measure(folder):
    """Standard error is a terminal here, as it is for a user, so that the bars are drawn."""
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))  # no bar fits on a screen of no size
    command = [sys.executable, "-c", MEASURE, *COMMAND.split()]
    run = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=terminal)
    os.close(terminal)
    moments, shown = [time.perf_counter()], b""
    while more := _read(screen):
        moments.append(time.perf_counter())
        shown += more
    used = run.communicate()[0]
    if run.returncode:
        sys.exit(shown.decode(errors="replace")[-2000:])
    cpu, kilobytes = map(float, used.split())
    return cpu, moments[-1] - moments[0], np.diff(moments).max(), kilobytes


def _read(screen):
    try:
        return os.read(screen, 4096)
    except OSError:  # how Linux says that the other end has closed
        return b""


if __name__ == "__main__":
    run_parts(walkers, roamers)
