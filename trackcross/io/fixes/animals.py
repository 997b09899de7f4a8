"""Choose the column that names the animal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.errors import TrackcrossError
from trackcross.io import values, vocabulary
from trackcross.io.fixes.survey import Survey
from trackcross.io.names import LOOSE, Match, words
from trackcross.io.options import how_to_name


@dataclass(frozen=True)
class Animals:
    """How to name each row's animal: by ``column``, or all by ``name``.

    Rows that ``column`` leaves blank take their ``tag``, unless that tag has a name in other
    rows: those were recorded while it was on no animal.
    """

    column: str | None = None
    tag: str | None = None
    named_tags: tuple[str, ...] = ()
    name: str = ""

    def read(self, rows: pa.Table) -> values.Column:
        """Return each row's animal, null where there is none."""
        if self.column is None:
            return pa.repeat(pa.scalar(self.name), len(rows))
        names = values.text(rows[self.column])
        if self.tag is None or not names.null_count:
            return names
        tags = values.text(rows[self.tag])
        spare = pc.if_else(pc.is_in(tags, pa.array(self.named_tags, pa.string())), None, tags)
        return pc.coalesce(names, spare)


def choose_animals(survey: Survey, file_name: Callable[[], str]) -> Animals:
    """Take the likeliest column that holds names, or else the file's name."""
    found = survey.candidates("animal")
    if survey.table.names_are_cut:
        # Cutting makes twins of Movebank's columns for the species and, after it, the animal.
        twins = [match for match in found if match.column.lower().startswith("individu")]
        found = [match for match in twins[::-1] if not _is_species(survey, match)] + [
            match for match in found if match not in twins
        ]
    usable = [match for match in found if survey.chosen("animal") or _holds_names(survey, match)]
    survey.doubtful |= usable[:1] != found[:1]
    if not usable:
        survey.account["notes"].append(
            f"No column names the animal, so it is called {file_name()!r}."
        )
        return Animals(name=file_name())
    tags = [match.column for match in usable[1:] if match.word in words(vocabulary.TAG_NAMES)]
    best = usable[0].column
    if tags and _is_placeholder(survey.rows[best]):
        best, tags = tags[0], tags[1:]
    survey.use({"animal": best})
    named = values.filled(survey.rows[best])
    if not tags:
        return Animals(best)
    tag = values.text(survey.rows[tags[0]])
    named_tags = set(pc.unique(tag.filter(named)).drop_null().to_pylist())
    if nameless := sorted(set(pc.unique(tag).drop_null().to_pylist()) - named_tags):
        survey.account["warnings"].append(
            f"{best!r} is blank for the tags {values.quoted(nameless, 8)}, so each of those "
            "counts as an animal. Remove any that was never deployed."
        )
    return Animals(best, tags[0], tuple(named_tags))


def check_one_animal(survey: Survey, spare: list[str], time: np.ndarray, xy: np.ndarray) -> None:
    """Refuse to take a file for one animal if a column untangles it into several tracks."""
    if survey.chosen("animal") or len(time) < 6:
        return
    order = np.argsort(time, kind="stable")
    steps = np.linalg.norm(np.diff(xy[order], axis=0), axis=1)
    for name in spare:
        if pa.types.is_nested(survey.rows[name].type):
            continue
        labels = values.text(survey.rows[name])
        distinct = pc.unique(labels)
        if not 2 <= len(distinct) <= len(time) / 3:
            continue
        group = np.asarray(pc.index_in(labels, distinct))
        switches = np.diff(group[order]) != 0
        grouped = np.lexsort((time, group))
        within = np.diff(group[grouped]) == 0
        own = np.linalg.norm(np.diff(xy[grouped], axis=0), axis=1)[within]
        if switches.mean() > 0.2 and own.mean() < steps.mean() / 3:
            raise TrackcrossError(
                f"no column of animals was recognised, but {name!r} seems to tell several apart. "
                f"If so, set {how_to_name('animal', name=name)}; if the file is one animal, set "
                f"{how_to_name('animal', name='none')}."
            )


def _holds_names(survey: Survey, match: Match) -> bool:
    names = values.text(survey.rows[match.column]).drop_null()
    if match.word in words(vocabulary.LOOSE_ANIMAL_NAMES) or match.word in ("uuid", "serial"):
        share = 0.1 if match.rank == LOOSE else 0.75
        return len(names) > 0 and len(pc.unique(names)) <= max(1, share * len(names))
    return len(names) > 0


def _is_placeholder(column: values.Column) -> bool:
    return bool(values.is_among(values.text(column).drop_null(), vocabulary.UNNAMED).all())


def _is_species(survey: Survey, match: Match) -> bool:
    names = values.text(survey.rows[match.column]).drop_null()
    return bool(values.mask(pc.match_substring_regex(names, r"^[A-Z][a-z]+( [a-z]+){1,2}$")).all())
