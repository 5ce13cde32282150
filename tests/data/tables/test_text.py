"""Layouts, spellings and faults of text tables."""

import dataclasses
import math
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from cesdemand.data.files.text import MAX_FILE_BYTES, read_bytes, read_text
from cesdemand.data.tables.grid import MAX_CELLS, MAX_SERIES
from cesdemand.data.tables.table import Table, TableOptions, read_table
from cesdemand.model.errors import InputError

Read = Callable[..., Table]
CLEAN = {"a": {2020: 1.5, 2021: 2.5}, "b": {2020: 3000, 2021: -4}}


@pytest.fixture
def read(tmp_path: Path) -> Read:
    def read(content: str | bytes, name: str = "t.csv", **options: Any) -> Table:
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, TableOptions.parse(options))

    return read


def cells(table: Table) -> dict[str, dict[int, float]]:
    return {name: table.series(name).dropna().to_dict() for name in table.names}


@pytest.mark.parametrize(
    "text",
    [
        "year,a,b\n2020,1.5,3000\n2021,2.5,-4",
        "b,a,YEAR\n-4,2.5,2021\n3000,1.5,2020\n",
        ",a,b\n2020.0,1.5,3e3\n2021.0,2.5,−4\n",
        ",year,a,b\n0,2020,1.5,3000\n1,2021,2.5,-4\n",
        "Regnskabsår;a;b\n2020;1,5;3.000,0\n2021*;2,5;-4\n",
        "Dato;a;b\n31-12-2020;1,5;3\u00a0000\n31-12-2021;2,5;-4\n",
        'sep=;\nTid;a;b\n2020Y;1.5;"3,000.0"\n2021Y;2.5;-4\n',
        'year, "a", "b",\n2020, "1,5", 3000,\n\n,,,\n2021, "2,5", -4,\n',
        "Prices, 2010\nBase year,2010\nPeriod,2020,2021\n\nyear,a,b\n,DKK,kg\n"
        "2020,1.5,3000\n2021,2.5,-4\nTotal,4,2996\nSource: DST, 2024\n",
        "year,a,b\n2020,1.5,3000\n# 2021,9,9\nyear,a,b\n2021,2.5,-4\n",
        "year,a,b\n2020,1.5,3000\n2021,2.5,-4\n1,Provisional,\n",
        "Title,,\n,,\n,a,b\n2020,1.5,3000\n2021,2.5,-4\n",
        "Title;;;\n;;;\n;year;a;b\n;2020;1.5;3000\n;2021;2.5;-4\n",
        "// Gekko\n;2020Y;2021Y\na;1.5;2.5\n// b;0;0\nb;3000;-4\n",
        "year,2021,2020\na,2.5,1.5\nb,-4,3000\n",
        "Base year,2010\n\nGood,2020,2021,Total\na,1.5,2.5,4\nb,3000,-4,2996\n\nSource: DST, 2024",
        "Prices 2020\n\nTIME\t2020\t\t2021\t\nGEO\t\t\t\t\na\t1.5\tp\t2.5\t\nb\t3000\t\t-4\te\n",
        "geo\\time\t2021 \t2020 \na\t2.5 p\t1.5 bep\nb\t-4 \t3000 \n",
        "name  2020  2021\na  1.5  2.5\nb  3000  -4\n",
        "date  a  b\n2020  1,5  3000\n2021  2,5  -4\n",
        "series,year,value,note\na,2020,1.5,\nb,2020,3000,new\na,2021,2.5,\nb,2021,-4,\n",
        "X;TID;INDHOLD\na;2020;1,5\na;2021;2,5\nb;2020;3000\nb;2021;-4\n",
        "| year | a | b |\n|---|---|---|\n| 2020 | 1.5 | 3000 |\n| 2021 | 2.5 | -4 |\n",
    ],
)
def test_an_ordinary_file_reads_as_a_clean_one(read: Read, text: str) -> None:
    table = read(text)
    assert table.years == (2020, 2021)
    assert cells(table) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "year,a\n2020,2001",
        ",a\n2020,2001",
        ";2020\na;2001",
        "Base year,2010\n\nname,2020\na,2001",
        "year,name,value\n2020,a,2001",
        "name 2020\na 2001",
    ],
)
def test_a_single_year_with_a_value_that_looks_like_another(read: Read, text: str) -> None:
    assert cells(read(text)) == {"a": {2020: 2001}}


