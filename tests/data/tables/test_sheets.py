"""Workbooks and DataFrames, whose cells have types."""

import datetime
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cesdemand.data.tables.grid import MAX_UNPACKED_BYTES
from cesdemand.data.tables.table import TableOptions, read_table, table_from_frame
from cesdemand.model.errors import InputError


def workbook(path: Path, **sheets: list[list[object]]) -> Path:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def edit_sheet(path: Path, old: bytes, new: bytes) -> None:
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def test_stored_numbers_ignore_the_decimal_mark_of_text(tmp_path: Path) -> None:
    rows = [["År", "a", "b"], [datetime.date(2020, 1, 1), 1.234, "2,5"], [2021, 0.5, "1.234"]]
    table = read_table(workbook(tmp_path, data=rows))
    assert table.series("a").to_dict() == {2020: 1.234, 2021: 0.5}
    assert table.series("b").tolist() == [2.5, 1234]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1+1", "'=1.1' is a formula with no stored value"),
        ("#NAME?", "Excel error"),
        (True, "True"),
    ],
)
def test_bad_cells(tmp_path: Path, cell: object, message: str) -> None:
    rows = [["year", "a"], [2020, 1], [2021, cell], [2022, "#N/A"]]
    table = read_table(workbook(tmp_path, data=rows))
    assert table.series("a", [2020, 2022]).isna().tolist() == [False, True]
    with pytest.raises(InputError, match=f"sheet 'data' row 3, series 'a', year 2021.*{message}"):
        table.series("a")


@pytest.mark.parametrize(
    "rows", [[["year", "a"], [2020, 1], ["=A2+1", 2]], [[None, 2020, "=B1+1"], ["a", 1, 2]]]
)
def test_a_year_that_was_never_computed(tmp_path: Path, rows: list[list[object]]) -> None:
    with pytest.raises(InputError, match="formula with no stored value"):
        read_table(workbook(tmp_path, data=rows))


def test_stored_results_and_a_wrong_stated_size(tmp_path: Path) -> None:
    path = workbook(tmp_path, data=[["year", "a"], [2020, 1], [2021, "=B2+1"]])
    edit_sheet(path, b"</f><v", b"</f><v>2</v><ignored")
    edit_sheet(path, b"A1:B3", b"A1:B2")
    assert read_table(path).series("a").tolist() == [1, 2]


def test_the_choice_of_sheet(tmp_path: Path) -> None:
    notes = [["Updated", 2024], ["By", "me"]]
    one, two = [["year", "a"], [2020, 1]], [["year", "a"], [2020, 2]]
    assert read_table(workbook(tmp_path, notes=notes, one=one)).series("a")[2020] == 1
    path = workbook(tmp_path, notes=notes, one=one, two=two)
    assert read_table(path, TableOptions(sheet="TWO")).series("a")[2020] == 2
    with pytest.raises(InputError, match=r"'one', 'two'.*sheet = "):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'two'"):
        read_table(path, TableOptions(sheet="twoo"))


def test_a_workbook_that_unpacks_too_large(tmp_path: Path) -> None:
    path = workbook(tmp_path, data=[["year", "a"], [2020, 1]])
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/media/blank", "w") as member,
    ):
        for _ in range(100):
            member.write(bytes(MAX_UNPACKED_BYTES // 100))
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_table(path)


@pytest.mark.parametrize(
    "years",
    [
        pd.RangeIndex(2020, 2022),
        pd.Index([2020.0, 2021.0]),
        pd.Index(["2020", "2021Y"]),
        pd.period_range("2020", periods=2, freq="Y"),
        pd.to_datetime(["2020-12-31", "2021-12-31"], utc=True),
    ],
)
@pytest.mark.parametrize("heading", [None, "Year", "Tid"])
def test_frames(years: pd.Index, heading: str | None) -> None:
    frame = pd.DataFrame({"a": [0.1 + 0.2, 1.234], "b": pd.array([None, 2], dtype="Int64")})
    frame = frame.assign(**{heading: years}) if heading else frame.set_axis(years)
    before = frame.copy()
    table = table_from_frame(frame)
    pd.testing.assert_frame_equal(frame, before)
    frame.iloc[0, 0] = 9
    assert table.names == ("a", "b")
    assert table.series("a").to_dict() == {2020: 0.1 + 0.2, 2021: 1.234}
    assert table.series("b").isna().tolist() == [True, False]


def test_frames_in_other_shapes() -> None:
    wide = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}, index=[2020, 2021])
    for frame in (wide.T, wide.stack().to_frame("value"), wide.rename_axis("t")):
        assert table_from_frame(frame).series("b").to_dict() == {2020: 3, 2021: 4}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"a": [2020, 2021]}), "found no years"),
        (pd.DataFrame({"a": [1]}, pd.period_range("2020", periods=1, freq="Q")), "quarterly"),
        (pd.DataFrame({"a": [1, 2]}, pd.date_range("2020", periods=2, freq="MS")), "monthly"),
        (pd.DataFrame({"year": [2020, np.nan], "a": [1, 2]}), "row 2 has numbers but no year"),
        (pd.DataFrame({"year": [2020], "a": [np.inf]}), "year 2020: 'inf' is not a finite"),
        ({"year": [2020]}, "DataFrame, not dict"),
    ],
)
def test_faulty_frames(frame: pd.DataFrame, message: str) -> None:
    with pytest.raises(InputError, match=f"^history: .*{message}"):
        table_from_frame(frame, "history").series("a")
