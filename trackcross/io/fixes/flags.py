"""Rule out the rows that the file itself marks as failed fixes or outliers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from trackcross.io import values, vocabulary
from trackcross.io.fixes.survey import Survey


@dataclass(frozen=True)
class Flags:
    """Each of ``rules`` is a column, the values that rule a row out, and the reason."""

    rules: list[tuple[str, str, str]]
    vouching: list[str]
    """Columns that overrule any flag of an outlier."""

    def columns(self) -> list[str]:
        return [*(rule[0] for rule in self.rules), *self.vouching]

    def read(self, rows: pa.Table) -> dict[str, np.ndarray]:
        """Return the flagged rows by reason."""
        faults = {vocabulary.OUTLIER: np.zeros(len(rows), dtype=bool)}
        for column, listed, reason in self.rules:
            flagged = values.is_among(rows[column], listed)
            if listed == vocabulary.NOT_ZERO:
                flagged |= np.abs(values.numbers(rows[column])) > 0
            faults[reason] = faults.get(reason, False) | flagged
        for column in self.vouching:
            faults[vocabulary.OUTLIER] &= ~values.is_among(rows[column], vocabulary.TRUE)
        return faults


def choose_flags(survey: Survey) -> Flags:
    """Find the columns of flags, among them those that only a known layout explains."""
    listed = list(vocabulary.FLAGS)
    if implied := survey.format_says("failed status"):
        listed.append(("status", implied[0], vocabulary.FAILED))
    rules = [
        (column, marks, reason) for names, marks, reason in listed for column in survey.named(names)
    ]
    return Flags(rules, survey.named(vocabulary.OVERRULES_OUTLIER))
