"""``trackcross demo``: the report on the simulated sample colony."""

import argparse
from pathlib import Path

from trackcross.cli.report import add_out_argument, report_on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_out_argument(parser, "trackcross-demo")


def sample_folder() -> Path:
    """The sample files lie in the package once it is installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "sample_data"
    return installed if installed.is_dir() else package.parent / "sample_data"


def run(args: argparse.Namespace) -> int:
    from trackcross.report.job import Job
    from trackcross.report.line_sources import LineSource

    sample = sample_folder()
    print(f"The demo's tracks are simulated. Its files are in {sample}\n")
    job = Job(
        tracks=(sample / "colony.csv.gz",),
        lines=(LineSource("file", sample / "lines.gpkg"),),
        title="A simulated gull colony at Spiekeroog",
        description="No real bird flew these tracks. Since the paths are simulated, the true "
        "rates are known, and the charts show them.",
        true_rates=sample / "true_rates.csv",
    )
    return report_on(job, args.out)
