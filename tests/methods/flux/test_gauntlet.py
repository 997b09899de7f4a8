"""A slice of benchmarks/gauntlet.py, and its way of judging."""

from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest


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
