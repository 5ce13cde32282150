"""Text with commas, semicolons, tabs, bars or blanks between its cells, as a grid."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from cesdemand.data.tables.grid import MAX_CELLS, Custom, Grid, Row, check_size
from cesdemand.data.tables.header import SEARCHED_ROWS, find_header
from cesdemand.data.tables.names import trim
from cesdemand.data.tables.numbers import is_number
from cesdemand.data.tables.years import TIME_HEADING, YEAR_HEADING
from cesdemand.model.errors import InputError

_BLANKS = " "
_CUSTOMS: dict[str, Custom] = {",": "point", _BLANKS: "ungrouped"}
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[,;\t]*\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_EUROSTAT = re.compile(r"\w+(,\w+)*\\\w+")

_SAMPLE = 2_000_000


def delimited_grid(text: str, prn: bool = False, has_years: bool = True) -> Grid:
    check_size(text.count("\n"), MAX_CELLS, "cells")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    elif has_years:
        separator = _separator(text[:_SAMPLE], prn)
    else:
        separator = max("\t;,|", key=partial(_fit_of, text[:_SAMPLE]))
    if separator != _BLANKS:
        check_size(text.count(separator) + text.count("\n"), MAX_CELLS, "cells")
    rows, cells = [], 0
    for row in _rows(text, separator):
        rows.append(row)
        cells += len(row.cells)
        check_size(cells, MAX_CELLS, "cells")
    if rows and _EUROSTAT.fullmatch(rows[0].cells[0]):
        return Grid(_split_keys(rows), "point", counted=True)
    return Grid(rows, _CUSTOMS.get(separator, "open"), counted=True)


def _separator(sample: str, prn: bool) -> str:
    """The separator under which the text has the surest header, and then the most numbers."""
    present = [mark for mark in "\t;,|" if mark in sample]
    if len(present) == 1 and _BLANKS not in sample:
        return present[0]
    scores = {}
    for separator in [*present, _BLANKS]:
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(_rows(sample, separator), SEARCHED_ROWS))
        if (header := find_header(rows)) is None:
            continue
        # Any sentence splits at its blanks, so they count only where the file asks for them.
        if separator != _BLANKS:
            numbers = sum(is_number(cell) for row in rows[header.row :] for cell in row.cells[:12])
            scores[separator] = (header.sure, 0, numbers)
        elif prn or _starts_prn(rows[header.row].cells[0]):
            scores[separator] = (header.sure, 1 if prn else -1, 0)
    if scores:
        return max(scores, key=scores.__getitem__)
    return max(present, key=sample.count, default=",")


def _fit_of(sample: str, separator: str) -> float:
    """How many numbers a separator gives, times their part of all cells but each row's first."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_rows(sample, separator), SEARCHED_ROWS))
    cells = [cell for row in rows for cell in row.cells[1:12] if cell]
    return sum(map(is_number, cells)) ** 2 / max(len(cells), 1)


def _starts_prn(word: str) -> bool:
    return word.lower() == "name" or any(h.fullmatch(word) for h in (YEAR_HEADING, TIME_HEADING))


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = [
        "\n" if line.lstrip().startswith(("//", "```")) else line + "\n"
        for line in text.split("\n")
    ]
    if separator == _BLANKS:
        for number, line in enumerate(lines, start=1):
            words = islice(_WORD.finditer(line), MAX_CELLS + 1)
            if any(cells := [trim(word[1] or word[2] or "") for word in words]):
                yield Row(number, cells)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for fields in reader:
            if reader.line_num > start + 1:
                # A stray quote swallows the lines after it, and only a strict reading notices.
                record = lines[start : reader.line_num]
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            if any(cells := [trim(field) for field in fields]):
                yield Row(start + 1, cells)
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {start + 1} has a quotation mark that is not closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters. Close the quotation, or shorten the cell."
        ) from None


def _split_keys(rows: list[Row]) -> list[Row]:
    """Eurostat joins its keys by commas in the first column, under `unit,geo\\TIME_PERIOD`."""
    head = rows[0]
    headings = head.cells[0].partition("\\")[0].split(",")
    split = [Row(head.line, headings + head.cells[1:])]
    for row in rows[1:]:
        keys = [key.strip() for key in row.cells[0].split(",", len(headings) - 1)]
        split.append(Row(row.line, keys + row.cells[1:]))
    return split
