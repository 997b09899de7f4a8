"""Find tracks that hold the same fixes, as two downloads of one collar do."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trackcross.io.identity.evidence import PLAIN_MAJORITY, together
from trackcross.io.identity.pieces import Pieces
from trackcross.numeric import Integers

_DECIMALS = 5  # of a degree: about a metre, and as few as tags write
_FEWEST_PLACES = 5  # two tags that lie side by side may agree on a few


def sharing_fixes(chunks: Sequence[Pieces], owners: Sequence[Integers]) -> list[tuple[int, int]]:
    """List the pairs of owners that are mostly at the same place when they have the same time.

    ``owners`` numbers the pieces of each chunk.
    """
    points = together([chunk.marks for chunk in chunks])
    east, north = (
        np.rint(degrees * 10**_DECIMALS).astype(np.int64)
        for degrees in (points.longitude, points.latitude)
    )
    owner = np.concatenate([own[chunk.marked] for chunk, own in zip(chunks, owners, strict=True)])
    marks = pd.DataFrame({"time": points.time.astype(np.int64), "place": (east << 32) + north})
    repeated = marks.duplicated(keep=False)
    if not repeated.any():
        return []
    marks["owner"] = owner
    twins = marks[repeated].drop_duplicates()
    twins = twins.assign(first=twins.groupby(["time", "place"])["owner"].transform("min"))
    places = twins[twins["first"] < twins["owner"]].groupby(["first", "owner"])["place"].nunique()
    rows = marks.groupby("owner").indices
    pairs = []
    for first, second in places.index[places >= _FEWEST_PLACES]:
        both = marks.iloc[rows[first]].merge(marks.iloc[rows[second]], on="time")
        if (both["place_x"] == both["place_y"]).groupby(both["time"]).any().mean() > PLAIN_MAJORITY:
            pairs.append((int(first), int(second)))
    return pairs
