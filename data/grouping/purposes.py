"""The purposes in a detailed table: which series hold a measure, and what code each has."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from cesdemand.data.grouping.coicop import (
    code_of,
    codes_by_title,
    divisions_of,
    is_padded,
    prefix_of,
)
from cesdemand.data.grouping.labels import is_per_head, means, multiple_named
from cesdemand.data.grouping.recipe import PRICE_MEASURES
from cesdemand.data.tables.grid import check_size
from cesdemand.data.tables.names import join, loosen, spellings
from cesdemand.data.tables.table import Table
from cesdemand.model.errors import InputError, listing, suggest

MAX_PURPOSES = 5000
Rows = dict[str, tuple[str, ...]]  # each series' labels

_LEADING = re.compile(r"(0\d|1[0-5])(\.?\d){0,3}\.? ")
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
    by_title: bool = False  # whether its code is known from its text alone

    @property
    def typed(self) -> str:
        """As a recipe can name it."""
        return self.id if self.coded else self.shown

    @property
    def is_total(self) -> bool:
        return bool(_TOTAL.search(self.id) or self.shown == "_T") and not self.coded


def labels_of(table: Table, measure: str) -> list[str]:
    """The labels that are known to mark a measure. One per head counts only if it is alone."""
    marked: dict[tuple[str, ...], str] = {}
    for label, names in labelled_series(table).items():
        if means(label, measure):
            marked.setdefault(tuple(names), label)  # a code and its text are one label
    labels = list(marked.values())
    return [label for label in labels if not is_per_head(label)] or labels


def labelled_series(table: Table) -> dict[str, list[str]]:
    """The series that each label marks."""
    found = defaultdict(list)
    for name, keys in _rows(table).items():
        for label in dict.fromkeys(_ending(key) if key == name == keys[0] else key for key in keys):
            found[label].append(name)
    return found


def _rows(table: Table) -> Rows:
    """Where a column is headed `Value` and no other is a measure, it alone has the numbers."""
    rows = {name: table.keys(name) for name in table.names}
    headings = {keys[-1] for keys in rows.values() if len(keys) > 1}
    plain = {heading for heading in headings if loosen(heading) in ("value", "values", "værdi")}
    if not plain or any(means(x, measure) for x in headings for measure in PRICE_MEASURES):
        return rows
    return {name: keys[:-1] for name, keys in rows.items() if keys[-1] in plain and keys[1:]}


def _ending(heading: str) -> str:
    """The last word of a heading such as `011_value`, or the three of `previous_year_prices`."""
    found = re.search(r" (previous year prices|\S+)$", loosen(heading))
    return found[1] if found else ""


def purposes_in(
    table: Table, label: str | None, skip: Collection[str], edition: str | None = None
) -> tuple[dict[str, Purpose], list[str]]:
    """The series that have a label, or else all, by their codes; and the labels that all have.

    If they have no codes, those that have a title of this `edition` of COICOP get its code.
    """
    rows = _rows(table) if label is None else _labelled(table, label)
    rows = {name: keys for name, keys in rows.items() if name not in skip}
    check_size(len(rows), MAX_PURPOSES, "purposes")
    common = set.intersection(*map(set, rows.values())) if len(rows) > 1 else set()
    rows = {n: tuple(k for k in ks if k not in common) or ks[-1:] or (n,) for n, ks in rows.items()}
    labels = {key for keys in rows.values() for key in keys}
    prefix, purposes = prefix_of(labels), dict[str, Purpose]()
    found = [_purpose(name, keys, prefix) for name, keys in rows.items()]
    for name, purpose in zip(rows, _in_coicop(found, rows, edition), strict=True):
        if (first := purposes.setdefault(purpose.id, purpose)) is purpose:
            continue
        if _is_respelling(table, name, first):
            purposes[first.id] = replace(first, respelt=(*first.respelt, name))
        else:
            own, other = (set(rows[x]) for x in (name, first.series))
            differ = " and ".join(f"'{join(sorted(x))}'" for x in (other - own, own - other) if x)
            raise InputError(
                f"{table.source} has '{purpose.shown}' twice, as '{first.series}' and '{name}'. "
                f"They differ in {differ}. Keep one, with a key such as "
                'select = { geo = "DK" }; or if the two are one, give them the same text.'
            )
    if len(multiples := sorted({*filter(None, map(multiple_named, labels))})) > 1:
        raise InputError(
            f"{table.source} has some purposes in {multiples[0]}s and some in {multiples[1]}s. "
            "Put them all in one unit."
        )
    return purposes, sorted(common)


def _is_respelling(table: Table, name: str, purpose: Purpose) -> bool:
    """Whether a series is named as a purpose but for case and punctuation, and has other years."""
    if re.sub(r"\W", "", loosen(name)) != re.sub(r"\W", "", loosen(purpose.series)):
        return False
    years = table.series(name).dropna().index
    return all(table.series(n, years).isna().all() for n in (purpose.series, *purpose.respelt))


def _labelled(table: Table, label: str) -> Rows:
    """The rows with a label, less that label. It is a whole key, or else the end of a heading."""
    wanted, whole = loosen(label), {name: table.keys(name) for name in table.names}
    for rows in (_rows(table), whole):
        every = dict.fromkeys(key for keys in rows.values() for key in keys)
        if marks := {key for key in every if wanted in spellings(key)}:
            return {
                name: tuple(key for key in keys if key not in marks)
                for name, keys in rows.items()
                if marks.intersection(keys)
            }
    ending = re.compile(r"[\s_|,]+".join(["(.+?)", *map(re.escape, wanted.split())]), re.IGNORECASE)
    stems = {name: ending.fullmatch(name[:500]) for name, keys in whole.items() if keys[0] == name}
    if not any(stems.values()):
        uncoded = [key for key in every if not code_of(key) or loosen(key)[4:5] == "-"]
        raise InputError(
            f"{table.source} has no series labelled '{label}'. {suggest(label, uncoded or every)}"
        )
    return {name: (stem[1],) for name, stem in stems.items() if stem}


def _in_coicop(purposes: list[Purpose], rows: Rows, edition: str | None) -> list[Purpose]:
    """Without zeros that only fill a code; or by their titles, if their codes are not COICOP's."""
    codes = [purpose.id for purpose in purposes if purpose.coded]
    if is_padded(codes):
        return [
            replace(p, id=p.id.rstrip("0").ljust(2, "0")) if p.id.isdigit() else p for p in purposes
        ]
    if not edition or any(code.startswith("0") for code in codes):
        return purposes
    texts = {p: [key.rpartition(":")[2] for key in rows[p.series]] for p in purposes}
    titles = codes_by_title({text for own in texts.values() for text in own}, edition)
    if codes and not set(titles.values()) >= set(divisions_of(edition)):
        return purposes
    found = {p: next(filter(None, map(titles.get, own)), None) for p, own in texts.items()}
    return [
        replace(p, id=code, shown=code, coded=True, by_title=True)
        if code
        else replace(p, id=loosen(join(rows[p.series])), shown=join(rows[p.series]), coded=False)
        for p, code in found.items()
    ]


def _purpose(series: str, keys: Sequence[str], prefix: str) -> Purpose:
    """A code that leads a text, as in `10 Education`, wins over a line's number or a file's id."""
    aliases = frozenset({loosen(join(keys))}.union(*map(spellings, keys)))
    texts = [text for key in keys if _LEADING.match(text := key.partition(":")[2] or key)]
    for key in (*reversed(texts), *reversed(keys)):
        if code := code_of(key, prefix):
            return Purpose(code, re.split(r"[\s:]", key)[0], series, aliases, coded=True)
    return Purpose(loosen(join(keys)), join(keys), series, aliases, coded=False)


def shown(purposes: Collection[Purpose], most: int = 12) -> str:
    """Purposes for a message."""
    return listing((p.shown if p.coded else f"'{p.shown}'" for p in purposes), most)
