"""The names of series, and the looser and shorter ways in which users type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from cesdemand.data.tables.grid import RawSeries, quoted
from cesdemand.model.errors import InputError, suggest

# `01.1 Food`, `CP011 Food`, `B.1*g Gross domestic product` and `DK:Denmark`
_CODED = re.compile(
    r"((?!(?:19|20)\d\d\s)(?:CP|[A-Z]\.)?\d[\d.]*(?:\*[a-z])?(?=\s)|[\w.-]{1,40}(?=:))[\s:]+(.+)"
)
_BETWEEN_WORDS = re.compile(r"[\s_|,]+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_LONGEST = 500


def trim(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip()


def fold(text: str) -> str:
    """The text without regard to letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


def loosen(text: str) -> str:
    """The folded text, with underscores and the separators of keys as spaces."""
    return _BETWEEN_WORDS.sub(" ", fold(text)).strip()


def spellings(label: str) -> set[str]:
    """A label loosened; and if it is a code with a text, each of the two."""
    coded = _CODED.fullmatch(label[:_LONGEST])
    return {loosen(text) for text in (label, *(coded.groups() if coded else ()))}


def join(parts: Iterable[str]) -> str:
    return " | ".join(part for part in parts if part)


class Names:
    """An index from what a user may type to the names that it can mean."""

    def __init__(self, series: Iterable[RawSeries]) -> None:
        self._keys = {one.name: one.keys for one in series}
        self._folded = defaultdict(list)
        self._loose = defaultdict(list)
        self._by_word = defaultdict(list)
        for name, keys in self._keys.items():
            self._folded[fold(name)].append(name)
            self._loose[loosen(name)].append(name)
            for word in set(_words(" ".join(keys))):
                self._by_word[word].append(name)

    def matches(self, typed: str) -> list[str]:
        """The names that fit best: but for case and spacing, or else as a choice of their keys."""
        loose = loosen(typed)
        return (
            self._folded.get(fold(typed))
            or self._loose.get(loose)
            or [name for name in self.containing(typed) if _abridges(loose, self._keys[name])]
        )

    def containing(self, typed: str) -> list[str]:
        """The names whose keys hold every word typed, in any order."""
        holders = sorted((self._by_word.get(word, []) for word in set(_words(typed))), key=len)
        if not holders:
            return []
        common = set(holders[0]).intersection(*holders[1:])
        return [name for name in holders[0] if name in common]


def _words(text: str) -> list[str]:
    return loosen(text.replace(":", " ")).split()


def _abridges(loose: str, keys: Sequence[str]) -> bool:
    """Whether the text is some of the keys, each of them whole, in their order."""
    rests = {loose + " "}
    for key in keys:
        forms = [form + " " for form in spellings(key)]
        rests |= {rest.removeprefix(form) for rest in rests for form in forms}
    return "" in rests


def selection(
    select: Mapping[str, str], headings: Mapping[int, str], labels: Sequence[Mapping[int, str]]
) -> tuple[set[int], list[int]]:
    """The columns that `select` names, and the rows whose labels in them have its values."""
    columns: set[int] = set()
    kept = list(range(len(labels)))
    known = {column: heading or str(column + 1) for column, heading in headings.items()}
    for key, value in select.items():
        named = [column for column in known if loosen(known[column]) == loosen(key)]
        if len(named) > 1:
            raise InputError(f"select: several columns are headed {quoted(key)}. Rename one.")
        if not named:
            hint = "" if all(headings.values()) else " A column with no heading goes by its number."
            raise InputError(
                f"select: the table has no key {quoted(key)}. {suggest(key, known.values())}{hint}"
            )
        column = named[0]
        present = list(dict.fromkeys(labels[row][column] for row in kept))
        wanted = (
            {label for label in present if label == value}
            or {label for label in present if loosen(label) == loosen(value)}
            or {label for label in present if loosen(value) in spellings(label)}
        )
        if not wanted:
            raise InputError(
                f"select: no row {'that is left ' if columns else ''}has {key} = {quoted(value)}. "
                + suggest(value, filter(None, present))
            )
        columns.add(column)
        kept = [row for row in kept if labels[row][column] in wanted]
    return columns, kept


def name_and_keys(labels: Mapping[int, str], selected: set[int]) -> tuple[str, tuple[str, ...]]:
    """A series' name leaves out the labels that `select` has fixed, unless there are no others."""
    keys = tuple(label for label in labels.values() if label)
    name = join(label for column, label in labels.items() if column not in selected)
    return name or join(keys), keys
