import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trackcross.cli.main import main
from trackcross.simulation.validation import study
from trackcross.simulation.validation.cases import CASES


def test_the_study_has_the_papers_designs():
    designs = {name: (case.horizon, case.sizes, case.steps) for name, case in CASES.items()}
    assert designs == {
        "telegraph-level-2": (50, (50, 100, 200, 500, 1000), (0.01, 0.1, 1, 2)),
        "telegraph-level-0": (100, (100,), (0.1, 1, 2)),
        "annealing-level-0": (100, (100,), (0.1, 1, 2)),
        "annealing-level-1": (100, (50, 100, 200), (0.1, 1, 2)),
        "telegraph-2d-square-2": (20, (200, 400), (1,)),
        "telegraph-2d-square-3": (20, (200, 400), (1,)),
    }


def test_results_depend_on_the_seed_but_not_on_the_workers():
    alone, shared, other = (
        study.run_study(replicates=2, seed=seed, workers=workers, cases=["telegraph-level-0"])
        for seed, workers in [(1, 1), (1, 2), (2, 1)]
    )
    pd.testing.assert_frame_equal(alone, shared, rtol=1e-9)
    assert (alone["estimate"] != other["estimate"]).all()
    assert alone.groupby("replicate")["continuous"].first().is_unique


def test_the_summary_can_be_checked_on_paper():
    row = {"case": "a", "n": 1, "step": 1, "method": "count", "truth": 10, "truth_se": 0}
    table = study.summarise(pd.DataFrame(row | {"estimate": [9, 17], "continuous": [8, 12]}))
    assert table.loc[0, ["bias", "rmse", "continuous_rmse"]].tolist() == [3, 5, 2]


@pytest.fixture
def small_study(monkeypatch):
    monkeypatch.setattr(study, "TRUTH_PATHS_PER_REPLICATE", 500)
    for name, case in CASES.items():
        monkeypatch.setitem(CASES, name, replace(case, sizes=(40,), steps=(1,)))


def test_validate_writes_its_results_and_a_failed_run_keeps_them(
    small_study, tmp_path, monkeypatch, capsys
):
    command = ["validate", "--quick", "--workers", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "telegraph-2d-square-3" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "validation.csv")
    truths = table.groupby("case", sort=False)[["truth", "truth_se"]].first()
    known = [3.38338, 50, 5.271, 10.70, 3.355, 1.499]
    assert (np.abs(truths["truth"] - known) <= 3.5 * truths["truth_se"]).all()
    corrected = table[table["method"] == "corrected"]
    assert (corrected["bias"].abs() < 0.25 * corrected["truth"]).all() and len(table) == 42
    peak = table[table["case"] == "telegraph-level-0"].set_index("method")["bias"] / 50
    assert (peak[["kac-rice", "stationary"]] < -0.2).all()
    assert (peak[["kac-rice narrowed", "stationary narrowed"]] > -0.15).all()
    assert len(list(tmp_path.glob("*.png"))) == 10
    record = json.loads((tmp_path / "validation.json").read_text())
    assert record["settings"]["seed"] == 0

    # Released names, which scripts rely on.
    shared = {"case", "n", "step", "method", "truth", "truth_se"}
    assert set(table) >= shared | {"replicates", "mean", "sd", "bias", "rmse", "continuous_rmse"}
    estimates = pd.read_csv(tmp_path / "estimates.csv")
    assert set(estimates) >= shared | {"replicate", "estimate", "continuous"}
    assert set(record) >= {"format_version", "version", "settings", "wall_time_s", "cpu_time_s"}
    assert set(record["settings"]) >= {"replicates", "seed", "workers"}

    def broken_figures(estimates, seed):
        raise OSError("the disk is full")

    before = {path: path.read_bytes() for path in tmp_path.glob("*.*") if path.is_file()}
    monkeypatch.setattr(study, "run_study", lambda **_: pd.read_csv(tmp_path / "estimates.csv")[:5])
    monkeypatch.setattr("trackcross.simulation.validation.figures.draw_figures", broken_figures)
    assert main(command) == 1
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("flag", ["--workers", "--seed"])
def test_negative_numbers_are_refused(flag, tmp_path, capsys):
    assert main(["validate", flag, "-1", "--out", str(tmp_path / "out")]) == 1
    assert flag in capsys.readouterr().err and not (tmp_path / "out").exists()
