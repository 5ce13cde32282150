"""The names of series, and the looser and shorter ways in which users type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from cesdemand.data.tables.grid import RawSeries

# `01.1 Food`, `CP011 Food`, `B.1*g Gross domestic product` and `DK:Denmark`
_CODED = re.compile(
    r"((?!(?:19|20)\d\d\s)(?:CP|[A-Z]\.)?\d[\d.]*(?:\*[a-z])?(?=\s)|[^\s:]{1,40}(?=:)"
    r"|[^:]{1,40}(?=:\S))[\s:]+(.+)"
)
_BETWEEN_WORDS = re.compile(r"[\s_|,]+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_LONGEST = 500


def trim(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip()


def fold(text: str) -> str:
    """The text without regard to letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


@lru_cache(maxsize=20_000)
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


def name_and_keys(labels: Mapping[int, str], selected: set[int]) -> tuple[str, tuple[str, ...]]:
    """A series' name leaves out the labels that `select` has fixed, unless there are no others."""
    keys = tuple(label for label in labels.values() if label)
    name = join(label for column, label in labels.items() if column not in selected)
    return name or join(keys), keys
