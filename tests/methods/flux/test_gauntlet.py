"""A slice of benchmarks/gauntlet.py, and its way of judging."""

from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

import trackcross


@pytest.fixture
def gauntlet(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return import_module("gauntlet")


def test_a_slice_has_hardly_a_silent_failure(gauntlet):
    rates = gauntlet.run(range(500, 520))
    assert rates["silent"].sum() <= 2
    assert rates["warned"][rates["sound"]].mean() <= 0.15
    assert rates["covered"][~rates["explained"]].mean() >= 0.9
    # Warning of everything is no way to pass.
    assert (~rates["off"] & ~rates["warned"]).mean() >= 0.4


def test_a_slow_walk_does_not_hide_the_rest_that_shows_a_tags_noise(gauntlet):
    # Noisy tags take a fix a minute on the move, where steps are hardly longer than the jitter.
    study = gauntlet.make_study(1296)
    result = trackcross.crossings(study.tracks, study.lines[["geometry"]])
    assert "noisy_velocities" in result.attrs["trackcross"]["warning_codes"]
    assert result["rate"].sum() == pytest.approx(study.lines["truth"].sum(), rel=0.2)


@pytest.mark.parametrize(
    ("rate", "codes", "silent"),
    [
        (5, {"uncorrected_time"}, False),
        (5, {"few_observed", "noisy_velocities"}, True),
        (15, {"uncorrected_time"}, True),
        (11, set(), False),
    ],
)
def test_only_a_real_cause_of_the_right_sign_explains_an_error(gauntlet, rate, codes, silent):
    traits = {"unit": 1, "speed": 10, "speed_error": 0.1, "noise": "slight", "failures": "none"}
    traits |= {"schedule": "steady", "fleet": "some without velocity"}
    line = SimpleNamespace(name="open", truth=10, stepped=6, counted=6)
    found = SimpleNamespace(rate=rate, low=rate - 0.5, high=rate + 0.5)
    assert gauntlet.verdict(traits, line, found, codes)["silent"] == silent
