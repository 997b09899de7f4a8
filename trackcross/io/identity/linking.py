"""Settle who is who among the pieces of all files, and say what was changed or is in doubt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.io.containers.files import stem
from trackcross.io.identity.copies import sharing_fixes
from trackcross.io.identity.namesakes import NUMBERS, OVERLAP, STUDIES, Namesakes, Origin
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
        kept, other = sorted(pair, key=lambda origin: origin.naming == "file")
        name, old = links.name_of(kept), links.name_of(other)
        if name != old and other.naming == "file":
            joined.append((other, old, name))
            for origin in origins:
                if links.name_of(origin) == old:
                    links.names[origin.file][origin.key] = name
        elif name != old:
            doubled.append((other, old, name))
    if joined:
        text = (
            f"{_say_pairs(joined)} share their fixes, like downloads of one tag, so they were "
            "taken as one animal, and each fix counts once."
        )
        links.warnings.append((joined[0][0].file, CodedWarning("copies_joined", text)))
    if doubled:
        text = (
            f"{_say_pairs(doubled)} share their fixes, which therefore count twice. If they are "
            f"one animal, give them one name, or set {how_to_name('animal')}."
        )
        links.warnings.append((doubled[0][0].file, CodedWarning("animals_share_fixes", text)))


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
