"""Read TOML as people save it, and collect every mistake in it."""

import codecs
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trackcross.errors import TrackcrossError, suggest

_LARGEST = 10 * 2**20  # bytes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = re.sub(r"\r+\n?", "\n", _read_text(path)).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        shown = f"\n  {line.strip()[:120]}\n" if line.strip() else " "
        raise TrackcrossError(f"{path} is not valid TOML: {error}.{shown}{_remedy(line)}") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST + 1)
    except OSError as error:
        raise TrackcrossError(
            f"Cannot open the study file {path}: {error.strerror}. Check the path."
        ) from None
    if len(raw) > _LARGEST:
        raise TrackcrossError(f"{path} is too large for a study file. Give a .toml file.")
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
        unreadable = raw.find(b"\0") if "\0" in text else None
    except UnicodeDecodeError as error:
        unreadable = error.start
    if unreadable is not None:
        line = raw.count(b"\n", 0, unreadable) + 1
        raise TrackcrossError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8, if it is a study file."
        )
    return text


def _remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes, "like these".'
    if "\xa0" in line:
        return "Replace the no-break spaces on that line with plain ones."
    if "\\" in line:
        return "Write paths with forward slashes, or put them in 'single quotes'."
    return 'Write each setting once, as key = "text", with a point for decimals.'


@dataclass(frozen=True)
class Section:
    """One table of the file. Mistakes go to ``problems``, so that all are reported at once."""

    values: dict[str, Any]
    place: str
    problems: list[str]

    def complain(self, problem: str) -> None:
        self.problems.append(f"{self.place}: {problem}")

    @contextmanager
    def checking(self) -> Iterator[None]:
        try:
            yield
        except TrackcrossError as error:
            self.complain(str(error))

    def allow(self, keys: Iterable[str], elsewhere: dict[str, str]) -> None:
        """Complain of other keys. ``elsewhere`` has advice for those that belong somewhere else."""
        known = list(keys)
        for key in self.values:
            if key not in known:
                advice = elsewhere.get(key) or suggest(key.lower(), known)
                self.complain(f"unknown key {key!r}. {advice}")

    def pick(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: self.values[key] for key in keys if key in self.values}

    def text(self, key: str) -> str | None:
        value = self.values.get(key)
        if value is None:
            return None
        if type(value) in (str, int):
            return str(value).strip() or None
        self.complain(f"{key} must be text in quotes, but is {value!r}.")
        return None

    def texts(self, key: str) -> list[str]:
        """Read one text, or a list of them."""
        value = self.values.get(key, [])
        values = value if isinstance(value, list) else [value]
        if all(type(item) in (str, int) and str(item).strip() for item in values):
            return [str(item) for item in values]
        self.complain(f"{key} must be text in quotes, or a list of texts, but is {value!r}.")
        return []

    def sections(self, key: str) -> list["Section"]:
        """Read one table, or an array of them."""
        value = self.values.get(key, [])
        tables = value if isinstance(value, list) else [value]
        if not all(isinstance(table, dict) for table in tables):
            self.complain(f"{key} must be a table: put [[{key}]] on a line above its keys.")
            return []
        return [
            Section(table, f"[[{key}]] {table.get('name', f'number {number}')}", self.problems)
            for number, table in enumerate(tables, start=1)
        ]
