"""Choose the columns that name the animal and its study, and read each row's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.coded_warnings import CodedWarning
from trackcross.io import values, vocabulary
from trackcross.io.account import warn
from trackcross.io.fixes.survey import Survey
from trackcross.io.identity.animal_column import ROW_NUMBERS, confirm_animals, could_be_studies
from trackcross.io.identity.evidence import Labelling, Points
from trackcross.io.identity.labels import Labels
from trackcross.io.identity.pieces import Naming
from trackcross.io.identity.turns import in_turn
from trackcross.io.names import LOOSE, Match, is_repeated, words
from trackcross.io.options import how_to_name

_FEW_TAGS = 15
_HINTED_NAME_SHARE = 0.1  # the most distinct values per row, if a name only hints at the animal


@dataclass(frozen=True)
class Animals:
    """How to name each row's animal: by ``column``, or all by ``name``.

    A name may stand for several animals, which ``study`` or ``within`` then tell apart.
    """

    naming: Naming
    column: str | None = None
    name: str = ""
    study: str | None = None
    within: str | None = None
    tag: str | None = None

    def read(self, rows: pa.Table) -> tuple[Labels, Labels, Labels]:
        """Return each row's name, study and value of ``within``."""
        names, study, within = (
            Labels.of(rows[column]) if column else Labels.alike(stand_in, len(rows))
            for column, stand_in in (
                (self.column, self.name),
                (self.study, None),
                (self.within, None),
            )
        )
        if self.column and (spare := values.is_among(names.names, vocabulary.NO_ANIMAL)).any():
            names = Labels(
                np.where(np.append(spare, True)[names.codes], -1, names.codes), names.names
            )
        return names, study, within


def named_animals(survey: Survey) -> list[Match]:
    """List the columns whose names suggest the animal and that hold names, the likeliest first."""
    found = survey.candidates("animal")
    if survey.table.names_are_cut:
        # Cutting makes twins of Movebank's columns for the species and, after it, the animal.
        twins = [match for match in found if match.column.lower().startswith("individu")]
        found = [match for match in twins[::-1] if not _is_species(survey, match)] + [
            match for match in found if match not in twins
        ]
    usable = [match for match in found if survey.chosen("animal") or _holds_names(survey, match)]
    survey.doubtful |= usable[:1] != found[:1]
    return sorted(usable, key=lambda match: match.is_vague and _is_unlikely(survey, match))


def choose_animals(
    survey: Survey, named: list[Match], points: Points, file_name: Callable[[], str]
) -> Animals:
    """Take the likeliest column that the tracks bear out, or else the file's name."""
    study = _study(survey)
    tags = [match.column for match in named if match.word in words(vocabulary.TAG_NAMES)]
    tag = tags[0] if tags else None
    if survey.chosen("animal"):
        if not named:
            return Animals("chosen file", name=file_name())
        survey.use({"animal": named[0].column})
        return Animals("chosen", named[0].column, study=study)
    if tag and named[0].column != tag and _is_placeholder(survey, named[0].column, tag, points):
        named = named[1:]
    column, within = _confirmed(survey, named, points)
    if column is None:
        survey.account["notes"].append(
            f"No column names the animal, so it is called {file_name()!r}."
        )
        return Animals("file", name=file_name())
    survey.use({"animal": column})
    if tag and len(pc.unique(survey.rows[tag])) > max(_FEW_TAGS, ROW_NUMBERS * len(points)):
        tag = None
    within = tag if within in (None, study) and tag != column else within
    naming: Naming = "tag" if column in tags else "column"
    if survey.table.is_partition:
        naming = "chosen"  # the parts of one data set number their animals alike
    return Animals(naming, column, study=study, within=within, tag=tag)


def warn_of_spare_tags(survey: Survey, animals: Animals) -> None:
    """Say which tags are on no animal, as their rows will be dropped."""
    if animals.column is None or animals.tag is None:
        return
    tags = values.text(survey.rows[animals.tag])
    deployed = pc.unique(tags.filter(animals.read(survey.rows)[0].codes >= 0))
    if spare := sorted(set(pc.unique(tags).drop_null().to_pylist()) - set(deployed.to_pylist())):
        warn(
            survey.account,
            CodedWarning(
                "undeployed_tags",
                f"{animals.column!r} names no animal for the tags {values.quoted(spare, 8)}, so "
                "they were left out. If each was on one, set "
                f"{how_to_name('animal', name=animals.tag)}.",
            ),
        )


def _study(survey: Survey) -> str | None:
    for match in survey.candidates("study"):
        distinct = len(pc.unique(survey.rows[match.column]))
        if survey.chosen("study") or could_be_studies(distinct, len(survey.rows)):
            return match.column
    return None


def _confirmed(survey: Survey, named: list[Match], points: Points) -> tuple[str | None, str | None]:
    first = Labels.of(survey.rows[named[0].column]) if named else Labels.alike("", len(points))
    used = set(survey.account["columns"].values())
    spare = [name for name in survey.table.names if name not in used]
    verdict = confirm_animals(
        points,
        first.codes,
        lambda rows: {name: survey.rows[name].take(rows) for name in spare},
        [match.column for match in named if match.column not in used],
        [match.column for match in named if match.is_vague],
    )
    if not verdict.warnings and verdict.within is None:
        verdict = in_turn(points, {name: survey.rows[name] for name in spare}, verdict.column)
    for warning in verdict.warnings:
        warn(survey.account, warning)
    survey.doubtful |= bool(verdict.warnings or verdict.within)
    return verdict.column, verdict.within


def _is_unlikely(survey: Survey, match: Match) -> bool:
    """A name that recurs in the header is of a list. A hint that never varies is of the file."""
    constant = match.rank == LOOSE and len(pc.unique(survey.rows[match.column])) == 1
    return constant or is_repeated(match.column, survey.table.names)


def _holds_names(survey: Survey, match: Match) -> bool:
    names = values.text(survey.rows[match.column]).drop_null()
    if match.is_vague or match.word in ("uuid", "serial"):
        share = _HINTED_NAME_SHARE if match.rank == LOOSE else ROW_NUMBERS
        return len(names) > 0 and len(pc.unique(names)) <= max(1, share * len(names))
    return len(names) > 0


def _is_placeholder(survey: Survey, column: str, tag: str, points: Points) -> bool:
    """An animal may really be called 0: then its tags carry on one track."""
    names = Labels.of(survey.rows[column])
    if not values.is_among(names.names, vocabulary.UNNAMED).all():
        return False
    return not Labelling(points, names.codes, Labels.of(survey.rows[tag]).codes).follow_on(1)


def _is_species(survey: Survey, match: Match) -> bool:
    names = values.text(survey.rows[match.column]).drop_null()
    return bool(values.mask(pc.match_substring_regex(names, r"^[A-Z][a-z]+( [a-z]+){1,2}$")).all())
