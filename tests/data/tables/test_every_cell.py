"""Every number reaches a series or is an error, in tables and in the offices' own formats."""

import io
import json
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from cesdemand import InputError
from cesdemand.data.files.toml import read_toml
from cesdemand.data.tables.table import TableOptions, read_table

BOTH = {"tea": [1.5, 2.5], "jam": [3.5, 4.5]}
PX = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
TITLE="Forbrug; i € efter "
"vare";
STUB="år";
HEADING="land","vare";
VALUES("år")="2019","2020";
VALUES("land")="Ø","X";
VALUES("vare")="Te","Sylt"
"etøj";
VALUES[en]("vare")="Wrong","Also wrong";
CODES("vare")="tea","jam";
DATA=
1.5 3.5 ".." "-"
2.5 4.5 7 8;
"""
CUBE = {
    "id": ["t", "item"],
    "size": [2, 2],
    "dimension": {
        "t": {"category": {"index": {"2020": 1, "2019": 0}}},
        "item": {"category": {"index": ["A", "B"], "label": {"A": "tea", "B": "jam"}}},
    },
    "value": [1.5, 3.5, 2.5, 4.5],
}


@pytest.fixture
def read(tmp_path):
    def run(content, name="t.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, TableOptions(**options))

    return run


def assert_both(table):
    assert table.years == (2019, 2020)
    assert {name: list(table.series(name)) for name in BOTH} == BOTH


def xls(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    book.add_sheet("About").write(0, 0, "Nothing here")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str="000" if cell == 11 else "General"))
    book.save(content := io.BytesIO())
    return content.getvalue()


XLS = xls([["code", "name", 2019, 2020], [11, "tea", 1.5, 2.5], [12, "jam", 3.5, 4.5]])


@pytest.mark.parametrize(
    "text",
    [
        ",2019 1),2020 (p)\ntea,1.5,2.5\njam,3.5,4.5",
        "year,tea,jam\n2019 [note 2],1.5,3.5\n2020 (provisional),2.5,4.5",
        ",2019,,2020,\n,tea,jam,tea,jam\nall,1.5,3.5,2.5,4.5",
        ",2019,2019,2020,2020\nunit,tea,jam,tea,jam\nall,1.5,3.5,2.5,4.5",
        ",tea,,jam,\n,2019,2020,2019,2020\nall,1.5,2.5,3.5,4.5",
        "area,tea 2019,tea 2020,jam 2019,jam 2020\nall,1.5,2.5,3.5,4.5",
        "tuote,vuosi,arvo\ntea,2019,1.5\ntea,2020,2.5\njam,2019,3.5\njam,2020,4.5",
        "tea,jam,année\n1.5,3.5,2019\n2.5,4.5,2020",
        "Title,tea,jam\nCDID,A,B\nImportant notes,Revised,Too\n"
        "2019,1.5,3.5\n2020,2.5,4.5\n2020 Q1,1,1",
        "name,2019,2020,2019Q1,2019Q2\ntea,1.5,2.5,1,1\njam,3.5,4.5,1,1",
        "name,2019,2020,Total,Change in %\ntea,1.5 i,2.5,4,67\njam,3.5,4.5,8,29\nbun,.....,1,1,",
    ],
)
def test_layouts(read, text):
    assert_both(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",2019,,2020,\n,Q1,Q2,Q1,Q2\ntea,1,2,3,4", "quarterly"),
        (",2019,,2020,\n,jan,feb,jan,feb\ntea,1,2,3,4", "monthly"),
        ("year,part,tea\n2019,Q1,1\n2019,Q2,2", "quarterly"),
        (",2019,,2020,\ntea,1,2,3,4", "column 3 has numbers"),
        ("name,2018,2019,2020,latest\ntea,1,2,3,4", "column 5 has numbers.*'latest'"),
        ("name,2017 old basis,2018,2019,2020\ntea,1,2,3,4", "'2017 old basis' is not a year"),
        ("year,tea,,jam\n2019,1,2,3", "column 3, which has no heading"),
        ("year,tea,jam\n2019,1,2\n2020,3,4\nnext,5,6", "'next' is not a year"),
        ("year,tea\n2019,1\n2020Q1,3", "quarterly"),
        ('{"a": 1}', "not a JSON-stat dataset"),
        (PX.replace(" 7 8", ""), "6 values for 8"),
        (PX.partition("DATA")[0], "no DATA"),
    ],
)
def test_a_number_that_would_be_lost_is_an_error(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_px(read):
    content = PX.encode("iso-8859-15")
    assert_both(table := read(content, "t.px", select={"land": "Ø"}))
    assert table.title == "Forbrug; i € efter vare"
    np.testing.assert_equal(
        [read(content).series(f"X {x}")[2019] for x in ("Te", "Syltetøj")], [np.nan, 0]
    )


def test_json_stat_dense_sparse_and_of_version_1(read):
    inner = CUBE["dimension"] | {"id": CUBE["id"], "size": CUBE["size"], "role": {"time": ["t"]}}
    sparse = CUBE | {"value": {str(k): x for k, x in enumerate(CUBE["value"])}}
    for document in (CUBE, sparse, {"dataset": {"dimension": inner, "value": CUBE["value"]}}):
        assert_both(read(json.dumps(document), "t.json"))


def test_a_cube_past_the_limits_is_refused_before_it_is_filled(read):
    wide = {"category": {"index": list(map(str, range(2000)))}}
    dimensions = dict.fromkeys("ab", wide) | {"time": {"category": {"index": ["2019", "2020"]}}}
    huge = {"id": list(dimensions), "dimension": dimensions, "value": {}}
    with pytest.raises(InputError, match="limit of 3,000,000 cells"):
        read(json.dumps(huge))


def test_xls(read):
    assert_both(table := read(XLS, "t.xls"))
    assert table.series("011")[2020] == 2.5


def test_a_sheet_that_only_lists_the_years_is_passed_over(read):
    book = openpyxl.Workbook()
    for row in [
        ["Structure"],
        [None, "Dimension", "Label"],
        *([None, "Time", y] for y in (2019, 2020)),
    ]:
        book.active.append(row)
    data = book.create_sheet("Sheet 1")
    for row in [["TIME", 2019, 2020], *([name, *values] for name, values in BOTH.items())]:
        data.append(row)
    book.save(content := io.BytesIO())
    assert_both(read(content.getvalue(), "t.xlsx"))


def test_an_invisible_character_in_toml_is_named(tmp_path):
    (tmp_path / "m.toml").write_text("format =\N{NO-BREAK SPACE}1", "utf-8")
    with pytest.raises(InputError, match="Column 9 has a non-breaking space"):
        read_toml(tmp_path / "m.toml")


JSON = st.recursive(
    st.sampled_from([None, 0, 1, -1, 1e400, 10**400, "2019", "t", True]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["t", "0", "index", "category", "label"]), inner, max_size=3
        )
    ),
    max_leaves=6,
)


@st.composite
def damaged(draw):
    """A file of one of the formats, with a piece replaced."""
    name, content = draw(st.sampled_from([("t.px", PX.encode()), ("t.xls", XLS), ("t.json", None)]))
    if content is None:
        return name, json.dumps(
            CUBE | {draw(st.sampled_from([*CUBE, "role"])): draw(JSON)}
        ).encode()
    at, piece = draw(st.integers(0, min(len(content), 2200))), draw(st.binary(max_size=4))
    return name, content[:at] + piece + content[at + draw(st.sampled_from([len(piece), 9, 9999])) :]


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(file=damaged())
def test_any_damage_gives_a_table_or_an_input_error(tmp_path_factory, file):
    path = tmp_path_factory.getbasetemp() / file[0]
    path.write_bytes(file[1])
    with suppress(InputError):
        table = read_table(path)
        assert list(table.years) == sorted(set(table.years))
        assert not any(np.isinf(table.series(name)).any() for name in table.names)