def test_names_that_look_like_years_or_time(read: Read) -> None:
    assert cells(read("year,2011,2012\n2020,1,2")) == {"2011": {2020: 1}, "2012": {2020: 2}}
    assert cells(read("code,2020\n2011,1\n2012,2")) == {"2011": {2020: 1}, "2012": {2020: 2}}
    assert cells(read("time,year\n1,2020")) == {"time": {2020: 1}}
    assert cells(read(";2020;2021\ntid;2020;2021")) == {"tid": {2020: 2020, 2021: 2021}}
    assert read("year,name,value\n2020,a,1\n2021,b,2").names == ("a", "b")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("year,a\n", "no rows"),
        ("a,b\n1,2", "found no years"),
        ("name,value\nfood,2020\ncars,5", "found no years"),
        ("a,b,c\n100,2000,2100\n110,5,6", "found no years"),
        ("2020,1,2\n2021,3,4", "no headings"),
        ("2020,2001,2002\n2021,3,4", "no headings"),
        ("year,a\n2020,1\n2021,2\n2020,3", "2020 occurs twice, on line 2 and line 4"),
        ("year,a,b\n2020,1,5\n2020,2,6\n2021,3,7", "2020 occurs twice"),
        (",2020,2021,2020\na,1,2,3", "2020 occurs twice"),
        ("year,k,value\n2020,a,1\n2020,b,1\n2020,a,2", "2020 occurs twice.*'a'"),
        ("year,a\n2020,1\n2O21,2", "line 3: '2O21' is not a year"),
        ("year,a\n2020,1\n21,2", "line 3: '21' is not a year"),
        ("year,a\n2020,1\n2021 (first estimate),2", "line 3: '2021 .* is not a year"),
        (",2019,2020,2021 (first estimate)\na,1,2,3", "line 1: '2021 .* is not a year"),
        ("year,a\n2020,1\n#REF!,2", "line 3: '#REF!' is not a year"),
        ("name,year,value\na,2020,1\nGas, oil,2020,2", "line 3 has 4 fields"),
        ("year,a\n202001,1", "monthly"),
        ("year,a\n2020,1\n,2\n2022,3", "line 3 has numbers but no year"),
        ("year,a\n2020.25,1\n2020.5,2", "'2020.25'.* is not a year"),
        (",2019,2020,2O21,2022\na,1,2,3,4", "'2O21'"),
        ("year,a,b\n2020,1,5,2,5", "line 2 has 5 fields"),
        ("year,a,b,c\n2020,1,2,3\n2021,1,3", "line 3 has 3 fields"),
        (",2020,2021\nGas, oil,1,2", "line 2 has 4 fields"),
        ("name 2020 2021\na 1", "line 2 has 2 fields"),
        ('year,a,b\n2020,1,"2\n2021,3,4\n', "line 2 has a quotation mark"),
        (",2020,2021\na,1,2\n\n,2010,2011\nb,3,4", "line 4 starts a second table"),
        (",2020,2021\na,1,2\n\nLater,2022,2023\nb,3,4", "line 4 starts a second table"),
        ("year,a\n2020,1\n\nyear,b\n2021,2", "line 4 starts a second table"),
        ("year,a\n2020,1\n\n,b\n2021,2", "line 4 starts a second table"),
        (",2020,2021\na,1,2\n,3,4", "line 3 has numbers but no name"),
        (",2010,2011\n2020,1,2", "both line 1 and the first column"),
        ("year,a\n2020Q1,1", "quarterly"),
        (";2020K1;2020K2\na;1;2", "quarterly"),
        ("TIME_PERIOD,OBS_VALUE\n2020-01,1", "monthly"),
        ("year,a\n2019,1\n2020M01,2", "monthly"),
        ("date,a\n2020-01-01,1\n2020-04-01,2", "monthly or quarterly"),
        ("year,quarter,a\n2020,1,5\n2020,2,6", "quarterly"),
        (b"\xd0\xcf\x11\xe0", r"damaged \.xls"),
        (b"PK\x03\x04", "damaged"),
        (b"\x00\x01\x00\x00\x00\x02\x03\x00\x00\x04", "not a text file"),
    ],
)
def test_faults_are_named(read: Read, tmp_path: Path, text: str | bytes, message: str) -> None:
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert str(caught.value).startswith(f"{tmp_path / 't.csv'}: ")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("year,a\n2020,1.234", 1.234),
        ('year,a,b,c\n2020,1.234,0.5,"1,5"', 1.234),
        ("year;a;b\n2020;1.234;0.5", 1.234),
        ("year;a;b\n2020;1.234;0,5", 1234),
        ("year;a;b\n2020;1.234;1.234.567", 1234),
        ("year;a;b\n2020;1,234;0,5", 1.234),
        ('year,a,b\n2020,"1,234",0.5', 1234),
        ("year;a\n2020;1.234\n2021;1234.567", 1.234),
        ("year;a;b\n2020;1.234;5,5\n2021;0.987;6,5", 1.234),
        ("name 2020\na 1.234", 1.234),
        ("unit,geo\\time\t2020\nNR,a\t1.234 ", 1.234),
    ],
)
def test_the_whole_file_settles_the_decimal_mark(read: Read, text: str, value: float) -> None:
    assert read(text).series("a")[2020] == value


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("year;a\n2020;1.234", "."),
        ("year\ta\n2020\t1,234", ","),
        ('year,a\n2020,"1,234"', ","),
        ("year;a;b;c\n2020;1.234;0,5;0.5", "."),
        ("year;a;b\n2020;1.234;24170,5", "."),
        ("code;name;2020\n01.1;a;1.234", "."),
    ],
)
def test_an_ambiguous_number_names_the_key_that_settles_it(
    read: Read, text: str, mark: str
) -> None:
    with pytest.raises(InputError, match=rf"line 2.*'1\{mark}234' is ambiguous.*decimal = "):
        read(text).series("a")
    assert read(text, decimal=mark).series("a")[2020] == 1.234
    assert read(text, decimal="," if mark == "." else ".").series("a")[2020] == 1234


