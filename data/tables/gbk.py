"""Gekko's own databank: a zip of Protocol Buffers, read field by field to keep to the limits."""

import io
import re
import zipfile
from collections.abc import Iterator

import numpy as np

from cesdemand.data.files.text import decode
from cesdemand.data.tables.grid import (
    MAX_CELLS,
    MAX_SERIES,
    MAX_UNPACKED_BYTES,
    Found,
    RawSeries,
    Stored,
    check_size,
)
from cesdemand.data.tables.years import refuse_frequency
from cesdemand.model.errors import InputError
from cesdemand.model.limits import MAX_YEARS

_VERSION, _INFO, _DATA = "1.2", "databankinfo.xml", "databank.data"
_TIMELESS = 2  # the type of a series that has one value for all years
_MOST_FIELDS = 100  # in one message of a series, which has about ten
_WIDTHS = {1: 8, 5: 4}  # of the wire types that have a fixed one


def is_gbk(content: bytes) -> bool:
    """Whatever the file is called."""
    return content.startswith(b"PK") and _INFO.encode() in content[-5000:].lower()


def read_gbk(content: bytes) -> Found:
    """The annual series. Other frequencies, scalars, lists and array-series are skipped."""
    try:
        return _annual(memoryview(_unpacked(content)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise InputError(
            f"the gbk databank is damaged ({str(error)[:100] or type(error).__name__}). "
            "Write it again from Gekko."
        ) from None


def _unpacked(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {member.filename.lower(): member for member in archive.infolist()}

        def read(name: str) -> bytes:
            if name not in members:
                raise ValueError(f"it lacks {name}")
            check_size(
                members[name].file_size // 10**6, MAX_UNPACKED_BYTES // 10**6, "MB, unpacked"
            )
            with archive.open(members[name]) as member:
                return member.read(members[name].file_size + 1)

        found = re.search(r"""databankVersion\s*=\s*["']([^"']{1,20})""", decode(read(_INFO)))
        if not found or found[1] != _VERSION:
            raise InputError(
                f"this gbk databank has {f'version {found[1]}' if found else 'no version'}, and "
                f"only {_VERSION} is read. In Gekko 3, READ it and WRITE it again, or EXPORT <csv>."
            )
        return read(_DATA)


def _annual(data: memoryview) -> Found:
    series: list[RawSeries] = []
    cells = others = 0
    for place, (field, entry) in enumerate(_fields(data), 1):
        check_size(place, MAX_SERIES, "series")
        if field != 1:
            continue
        pair = _message(entry)
        if (kept := _message(pair.get(2)).get(1)) is None:
            continue
        name, about = bytes(_bytes(pair.get(1))).decode().partition("!")[0], _message(kept)
        if about.get(2, 0) != 0:
            others += 1
        elif about.get(10) == _TIMELESS:
            (value,) = np.frombuffer(_bytes(_message(about.get(5)).get(1)), "<f8")[:1].tolist()
            cell = "" if value != value else Stored.of(value)
            series.append(RawSeries(name, (name,), (), [cell], [place], timeless=True))
        elif observed := _observations(_message(about.get(5))):
            first, values = observed
            check_size(cells := cells + len(values), MAX_CELLS, "cells")
            texts = ["" if x != x else Stored.of(x) for x in values]
            years = range(first, first + len(values))
            series.append(RawSeries(name, (name,), years, texts, [place] * len(values)))
    if others and all(one.timeless for one in series):
        refuse_frequency("quarterly or other", "the databank has no annual series")
    return Found(series)


def _observations(data: dict[int, int | memoryview]) -> tuple[int, list[float]] | None:
    """The first year with a value, and the values to the last."""
    values = np.frombuffer(_bytes(data.get(1)), "<f8")
    year, anchor = _signed(_message(data.get(2)).get(1, 0)), _signed(data.get(3, 0))
    known = np.flatnonzero(~np.isnan(values))
    if year <= 0 or not len(known):
        return None
    first, last = int(known[0]), int(known[-1])
    check_size(last - first + 1, MAX_YEARS, "years")
    if not 0 < year - anchor + first <= year - anchor + last < 10_000:
        raise ValueError(f"a series starts in the year {year - anchor + first}")
    return year - anchor + first, values[first : last + 1].tolist()


def _message(data: int | memoryview | None) -> dict[int, int | memoryview]:
    fields = {}
    for count, (field, value) in enumerate(_fields(_bytes(data))):
        if count > _MOST_FIELDS:
            raise ValueError("a series has too many fields")
        fields[field] = value
    return fields


def _fields(data: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    at = 0
    while at < len(data):
        tag, at = _varint(data, at)
        if tag < 8 or (kind := tag & 7) not in (0, 2, *_WIDTHS):
            raise ValueError("it has a field of no known type")
        number, at = (_WIDTHS[kind], at) if kind in _WIDTHS else _varint(data, at)
        if kind and (at := at + number) > len(data):
            raise ValueError("it is cut short")
        yield tag >> 3, data[at - number : at] if kind else number


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    number = 0
    for k, byte in enumerate(data[at : at + 10]):
        number |= (byte & 127) << 7 * k
        if byte < 128:
            return number, at + k + 1
    raise ValueError("it is cut short")


def _bytes(value: int | memoryview | None) -> memoryview:
    if isinstance(value, int):
        raise ValueError("a number stands where data belong")
    return memoryview(b"") if value is None else value


def _signed(value: int | memoryview) -> int:
    if not isinstance(value, int):
        raise ValueError("data stand where a number belongs")
    return (value + 2**31) % 2**32 - 2**31
