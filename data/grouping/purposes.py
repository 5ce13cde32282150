"""The purposes in a detailed table: which series hold a measure, and what code each has."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from cesdemand.data.tables.grid import check_size
from cesdemand.data.tables.names import join, loosen, spellings
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, suggest

MAX_PURPOSES = 5000

# What Eurostat, StatBank and users call each measure, loosened. Rates of change are none of them.
_LABELS = {
    "value": r"values?|værdi|current|current (prices?|\d).*|løbende priser.*|cp m[a-z]+",
    "previous_year_prices": r"previous.year.*|(foregående|forrige) års priser.*|pyp( m[a-z]+)?",
    "volume": r"volumes?|mængde|chain(ed|.linked).*|(real|constant|fixed) prices.*|faste priser.*"
    r"|\d{4}.pri(ces|ser).*|kædede.*|clv(\d\d m[a-z]+| i\d\d)",
    "price": r"prices?|pris|price index.*|prisindeks.*|(implicit )?deflator.*|pd\d\d [a-z]+",
}
_CHANGE = re.compile(r"percent|change|growth|pct|ændring|vækst|%")
_CODE = re.compile(r"(cp)?(\d+(?:(?:[._+–-]|\.\.)(?:cp)?\d+)*)\.?(?:[\s:].*)?", re.IGNORECASE)
_COICOP = re.compile(r"\d\d(\.\d)+")
_TOTAL = re.compile(r"\b(total[te]?|i alt|insgesamt|yhteensä)\b")


@dataclass(frozen=True)
class Purpose:
    """One line of the detailed statistics."""

    id: str  # its code in one spelling, or else its text
    shown: str  # as the file has it
    series: str
    aliases: frozenset[str]
    coded: bool
    respelt: tuple[str, ...] = ()  # its series in years where a long table spells it otherwise

    @property
    def is_total(self) -> bool:
        return bool(_TOTAL.search(self.id)) and not self.coded


def code_of(text: str) -> str | None:
    """The code that a label starts with, spelt so that 011, 01.1 and CP011 meet."""
    if not (found := _CODE.fullmatch(text.strip())):
        return None
    return found[2].replace(".", "") if _COICOP.fullmatch(found[2]) else found[2]


def labels_of(table: Table, measure: str) -> list[str]:
    """The labels in a table that are known to mark a measure."""
    labels: dict[str, None] = {}
    for name in table.names:
        keys = table.keys(name)
        labels |= dict.fromkeys(keys if len(keys) > 1 else [_ending(keys[0])])
    return [label for label in labels if _means(label, measure)]


def _means(label: str, measure: str) -> bool:
    known = any(re.fullmatch(_LABELS[measure], text) for text in spellings(label))
    return known and not _CHANGE.search(loosen(label))


def measures_named(text: str) -> set[str]:
    """The measures that a title or a label speaks of."""
    words = loosen(re.sub(r"[;:()]", " ", text)).split()[:200]
    phrases = {" ".join(words[k : k + n]) for k in range(len(words)) for n in (2, 3, 4)}
    return {m for m, pattern in _LABELS.items() if any(re.fullmatch(pattern, p) for p in phrases)}


def _ending(heading: str) -> str:
    """The last word of a heading such as `011_value`, or the three of `previous_year_prices`."""
    found = re.search(r" (previous year prices|\S+)$", loosen(heading))
    return found[1] if found else ""


def purposes_in(table: Table, label: str | None, skip: Collection[str]) -> dict[str, Purpose]:
    """The series that have a label, or else all, by their codes."""
    rows = {name: table.keys(name) for name in table.names if name not in skip}
    if label is not None:
        rows = _labelled(table, rows, label)
    check_size(len(rows), MAX_PURPOSES, "purposes")
    common = set.intersection(*map(set, rows.values())) if len(rows) > 1 else set()
    purposes: dict[str, Purpose] = {}
    for name, keys in rows.items():
        purpose = _purpose(name, [key for key in keys if key not in common] or keys[-1:] or [name])
        if (first := purposes.setdefault(purpose.id, purpose)) is purpose:
            continue
        if _is_respelling(table, name, first):
            purposes[first.id] = replace(first, respelt=(*first.respelt, name))
        else:
            raise InputError(
                f"{table.source} has '{purpose.shown}' twice, as '{first.series}' and '{name}'. "
                'Keep one, with a key such as select = { geo = "DK" }; or if the two are one, '
                "give them the same text."
            )
    return purposes


def _is_respelling(table: Table, name: str, purpose: Purpose) -> bool:
    """Whether a series is named as a purpose but for case and punctuation, and has other years."""
    if re.sub(r"\W", "", loosen(name)) != re.sub(r"\W", "", loosen(purpose.series)):
        return False
    years = table.series(name).dropna().index
    return all(table.series(n, years).isna().all() for n in (purpose.series, *purpose.respelt))


def _labelled(
    table: Table, rows: dict[str, tuple[str, ...]], label: str
) -> dict[str, tuple[str, ...]]:
    """The rows with a label, less that label. It is a whole key, or else the end of a heading."""
    wanted = loosen(label)
    every = dict.fromkeys(key for keys in rows.values() for key in keys)
    if marks := {key for key in every if wanted in spellings(key)}:
        return {
            name: tuple(key for key in keys if key not in marks)
            for name, keys in rows.items()
            if marks.intersection(keys)
        }
    ending = re.compile(r"[\s_|,]+".join(["(.+?)", *map(re.escape, wanted.split())]), re.IGNORECASE)
    stems = {name: ending.fullmatch(keys[0][:500]) for name, keys in rows.items() if len(keys) == 1}
    if not any(stems.values()):
        uncoded = [key for key in every if not _CODE.fullmatch(key) or loosen(key)[4:5] == "-"]
        raise InputError(
            f"{table.source} has no series labelled '{label}'. {suggest(label, uncoded or every)}"
        )
    return {name: (stem[1],) for name, stem in stems.items() if stem}


def _purpose(series: str, keys: Sequence[str]) -> Purpose:
    aliases = frozenset({loosen(join(keys))}.union(*map(spellings, keys)))
    for key in reversed(keys):
        if code := code_of(key):
            return Purpose(code, re.split(r"[\s:]", key)[0], series, aliases, coded=True)
    return Purpose(loosen(join(keys)), join(keys), series, aliases, coded=False)


def shown(purposes: Collection[Purpose], most: int = 12) -> str:
    """Purposes for a message."""
    return listing((p.shown if p.coded else f"'{p.shown}'" for p in purposes), most)
