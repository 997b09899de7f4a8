"""Name lines as people do: by street name or road number, and by an identifier if they must."""

import re

import numpy as np
import pandas as pd

_WAY = "(st|str|street|rd|road|route|rte|hwy|highway|trail|fence|river|transect|full|feature)"
# Column names in lower case with "_" between words, the likeliest first.
_NAMES = (
    *("line", "name", "label", f"{_WAY}_?(name|nam|nm|label)_?1?", "street|road|route|transect"),
    "title",
    *("nom|nombre|nome|naam|navn|namn|nimi|nazwa|nazev|strasse|straße|rue|calle", "name_?(1|en)"),
    *("ref", f"{_WAY}_?(number|num|nr|no)|nat_ref|int_ref|hwy|rte"),
)
# These may be the name of something else, such as the line's county or owner.
_LOOSE_NAMES = ("(?!.*(owner|county|state|city|user|editor))(.+name|.+naam|nom_.+|name_.+)",)
_IDENTIFIERS = (
    "id",
    "object_?id(_1)?|oid",
    "osm_?id",
    "(ogc_)?fid|gid|fid_.+",
    ".+_id|(linear|global)id",
)


def line_names(lines: pd.DataFrame, *, numbered: bool = True) -> pd.Series:
    """Give each line a name that no other of its family has.

    The index label is the last resort. Unless ``numbered``, such names stay alike or empty.

    >>> roads = pd.DataFrame({"OBJECTID": [1, 2, 3], "STREET": ["ELM RD", "OAK RD", "ELM RD"]})
    >>> line_names(roads).tolist()
    ['ELM RD, OBJECTID 1', 'OAK RD', 'ELM RD, OBJECTID 3']
    """
    if (column := name_column(lines)) is not None:
        return pd.Series(_texts(lines, column), index=lines.index, dtype=object)
    families, numbers = family_names(lines).to_numpy(), as_text(lines.index.to_series()).to_numpy()
    names = np.full(len(lines), "", dtype=object)
    for column in _columns(lines, _NAMES) or _most_telling(lines, _LOOSE_NAMES):
        names = np.where(names == "", _texts(lines, column), names)
    for column in _most_telling(lines, _IDENTIFIERS):
        values = _texts(lines, column)
        if not any(names) and re.fullmatch("(?!(object|osm|ogc)_)(.+_)?id", _plain(column)):
            # A plain id speaks for itself, if it tells the lines apart.
            names = names if _unclear(families, values).any() else values
        else:
            names = _clarified(families, names, [v and f"{column} {v}" for v in values])
    if numbered:
        tags = [f"line {number}" for number in numbers] if any(names) else numbers
        names = _clarified(families, names, tags)
    return pd.Series(names, index=lines.index, dtype=object)


def name_column(lines: pd.DataFrame) -> str | None:
    """Find a column of names that tell apart the lines of each family."""
    families = family_names(lines).to_numpy()
    for column in _columns(lines, _NAMES) or _columns(lines, _LOOSE_NAMES):
        if not _unclear(families, _texts(lines, column)).any():
            return column
    return None


def family_names(lines: pd.DataFrame) -> pd.Series:
    """Return each line's family as text, which is empty where it has none."""
    if "family" not in lines:
        return pd.Series("", index=lines.index, dtype=object)
    return as_text(lines["family"])


def as_text(values: pd.Series) -> pd.Series:
    """Write values as text: nothing for a missing one, "3" for 3.0, and "A / B" for a list."""

    def write(value: object) -> str:
        if isinstance(value, list | np.ndarray):
            return " / ".join(map(write, value))
        whole = isinstance(value, float) and value.is_integer()
        return f"{value:.0f}" if whole else str(value)

    texts = [write(value) for value in values.astype(object).where(values.notna(), "")]
    return pd.Series(texts, index=values.index, dtype=object)


def _plain(column: object) -> str:
    return re.sub(r"[\W_]+", "_", str(column).lower()).strip("_")


def _columns(lines: pd.DataFrame, patterns: tuple[str, ...]) -> list[str]:
    return [
        column
        for pattern in patterns
        for column in lines.columns
        if re.fullmatch(pattern, _plain(column)) and lines[column].notna().any()
    ]


def _most_telling(lines: pd.DataFrame, patterns: tuple[str, ...]) -> list[str]:
    """The one column, if any, with the most different values."""
    return sorted(_columns(lines, patterns), key=lambda name: -len(set(_texts(lines, name))))[:1]


def _texts(lines: pd.DataFrame, column: str) -> np.ndarray:
    return np.array([" ".join(text.split()) for text in as_text(lines[column])], dtype=object)


def _unclear(families: np.ndarray, names: np.ndarray) -> np.ndarray:
    return (names == "") | pd.MultiIndex.from_arrays([families, names]).duplicated(keep=False)


def _clarified(families: np.ndarray, names: np.ndarray, tags: list[str] | np.ndarray) -> np.ndarray:
    longer = [", ".join(filter(None, pair)) for pair in zip(names, tags, strict=True)]
    return np.where(_unclear(families, names), np.array(longer, dtype=object), names)
