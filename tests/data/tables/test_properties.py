"""Any dialect reads back equal, and any input gives a table or an InputError."""

import csv
import io
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cesdemand.data.tables.table import TableOptions, read_table
from cesdemand.model.errors import InputError

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)
NAMES = ["food", "Bil pris", "Ærø", "gas, oil", "a;b", 'the "rest"', "011", "tid", "M", "x_1"]
VALUES = st.one_of(
    st.floats(allow_infinity=False),
    st.integers(1990, 2030).map(float),
    st.integers(-(10**7), 10**7).map(lambda number: number / 1000),
)
Data = tuple[list[int], dict[str, list[float]]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("tables")


@st.composite
def tables(draw: st.DrawFn, names: list[str] = NAMES) -> Data:
    first, count = draw(st.integers(1900, 2100)), draw(st.integers(1, 7))
    series = st.lists(VALUES, min_size=count, max_size=count)
    columns = draw(st.dictionaries(st.sampled_from(names), series, min_size=1, max_size=4))
    return list(range(first, first + count)), columns


def lay_out(draw: st.DrawFn, years: list, columns: dict[str, list]) -> list[list]:
    order = draw(st.sampled_from([1, -1]))
    years, columns = years[::order], {name: cells[::order] for name, cells in columns.items()}
    heading = draw(st.sampled_from(["year", "År", "TIME_PERIOD"]))
    down = [list(row) for row in zip(years, *columns.values(), strict=True)]
    layouts = [
        [[heading, *columns], *down],
        [["", *years], *([name, *cells] for name, cells in columns.items())],
        [["name", heading, "value"]]
        + [[name, row[0], row[at]] for row in down for at, name in enumerate(columns, start=1)],
    ]
    title = draw(st.sampled_from([[], [["Consumption, 2010 prices"], []], [["Base", 2010], []]]))
    return title + draw(st.sampled_from(layouts)) + draw(st.sampled_from([[], [[], ["Source: x"]]]))


def assert_reads_back(path: Path, data: Data, options: TableOptions | None = None) -> None:
    table = read_table(path, options)
    assert list(table.years) == data[0]
    assert set(table.names) == set(data[1])
    for name, values in data[1].items():
        np.testing.assert_array_equal(table.series(name), values)


@SEEDED
@given(data=tables(), source=st.data())
def test_delimited_text_reads_back(folder: Path, data: Data, source: st.DataObject) -> None:
    def pick(*choices: object) -> object:
        return source.draw(st.sampled_from(choices))

    decimal, thousands = pick((".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", " "))
    missing, flag = pick("..", ":", "NA", "#I/T"), pick("", " p")
    year = pick("{}", "{}Y", "{}.0", " {} ", "{}-01-01", "31.12.{}")
    marks = str.maketrans({".": decimal, ",": thousands})
    columns = {
        name: [missing if math.isnan(x) else f"{x:,}".translate(marks) + flag for x in values]
        for name, values in data[1].items()
    }
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",", ";", "\t"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick("\n", "\r\n", "\r"),
    ).writerows(lay_out(source.draw, [year.format(y) for y in data[0]], columns))
    path = folder / "table.csv"
    path.write_bytes(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert_reads_back(path, data, TableOptions(decimal=decimal))
    try:
        assert_reads_back(path, data)
    except InputError as error:
        if "is ambiguous" not in str(error):
            raise


@settings(SEEDED, max_examples=40)
@given(data=tables(), source=st.data())
def test_workbooks_read_back(folder: Path, data: Data, source: st.DataObject) -> None:
    # openpyxl writes 16 digits.
    columns = {name: [float(f"{x / 2:.15g}") for x in xs] for name, xs in data[1].items()}
    cells = {name: ["#N/A" if math.isnan(x) else x for x in xs] for name, xs in columns.items()}
    book = openpyxl.Workbook()
    for row in lay_out(source.draw, data[0], cells):
        book.active.append(row)
    book.save(folder / "table.xlsx")
    assert_reads_back(folder / "table.xlsx", (data[0], columns))


@settings(SEEDED, max_examples=60)
@given(data=tables(["fCe", "pcp", "tid", "M", "a_name_of_more_than_sixteen"]))
def test_gekko_formats_read_back(folder: Path, data: Data) -> None:
    years = data[0]
    columns = {name: [float(f"{np.fmod(x, 1e9):.3f}") for x in xs] for name, xs in data[1].items()}
    columns = {name: [float(f"{x:.8E}") for x in xs] for name, xs in columns.items()}
    rows = [[name, *("M" if math.isnan(x) else x for x in xs)] for name, xs in columns.items()]
    for grid in ([["name", *years], *rows], zip(["date", *years], *rows, strict=True)):
        (folder / "t.prn").write_text("\n".join("  ".join(map(str, row)) for row in grid))
        assert_reads_back(folder / "t.prn", (years, columns))
    lines = []
    for name, values in columns.items():
        fields = [f"{1e15 if math.isnan(x) else x:15.8E}" for x in values]
        lines += [name, f"{'':32}01/02/240000{years[0]}0101{years[-1]}0101A  0"]
        lines += ["".join(fields[at : at + 5]) for at in range(0, len(fields), 5)]
    (folder / "t.tsd").write_text("\n".join(lines))
    assert_reads_back(folder / "t.tsd", (years, columns))


WORDS = 'year|Tid|name|value|OBS_VALUE|code|a|b|2020|2021|2022|2020Q1|1.234|1,5|011|..|||"|a,b\\c|#'
GRIDS = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)),
    st.lists(st.lists(st.sampled_from(WORDS.split("|")), max_size=4), max_size=6),
    st.sampled_from(",;\t "),
)


@settings(SEEDED, max_examples=600)
@given(
    content=st.binary()
    | st.one_of(st.text(), GRIDS, GRIDS.map("year,a\n".__add__)).map(str.encode),
    suffix=st.sampled_from(["csv", "csv", "prn", "tsd", "xlsx"]),
    select=st.sampled_from([None, None, {"code": "a"}, {"year": "2020"}]),
)
def test_anything_gives_a_table_or_an_input_error(
    folder: Path, content: bytes, suffix: str, select: dict[str, str] | None
) -> None:
    path = folder / f"anything.{suffix}"
    path.write_bytes(content)
    try:
        table = read_table(path, TableOptions(select=select))
    except InputError as error:
        message = str(error)
    else:
        message = table.source
        assert list(table.years) == sorted(set(table.years))
        for name in table.names:
            assert table.find(name) == name
            with suppress(InputError):
                assert not np.isinf(table.series(name)).any()
    assert message.startswith(str(path))
