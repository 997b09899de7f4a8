"""``trackcross validate``: the paper's simulation study, with every method."""

import argparse
import json
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trackcross import __version__
from trackcross.cli import exit_codes

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_REPLICATES, _QUICK_REPLICATES = 100, 3
_TABLES = ("validation.csv", "estimates.csv", "validation.json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for tables and figures"
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"run every case {_QUICK_REPLICATES} times, not {_REPLICATES}: seconds, not minutes",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="processes to use (default: one per core); the results do not depend on it",
    )


def run(args: argparse.Namespace) -> int:
    from trackcross.array_checks import whole_number
    from trackcross.report.output import staged
    from trackcross.simulation.validation import study
    from trackcross.simulation.validation.figures import FIGURES, draw_figures
    from trackcross.simulation.validation.workers import available_cores

    started = time.perf_counter()
    settings: dict[str, Any] = {
        "replicates": _QUICK_REPLICATES if args.quick else _REPLICATES,
        "seed": whole_number(args.seed, "--seed", least=0),
        "workers": whole_number(
            available_cores() if args.workers is None else args.workers, "--workers"
        ),
    }
    with staged(args.out, names=[*_TABLES, *(f"{name}.png" for name in FIGURES)]) as stage:
        estimates = study.run_study(**settings)
        table = study.summarise(estimates)
        for name, frame in (("validation.csv", table), ("estimates.csv", estimates)):
            frame.to_csv(stage / name, index=False, float_format="%.6g", lineterminator="\n")
        for name, figure in draw_figures(estimates, args.seed):
            figure.savefig(stage / f"{name}.png", dpi=120)
        record = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": settings,
            "wall_time_s": round(time.perf_counter() - started, 1),
            "cpu_time_s": round(sum(os.times()[:4]), 1),
        }
        (stage / "validation.json").write_text(
            json.dumps(record, indent=2) + "\n", encoding="utf-8"
        )
    print(_overview(table))
    if args.quick:
        print(f"With {_QUICK_REPLICATES} replicates these figures are rough.")
    print(f"Tables and figures are in {args.out}")
    return exit_codes.DONE


def _overview(table: "pd.DataFrame") -> str:
    relative = (table["rmse"] / table["truth"]).groupby([table["case"], table["method"]]).mean()
    wide = relative.unstack().loc[table["case"].unique(), table["method"].unique()]
    body = wide.rename_axis(index=None, columns=None).to_string(float_format="{:.1%}".format)
    return f"RMSE over the truth, averaged over sample sizes and steps:\n\n{body}\n"
