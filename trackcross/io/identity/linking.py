"""Settle who is who among the pieces of all files, and say what was changed or is in doubt."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.io.containers.files import stem
from trackcross.io.identity.copies import sharing_fixes
from trackcross.io.identity.evidence import together
from trackcross.io.identity.namesakes import (
    LONGEST_PAUSE,
    NUMBERS,
    OVERLAP,
    STUDIES,
    Namesakes,
    Origin,
    carries_on,
    joins_up,
)
from trackcross.io.identity.pieces import Key, Pieces
from trackcross.io.options import how_to_name
from trackcross.io.values import quoted

_MOST_NAMED = 6
_WHY_APART = {
    STUDIES: "The same name stands in several studies, and its tracks do not join up. If it is "
    f"one animal, set {how_to_name('study', name='none')}.",
    NUMBERS: "The same number stands in several files, and its tracks do not join up. If it is "
    f"one animal, name its column with {how_to_name('animal')}.",
    OVERLAP: "The same name is in two places at once. If a tag was off its animal, remove those "
    "rows.",
}


@dataclass
class Links:
    """New names by file and Key, and warnings with the file that each is about."""

    names: dict[str, dict[Key, str]] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[tuple[str, CodedWarning]] = field(default_factory=list)

    def name_of(self, origin: Origin) -> str:
        return self.names.get(origin.file, {}).get(origin.key, origin.key.name)

    def rename(self, origins: list[Origin], old: str, new: str) -> None:
        for origin in origins:
            if self.name_of(origin) == old:
                self.names[origin.file][origin.key] = new


def link_pieces(chunks: Sequence[Pieces]) -> Links:
    """Part namesakes, join copies, and warn of what still looks like the wrong animals."""
    found: dict[tuple[str, Key], Origin] = {}
    for chunk in chunks:
        for piece, key in enumerate(chunk.keys):
            origin = Origin(chunk.file, key, chunk.naming, chunk.within)
            found.setdefault((chunk.file, key), origin).parts.append((chunk, piece))
    links, origins = Links(), list(found.values())
    _part_namesakes(origins, links)
    if len(origins) > 1:
        number = {key: place for place, key in enumerate(found)}
        owners = [np.array([number[chunk.file, key] for key in chunk.keys]) for chunk in chunks]
        pairs = sharing_fixes(chunks, owners)
        _join_copies([(origins[first], origins[second]) for first, second in pairs], origins, links)
        _join_sequels(origins, links)
    _warn_of_zigzags(origins, links)
    return links


def _part_namesakes(origins: list[Origin], links: Links) -> None:
    by_name = defaultdict(list)
    for origin in origins:
        by_name[origin.key.name].append(origin)
    parted: dict[str, list[Origin]] = defaultdict(list)
    taken = set(by_name)
    for animals, reasons in Namesakes([one for one in by_name.values() if one[1:]]).animals():
        if len(animals) == 1:
            continue
        firsts = [animal[0] for animal in animals]
        for animal, prefix in zip(animals, _prefixes(firsts), strict=True):
            name = f"{prefix}/{animal[0].key.name}"
            while name in taken:
                name += "+"
            taken.add(name)
            for origin in animal:
                links.names[origin.file][origin.key] = name
        parted[max(reasons, key=[OVERLAP, NUMBERS, STUDIES].index)] += firsts
    for reason, firsts in parted.items():
        names = quoted([links.name_of(origin) for origin in firsts], _MOST_NAMED)
        column = firsts[0].within if firsts[0].key.within != firsts[1].key.within else None
        hint = f" {column!r} tells them apart." if column and reason == OVERLAP else ""
        text = f"{names} were taken as different animals.{hint} {_WHY_APART[reason]}"
        links.warnings.append((firsts[0].file, CodedWarning("namesakes_parted", text)))


def _prefixes(origins: list[Origin]) -> list[str]:
    """Find the first thing that tells these apart: study, file, folder or tag."""
    studies, files, folders, tags = zip(
        *(
            (one.key.study, stem(one.file), PurePath(one.file).parent.name, one.key.within)
            for one in origins
        ),
        strict=True,
    )
    for choice in (studies, files, folders, tags):
        if all(choice) and len(set(choice)) == len(origins):
            return list(choice)
    varied = [choice for choice in (studies, folders, files, tags) if len(set(choice)) > 1]
    return ["/".join(filter(None, parts)) for parts in zip(*varied or [files], strict=True)]


def _join_copies(pairs: list[tuple[Origin, Origin]], origins: list[Origin], links: Links) -> None:
    """A file's name says little of who is in it, so it gives way. Other names are the user's."""
    joined, doubled = [], []
    for pair in pairs:
        kept, other = sorted(pair, key=lambda origin: origin.naming.endswith("file"))
        name, old = links.name_of(kept), links.name_of(other)
        if name != old and other.naming.endswith("file"):
            joined.append((other, old, name))
            links.rename(origins, old, name)
        elif name != old:
            doubled.append((other, old, name))
    if joined:
        text = (
            f"{_say_pairs(joined)} share their fixes, like downloads of one tag, so they were "
            "taken as one animal, and each fix counts once."
        )
        links.warnings.append((joined[0][0].file, CodedWarning("animals_joined", text)))
    if doubled:
        text = (
            f"{_say_pairs(doubled)} share their fixes, which therefore count twice. If they are "
            f"one animal, give them one name, or set {how_to_name('animal')}."
        )
        links.warnings.append((doubled[0][0].file, CodedWarning("animals_share_fixes", text)))


def _join_sequels(origins: list[Origin], links: Links) -> None:
    """Join a track that goes on in the next nameless file, or under another spelling."""
    alike = defaultdict(list)
    for origin in sorted(origins, key=lambda one: one.ends.time[0]):
        if not origin.naming.startswith("chosen"):
            alike[None if origin.naming == "file" else _spelling(origin.key.name)].append(origin)
    joined = []
    for spelling, group in alike.items():
        ends = together([origin.ends[1:] for origin in group])
        for place, later in enumerate(group[1:], start=1):
            both = together([ends[:place], later.ends[:1]])
            pauses = both.time[-1] - both.time[:-1]
            metres = both.metres(np.full(place, place), slice(place))
            near = np.flatnonzero((pauses > 0) & (pauses <= LONGEST_PAUSE))
            if not len(near):
                continue
            earlier = group[near[metres[near].argmin()]]
            name, old = links.name_of(earlier), links.name_of(later)
            respelled = spelling is None or earlier.key.name != later.key.name
            test = joins_up if spelling else carries_on
            if respelled and test(earlier, later) and _take_turns(group, name, old, links):
                joined.append((later, old, name))
                links.rename(origins, old, name)
    if joined:
        text = (
            f"{_say_pairs(joined)} make one unbroken track, so they were taken as one animal. To "
            f"keep them apart, set {how_to_name('animal')}, or none for one animal to a file."
        )
        links.warnings.append((joined[0][0].file, CodedWarning("animals_joined", text)))


def _take_turns(origins: list[Origin], first: str, second: str, links: Links) -> bool:
    """Tell whether all the fixes of one name come before all those of another."""
    before, after = (
        np.concatenate([one.ends.time for one in origins if links.name_of(one) == name])
        for name in (first, second)
    )
    return bool(before.max() < after.min())


def _spelling(name: str) -> str:
    """Undo what spreadsheets and typists do to a name: "007" and "7.0", "Ada" and "ada"."""
    return re.sub(r"^0+(?=\d)|\.0$|[\s_-]", "", name.casefold()) or name


def _say_pairs(pairs: list[tuple[Origin, str, str]]) -> str:
    said = list(dict.fromkeys(f"{name!r} and {other!r}" for _, other, name in pairs))
    more = len(said) - _MOST_NAMED
    return "; ".join(said[:_MOST_NAMED]) + (f"; and {more} more pairs" if more > 0 else "")


def _warn_of_zigzags(origins: list[Origin], links: Links) -> None:
    suspects = [one for one in origins if any(at in chunk.zigzags for chunk, at in one.parts)]
    if suspects:
        names = quoted(list(dict.fromkeys(map(links.name_of, suspects))), _MOST_NAMED)
        text = (
            f"The track of {names} leaps to and fro, as if several animals had one name, which "
            f"makes crossings that never happened. Name their column with {how_to_name('animal')}."
        )
        links.warnings.append((suspects[0].file, CodedWarning("tracks_zigzag", text)))