@pytest.mark.parametrize(
    "cell",
    ["abc", "inf", "1e999", "#DIV/0!", "-", "5%", "3 bn", "7 eur", "1_000", "12²", "1 2", "1,5"],
)
def test_a_bad_cell_matters_only_where_it_is_used(read: Read, cell: str) -> None:
    table = read(f"year;a;b\n2019;0.5;1\n2020;{cell};2\n2021;1.5;3")
    assert table.series("b").tolist() == [1, 2, 3]
    assert table.series("a", iter([2021, 2019])).tolist() == [1.5, 0.5]
    with pytest.raises(InputError) as caught:
        table.series("a")
    assert f"t.csv: line 3, series 'a', year 2020: '{cell}'" in str(caught.value)


@pytest.mark.parametrize("mark", ["", "..", ":", ": c", "M", "NA", "#N/A", "#I/T", "#NAVN?", "nan"])
def test_missing_marks(read: Read, mark: str) -> None:
    series = read(f";2020;2021\na;{mark};1").series("a", [2020, 2021, 2022])
    assert series.isna().tolist() == [True, False, True]


def test_names_are_found_loosely(read: Read) -> None:
    table = read("year, Food Price ,Bru\u0308t,c,C,x,x\n2020,1,2,3,4,5,6")
    assert table.find("food_price") == table.find(" FOOD  price") == "Food Price"
    assert "brüt" in table
    assert "food" not in table
    assert (table.series("c")[2020], table.series("C")[2020]) == (3, 4)
    with pytest.raises(InputError, match="2 series are named 'x'"):
        table.series("X")
    with pytest.raises(InputError, match="Did you mean 'Food Price'"):
        table.series("fod_price")


STAIRS = """"Forbrug"

" ";" ";"2020";"2021"
"Løbende priser"
" ";"01.1 Føde";1;2
" ";"04.5 El";3;..
"Faste priser"
" ";"01.1 Føde";5;6

"Se noterne"
"""


def test_a_staircase_keeps_its_steps(read: Read) -> None:
    table = read(STAIRS.encode("latin-1"))
    assert table.keys("el") == ("Løbende priser", "04.5 El")
    assert table.find("faste priser, 01.1") == "Faste priser | 01.1 Føde"
    assert table.find("Føde") is None
    with pytest.raises(InputError, match="'Føde' fits 2 series"):
        table.series("Føde")
    assert cells(read(STAIRS, select={"1": "faste priser"})) == {"01.1 Føde": {2020: 5, 2021: 6}}


@pytest.mark.parametrize(
    "text",
    [
        "year,food,,cars,\n,value,price,value,price\n2020,1,2,3,4\n2021,5,6,7,8",
        ",food,,cars,\nyear,value,price,value,price\n2020,1,2,3,4\n2021,5,6,7,8",
        ",food,food,cars,cars\n,value,price,value,price\nyear,,,,\n2020,1,2,3,4\n2021,5,6,7,8",
        "year,good,value,price\n2020,food,1,2\n2020,cars,3,4\n2021,food,5,6\n2021,cars,7,8",
        ",2020,2021\nfood\nvalue,1,5\nprice,2,6\ncars\nvalue,3,7\nprice,4,8",
        '" "," ",value,price\nfood\n" ",2020,1,2\n" ",2021,5,6\ncars\n" ",2020,3,4\n" ",2021,7,8',
    ],
)
def test_two_levels_of_labels_give_the_usual_names(read: Read, text: str) -> None:
    table = read(text)
    assert len(table.names) == 4
    assert table.keys("cars_value") == ("cars", "value")
    assert table.series("cars_value").tolist() == [3, 7]
    assert table.series("food_price").tolist() == [2, 6]


