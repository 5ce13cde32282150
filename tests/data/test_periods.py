"""Quarters, months and fiscal years become years."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.tables.table import read_table

NESTS = {"nests": {"all": {"of": ["tea", "jam"], "sigma": 0.5}}}
QUARTERS = [(year, q) for year in (2019, 2020, 2021) for q in range(1, 5)][:-2]


def quarterly(per_year=4):
    index = pd.period_range("2019", periods=2 * per_year + 2, freq="Q" if per_year == 4 else "M")
    k = np.arange(len(index))
    columns = {"tea_value": 10.0 + k, "tea_price": 1 + k / 10, "jam_volume": 5.0 + k % 3}
    return pd.DataFrame(columns | {"jam_price": 2 + k / 20, "population": 100.0 + k}, index)


def annual(table):
    table = table[table.index.year < 2021]
    total = table.assign(tea_volume=table.eval("tea_value / tea_price"))
    total = (
        total.assign(jam_value=table.eval("jam_volume * jam_price")).groupby(table.index.year).sum()
    )
    prices = {f"{i}_price": total[f"{i}_value"] / total[f"{i}_volume"] for i in ("tea", "jam")}
    budget = total["tea_value"] + total["jam_value"]
    return pd.DataFrame(prices).assign(
        budget=budget, population=total["population"] / (len(table) / 2)
    )


@pytest.mark.parametrize("per_year", [4, 12])
def test_a_model_sums_values_and_volumes_and_averages_the_population(cli, per_year):
    table = quarterly(per_year)
    table.to_csv("d.csv", index_label="period")
    model = cd.Model.from_dict(NESTS, table)
    assert cli("init", "study", "--data", "d.csv")[0] == 0
    others = model.save("saved.toml"), "study/model.toml"
    from_file = cd.Model.from_dict(NESTS | {"data": {"file": "d.csv"}})
    for each in (model, from_file, *map(cd.Model.read, others)):
        assert_allclose(each._loaded.history.series[annual(table).columns], annual(table))
    assert (
        "only a part of 2021" in cd.simulate(cd.Scenario.from_dict({"until": 2022}), model).notes[0]
    )


@pytest.mark.parametrize(
    "spelling",
    [
        "{0}Q{1}",
        "{0}-Q{1}",
        "{0}K{1}",
        "Q{1} {0}",
        "{0}KW0{1}",
        "{0}-{2:02}-01",
        "28/{2:02}/{0}",
        "{2}/1/{0}",
    ],
)
@pytest.mark.parametrize("across", [False, True])
def test_spellings_of_quarters(tmp_path, spelling, across):
    periods = [spelling.format(year, q, 3 * q) for year, q in QUARTERS]
    table = pd.DataFrame({"tea": range(len(periods))}, periods).iloc[::-1]
    (table.T if across else table).to_csv(
        tmp_path / "d.csv", index_label="name" if across else "date"
    )
    found = read_table(tmp_path / "d.csv", any_frequency=True)
    assert (found.years, found.incomplete) == ((2019, 2020), (2021,))
    assert found.by_period("tea", found.years).tolist() == [[0, 1, 2, 3], [4, 5, 6, 7]]


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,tea\n2019,1,1\n2019,2,2\n2019,3,3\n2019,4,4",
        "year,part,tea\n2019,IV,4\n2019,I,1\n2019,II,2\n2019,III,3",
        ",2019,,,\n,Q1,Q2,Q3,Q4\ntea,1,2,3,4",
        'STUB="good";HEADING="t";VALUES("good")="tea";VALUES("t")="a","b","c","d";'
        'TIMEVAL("t")=TLIST(Q1,"20191"-"20194");DATA=1 2 3 4;',
    ],
)
def test_quarters_that_stand_apart_from_their_year(tmp_path, text):
    (path := tmp_path / ("d.px" if "DATA" in text else "d.csv")).write_text(text)
    assert read_table(path, any_frequency=True).by_period("tea", [2019]).tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize("spelling", ["{0}-{1:02}", "{0}/{1:02}", "{0}–{2}", "FY{0}-{1:02}"])
@pytest.mark.parametrize("years", [range(2003, 2008), range(1998, 2015)])
@pytest.mark.parametrize("across", [False, True])
def test_fiscal_years_are_years(tmp_path, spelling, years, across):
    periods = [spelling.format(t, (t + 1) % 100, t + 1) for t in years]
    table = pd.DataFrame({"tea": np.arange(len(years)) / 2}, periods)
    (table.T if across else table).to_csv(
        tmp_path / "d.csv", index_label="name" if across else "year"
    )
    assert read_table(tmp_path / "d.csv").series("tea").to_dict() == dict(
        zip(years, table["tea"], strict=True)
    )


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (["2020Q1", "2020Q2"], "no year has all of its periods"),
        (["2020Q1", "2020-Q1", "2020Q3", "2020Q4"], "the period '2020Q1' occurs twice"),
        (["2020W01", "2020W02"], "weekly"),
        (["2020M12", "2020M13"], "2020M13"),
        (["2019", "2020Q1"], "both annual and quarterly"),
    ],
)
def test_periods_that_make_no_years(cli, periods, message):
    Path("d.csv").write_text("period,tea_value\n" + "".join(f"{x},1\n" for x in periods))
    status, _, error = cli("init", "study", "--data", "d.csv")
    assert (status, message in error) == (2, True), error


def test_a_missing_quarter_is_not_summed_as_zero_and_paths_must_be_annual():
    table = quarterly()
    with pytest.raises(cd.InputError, match="quarterly data"):
        cd.Scenario.from_dict({"until": 2030}, paths=table)
    table.iloc[5, 0] = np.nan
    with pytest.raises(cd.InputError, match="tea_value is missing in 2020"):
        cd.Model.from_dict(NESTS, table)
