"""Gekko's own databank."""

import io
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from cesdemand import InputError
from cesdemand.data.tables import gbk
from cesdemand.data.tables.table import read_table


def varint(n):
    n %= 2**64
    return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def entry(key, values, year=2000, anchor=0, frequency=0, kind=1):
    data = field(1, struct.pack(f"<{len(values)}d", *values)) + field(2, field(1, year))
    series = field(2, frequency) + field(5, data + field(3, anchor))
    return field(1, field(1, key.encode()) + field(2, field(kind, series)))


def bank(data, version="1.2"):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("DatabankInfo.xml", f'<DatabankInfo databankVersion="{version}"/>')
        archive.writestr("databank.data", data)
    return content.getvalue()


def read(tmp_path, content, name="adam.gbk"):
    (tmp_path / name).write_bytes(content)
    return read_table(tmp_path / name)


SOUND = (
    entry("fCø!a", [np.nan, 1.234, np.nan, 1e-300, np.nan], anchor=2)
    + entry("x!a", [7], anchor=-3)
    + entry("x!q", [1, 2], frequency=1)
    + entry("%scalar", [1], kind=3)
    + entry("timeless!a", [1], year=-12345)
)


@pytest.mark.parametrize("name", ["adam.GBK", "adam.zip"])
def test_annual_series_are_placed_by_their_anchor(tmp_path, name):
    table = read(tmp_path, bank(SOUND), name)
    assert table.names == ("fCø", "x")
    assert_array_equal(table.series("FCØ", range(1998, 2002)), [np.nan, 1.234, np.nan, 1e-300])
    assert table.series("x").dropna().to_dict() == {2003: 7}


@pytest.mark.reference
def test_a_bank_that_gekko_wrote(shared):
    x1 = read_table(shared / "data/samples/gekko/demo.gbk").series("x1")
    assert x1.to_dict() == dict(
        zip(range(2020, 2044), [*range(11, 23), *range(31, 43)], strict=True)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bank(SOUND, "1.1"), "has version 1.1, and only 1.2"),
        (bank(SOUND)[:-30], "damaged"),
        (bank(SOUND[:-3]), r"damaged \(it is cut short"),
        (b"year,x", "damaged"),
        (bank(entry("x!a", [1], anchor=5000)), "starts in the year -3000"),
        (bank(entry("x!q", [1], frequency=1)), "no annual series"),
        (bank(entry("x!a", [1] * 1001)), "limit of 1,000 years"),
        (bank(field(1, b"") * 100_001), "limit of 100,000 series"),
    ],
    ids=range(8),
)
def test_faults_name_the_file(tmp_path, content, message):
    with pytest.raises(InputError, match=f"adam.gbk: .*{message}"):
        read(tmp_path, content)


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(gbk, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB, unpacked"):
        read(tmp_path, bank(bytes(2 * 10**6)))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(SOUND)), st.binary(max_size=6), st.booleans())
def test_any_damage_gives_series_or_an_input_error(at, noise, in_the_zip):
    whole = bank(SOUND) if in_the_zip else SOUND
    damaged = whole[:at] + noise + whole[at + len(noise) :]
    try:
        found = gbk.read_gbk(damaged if in_the_zip else bank(damaged))
    except InputError:
        return
    assert all(len(raw.times) == len(raw.cells) for raw in found.series)


def test_a_timeless_series_holds_in_every_year(tmp_path):
    data = field(1, np.array([5.0]).tobytes())
    timeless = field(1, field(1, b"Jc!a") + field(2, field(1, field(5, data) + field(10, 2))))
    table = read(tmp_path, bank(entry("x!a", [1, 2]) + timeless))
    assert (table.years, table.series("jc", [1990, 2001]).to_list()) == ((2000, 2001), [5, 5])
