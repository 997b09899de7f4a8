"""The chart of permeability shows the result's own numbers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from trackcross import TrackcrossError, plot


def result(values, verdicts, index=None, about=None, **columns):
    values = np.array(values, dtype=float)
    numbers = {"permeability": values, "low": values / 2, "high": values + 0.1}
    counts = {"observed": 100 * values, "expected": 100.0, "fix_interval_s": 7200.0}
    table = pd.DataFrame(numbers | counts | {"verdict": verdicts} | columns, index=index)
    table.attrs = {"trackcross": about or {}}
    return table


def drawn(table):
    ax = plot.permeability(table, ax=Figure().add_subplot())
    return ax, [label.get_text() for label in ax.get_yticklabels()]


def test_the_least_open_comes_first_and_lines_with_no_value_are_left_out():
    verdicts = ["open", "not approached", "barrier"]
    ax, names = drawn(result([1, np.nan, 0.2], verdicts, name=["lane", "far", "$fence$"]))
    assert names == [r"\$fence\$", "lane"]
    points = {line.get_label(): line.get_xydata().tolist() for line in ax.lines[1:]}
    assert points == {"barrier": [[0.2, 0]], "open": [[1, 1]]}
    assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx([0.1, 0.3])
    assert "at 2 h" in ax.get_xlabel()


def test_a_barrier_is_never_crowded_out_by_busier_lines():
    table = result([1] * 30 + [0.1], ["open"] * 30 + ["barrier"], expected=[100] * 30 + [20])
    ax, names = drawn(table.assign(observed=table["expected"] * table["permeability"]))
    assert (names[0], len(names), ax.get_ylabel()) == ("line 30", 15, "15 of the 31 with a value")


def test_a_pools_groups_stay_together():
    columns = {"kind": ["road", "road", None, None], "sex": ["f", "m"] * 2}
    table = result(
        [1, 0.9, 0.3, 0.1], "unclear", [0, 0, 1, 1], {"by": ["sex"], "pool": "kind"}, **columns
    )
    assert drawn(table)[1] == [
        "the rest (no kind), f",
        "the rest (no kind), m",
        "road, f",
        "road, m",
    ]


def test_nothing_to_draw_and_the_wrong_table():
    assert "No animal came near" in drawn(result([np.nan], "not approached"))[0].texts[0].get_text()
    with pytest.raises(TrackcrossError, match="Pass a result of"):
        plot.permeability(pd.DataFrame({"rate": [1]}))
