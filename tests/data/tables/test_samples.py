"""Real downloads, checked cell by cell against a reading that knows each file's layout."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cesdemand.data.tables.table import Table, TableOptions, read_table
from cesdemand.model.errors import InputError

pytestmark = pytest.mark.reference


def assert_cells(table: Table, expected: pd.DataFrame) -> None:
    """`expected` has one row a series, indexed by its keys, and one column a year."""
    assert table.years == tuple(int(year) for year in expected.columns)
    names = {table.keys(name): name for name in table.names}
    assert set(names) == set(expected.index)
    for keys, row in expected.iterrows():
        np.testing.assert_allclose(table.series(names[keys]), row.astype(float), rtol=1e-15)


def test_old_eurostat_explorer(shared: Path) -> None:
    path = shared / "data/samples/eurostat/nama_10_co3_p3_1_Data.csv"
    long = pd.read_csv(path, thousands=" ", na_values=":")
    table = read_table(path)
    assert_cells(table, long.pivot(index=["GEO", "UNIT", "COICOP"], columns="TIME", values="Value"))
    assert table.series("European Union - 27 countries (from 2020)")[1997] == 237069.2
    assert np.isnan(table.series("European Union - 28 countries (2013-2020)")[2020])


def test_eurostat_tsv(shared: Path) -> None:
    path = shared / "data/samples/eurostat/nrg_chdd_a.tsv"
    wide = pd.read_csv(path, sep="\t", index_col=0)
    wide.index = wide.index.str.split(",", expand=True)
    table = read_table(path)
    assert_cells(table, wide)
    assert table.series("hdd dk")[1986] == 3920.07
    danish = read_table(path, TableOptions(select={"geo": "DK"}))
    assert danish.names == ("A | NR | CDD", "A | NR | HDD")
    assert danish.series("HDD")[1986] == 3920.07


def test_sdmx(shared: Path) -> None:
    path = shared / "data/samples/eurostat/sdg_08_10_linear.csv"
    long = pd.read_csv(path)
    keys = ["freq", "unit", "na_item", "geo"]
    table = read_table(path)
    assert_cells(table, long.pivot(index=keys, columns="TIME_PERIOD", values="OBS_VALUE"))
    assert table.series("CLV10_EUR_HAB DK")[2010] == 43840


@pytest.mark.parametrize(
    ("file", "outer", "name", "in_1994"),
    [
        ("FU07_comma_en.csv", ("Real prices", "Average Households"), "04.5", 21063),
        (
            "NRHP_comma_en.csv",
            ("2010-prices, chained values, (mill. DKK.)", "B.1*g Gross domestic product"),
            "gross domestic product",
            1403340,
        ),
    ],
)
def test_statbank_csv(
    shared: Path, file: str, outer: tuple[str, str], name: str, in_1994: float
) -> None:
    path = shared / "data/samples/statbank" / file
    lines = [line for line in path.read_text().splitlines() if line.startswith('" "," ",')]
    wide = pd.read_csv(io.StringIO("\n".join(lines)), index_col=2).iloc[:, 2:]
    wide.index = pd.MultiIndex.from_tuples([(*outer, label) for label in wide.index])
    table = read_table(path)
    assert_cells(table, wide)
    assert table.series(name)[1994] == in_1994


def test_statbank_workbook(shared: Path) -> None:
    path = shared / "data/samples/statbank/FU07_cp.xlsx"
    wide = pd.read_excel(path, skiprows=2, nrows=7, index_col=[0, 1, 2])
    table = read_table(path)
    assert_cells(table, wide)
    assert table.series("Food")[2021] == 34864


def test_monthly_statbank_file_is_refused(shared: Path) -> None:
    with pytest.raises(InputError, match=r"monthly data.*1994M01"):
        read_table(shared / "data/samples/statbank/cpi_resaved_decimal_comma.csv")


def test_long_table_with_two_value_columns(shared: Path) -> None:
    path = shared / "data/denmark_by_purpose.csv"
    long = pd.read_csv(path, dtype={"code": str})
    long = long.melt(["year", "code", "label"])
    table = read_table(path)
    assert_cells(table, long.pivot(index=["code", "label", "variable"], columns="year")["value"])
    assert table.keys("011 current_1000dkk") == ("011", "Food", "current_1000dkk")
