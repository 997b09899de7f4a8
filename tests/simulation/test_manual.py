import re
from pathlib import Path

import pytest


def test_the_examples_run_and_show_what_they_say():
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")
    printed = []
    script = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(script, {"print": lambda *values: printed.append(values[-1])})
    *_, formula, continuous, kac_rice, count, true_rates, counted_rates = printed
    assert continuous == pytest.approx(formula, rel=0.05)
    assert kac_rice.total == pytest.approx(formula, rel=0.07)
    assert count.total > 1.5 * formula
    assert (counted_rates <= true_rates * 1.05).all()
