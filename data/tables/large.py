"""The selected rows of a large text file, such as one country's, without holding the others."""

import csv
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from cesdemand.data.files.text import MAX_FILE_BYTES, decode
from cesdemand.data.tables.countries import COUNTRY, THE_ONLY_ONE, country_code
from cesdemand.data.tables.names import trim
from cesdemand.data.tables.selection import columns_named, means
from cesdemand.data.tables.years import TIME_HEADING, YEAR_HEADING

_LARGE, _LARGEST = 1_000_000, 1_000_000_000  # bytes
_FIRST = 1000  # lines that are kept whatever they hold, since they show the decimal mark
_JOINED = "\\"  # ends Eurostat's keys, which have commas between them and then a tab


def selected_lines(path: Path, select: Mapping[str, str]) -> bytes | None:
    """The file, with most of the lines that `select` would leave out made empty.

    It is None unless the file is large and starts with its headings. What is left is read and
    selected like any other file.
    """
    with suppress(OSError, ValueError, csv.Error):  # reading it whole then says what is wrong
        if select and _LARGE < path.stat().st_size < _LARGEST:
            with path.open(encoding="latin-1", newline="") as file:  # which keeps every byte
                head = file.readline(_LARGE)
                for separator in ",;\t" if head[-1] in "\r\n" and "\0" not in head else "":
                    if columns := _columns(head, separator, select):
                        return _thinned(head, file, separator, columns, _test(select))
    return None


def _columns(head: str, separator: str, select: Mapping[str, str]) -> dict[str, list[int]]:
    """Those that each key names, if the line is a table's headings under this separator."""
    fields = [trim(x) for x in next(csv.reader([_text(head)], delimiter=separator))]
    dated = any(YEAR_HEADING.fullmatch(x) or TIME_HEADING.fullmatch(x) for x in fields)
    headings = {k: field.partition(_JOINED)[0] for k, field in enumerate(fields)}
    named = {key: columns_named(key, headings) for key in select}
    return {key: x for key, x in named.items() if x and (dated or _JOINED in fields[-1])}


def _test(select: Mapping[str, str]) -> Callable[[str, tuple[str, ...]], bool]:
    """Whether a row with these labels can be one that a key keeps."""
    countries: list[str] = []

    @cache
    def fits(key: str, labels: tuple[str, ...]) -> bool:
        texts = [trim(_text(label)) for label in labels]
        if (key, select[key]) != (COUNTRY, THE_ONLY_ONE):
            return any(means(key, select[key], text) for text in texts)
        if code := country_code(texts[0]):
            countries.append(code)
        return not code or code == countries[0]  # one row of a second is enough to refuse it

    return fits


def _thinned(
    head: str,
    lines: Iterator[str],
    separator: str,
    columns: Mapping[str, list[int]],
    fits: Callable[[str, tuple[str, ...]], bool],
) -> bytes | None:
    record: list[str] = []  # the lines of the row that is being read

    def recorded() -> Iterator[str]:
        for line in lines:
            record.append(line)
            yield line.partition("\t")[0] if _JOINED in head else line

    kept, size, seen, last = [head], 0, set(), max(map(max, columns.values()))
    for row in csv.reader(recorded(), delimiter=separator, skipinitialspace=True, strict=True):
        keep = len(row) <= last or len(kept) < _FIRST
        if len(row) > last:
            labels = tuple(tuple(row[k] for k in places) for places in columns.values())
            if not all(own[0].strip() for own in labels) and any(row[1:]):
                return None  # a staircase, in which a row depends on those above it
            # A label's first row stays, so that a message can list the labels.
            keep = keep or labels not in seen or all(map(fits, columns, labels))
            seen.add(labels)
        kept += record if keep else ["\n" * len(record)]
        size += len(record[-1]) if keep else 0
        if size > MAX_FILE_BYTES:
            return None
        record.clear()
    return "".join(kept).encode("latin-1")


def _text(latin: str) -> str:
    return decode(latin.encode("latin-1"))