def test_numbers_as_keys(read: Read) -> None:
    table = read("year,purpose,x\n2020,11,1\n2020,12,2\n2021,11,3\n2021,12,4")
    assert cells(table) == {"11": {2020: 1, 2021: 3}, "12": {2020: 2, 2021: 4}}
    assert read("year,purpose,x\n2020,011,1\n2020,100,2").names == ("011", "100")


def test_select(read: Read) -> None:
    text = "year;geo;a;b\n2020;DK;1.234;2\n2020;SE;0.5;4\n2020Q1;NO;1;1"
    assert cells(read(text, select={"GEO": "dk"})) == {"a": {2020: 1.234}, "b": {2020: 2}}
    with pytest.raises(InputError, match=r"no key 'goe'\. Did you mean 'geo'"):
        read(text, select={"goe": "DK"})
    with pytest.raises(InputError, match=r"no row has geo = 'FI'.*DK, SE"):
        read(text, select={"geo": "FI"})


def tsd(frequency: str = "A") -> str:
    return (
        f"{'fCe':16}Energy, fixed prices\n{'':32}03/01/2400002016010120210101{frequency}  0\n"
        " 1.01500000E+02-2.00000000E+00-3.00000000E-01 1.00000000E+15 5.00000000E+00\n"
        "-6.00000000E+00\n"
    )


def test_tsd(read: Read) -> None:
    expected = {"fCe": {2016: 101.5, 2017: -2, 2018: -0.3, 2020: 5, 2021: -6}}
    assert cells(read(tsd(), "bank.TSD")) == expected
    with pytest.raises(InputError, match="quarterly"):
        read(tsd("Q"), "bank.tsd")
    quarterly = tsd("Q").replace("fCe", "fCq")
    assert cells(read(quarterly + tsd() + quarterly, "bank.tsd")) == expected
    with pytest.raises(InputError, match="line 4 has 11 characters"):
        read(tsd()[:-5], "bank.tsd")


def test_a_table_is_immutable_and_picklable(read: Read) -> None:
    table = read(f"year,a\n2020,{math.pi!r}")
    series = table.series("A")
    series[2020] = 0
    assert pickle.loads(pickle.dumps(table)).series("A")[2020] == math.pi
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.years = ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_in_any_encoding(tmp_path: Path, encoding: str) -> None:
    (tmp_path / "t").write_bytes("År €\r\nb\rc\n".encode(encoding))
    assert read_text(tmp_path / "t") == "År €\nb\nc\n"


def test_the_encoding_key(read: Read) -> None:
    content = "year,føde\n2020,1".encode("cp850")
    assert read(content, encoding="cp850").names == ("føde",)
    with pytest.raises(InputError, match="line 1 is not utf-8"):
        read(content, encoding="utf-8")
    with pytest.raises(InputError, match="'hex' is unknown"):
        read(content, encoding="hex")


def test_files_that_cannot_be_had(tmp_path: Path) -> None:
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, message in {"absent": "no such file", "": "folder", "large": "50 MB"}.items():
        with pytest.raises(InputError, match=message):
            read_bytes(tmp_path / name)


def test_limits(read: Read) -> None:
    years = [f"{year},1\n" for year in range(1900, 2901)]
    assert len(read("year,a\n" + "".join(years[1:])).years) == 1000
    with pytest.raises(InputError, match="1,000 years"):
        read("year,a\n" + "".join(years))
    with pytest.raises(InputError, match="100,000 series"):
        read(";2020;2021;2022\n" + "a;1;2;3\n" * (MAX_SERIES + 1))
    with pytest.raises(InputError, match="3,000,000 cells"):
        read("year,a\n" + "2020,1\n" * (MAX_CELLS // 2))


def test_text_does_not_load_openpyxl(tmp_path: Path) -> None:
    (tmp_path / "t.csv").write_text("year,a\n2020,1")
    code = (
        "import pathlib, sys; from cesdemand.data.tables.table import read_table;"
        "read_table(pathlib.Path(sys.argv[1])); print('openpyxl' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code, tmp_path / "t.csv"], text=True)
    assert output.strip() == "False"
