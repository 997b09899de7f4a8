"""Tables of seeded random walks, as files of fixes hold them."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-06-13")


def walk(seed, *, east=0.0, fixes=96, every=3600, delay=0, step=100, **columns):
    """One animal that starts ``east`` km from 10° E, 50° N, ``delay`` seconds after START."""
    metres = np.cumsum(np.random.default_rng(seed).normal(0, step, (fixes, 2)), axis=0)
    return pd.DataFrame(
        {
            "time": START + pd.to_timedelta(delay + every * np.arange(fixes), unit="s"),
            "lon": (10 + (metres[:, 0] + 1000 * east) / 71_700).round(6),
            "lat": (50 + metres[:, 1] / 111_200).round(6),
            **columns,
        }
    )


def stacked(*tables):
    return pd.concat(tables, ignore_index=True)


def sizes(tracks):
    return tracks["animal"].value_counts().to_dict()


def codes(tracks):
    sources = tracks.attrs["trackcross"]["sources"]
    return {code for source in sources for code in source["warning_codes"]}


def saved(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
