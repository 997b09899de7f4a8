"""Lines pooled by one of their columns: what to call each pool."""

import pandas as pd

from trackcross.geometry.line_names import as_text


def pool_names(pooled: pd.DataFrame) -> list[str]:
    """Name each row by its first column. A bare number or a blank says nothing without it.

    >>> pool_names(pd.DataFrame({"class": ["highway", "2", None]}))
    ['highway', 'class 2', 'the rest (no class)']
    """
    column = pooled.columns[0]
    return [_name(column, " ".join(text.split())) for text in as_text(pooled[column])]


def _name(column: str, text: str) -> str:
    if not text:
        return f"the rest (no {column})"
    speaks = any(map(str.isalpha, text)) and text not in ("True", "False")
    return text if speaks else f"{column} {text}"
