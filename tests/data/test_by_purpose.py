"""`init --data` on a download of consumption by purpose, as each office lays it out."""

import json
import tomllib
from pathlib import Path

import downloads as d
import numpy as np
import pandas as pd
import pytest
from downloads import EUROSTAT, as_jsonstat, as_long, as_tsv, eurostat, wide
from openpyxl import Workbook
from pandas.testing import assert_frame_equal

from cesdemand.data.grouping.coicop import TITLES
from cesdemand.data.tables import large


@pytest.fixture
def init(cli):
    """The history, and what was said. A DataFrame is saved as CSV."""

    def run(data, *options, name="d.csv", status=0):
        if isinstance(data, pd.DataFrame):
            data = data.to_csv(index=False)
        if not isinstance(data, Path):
            Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
        folder = Path(f"study{len(list(Path().glob('study*')))}")
        code, said, error = cli(
            "init", folder, "--data", data if isinstance(data, Path) else name, *options
        )
        assert code == status, error
        if status:
            assert not folder.exists()
            return error
        if (folder / "recipe.toml").exists():  # each step can be run again
            assert cli("group", folder / "recipe.toml", "--out", "again.csv")[0] == 0
            assert Path("again.csv").read_text() == (folder / "history.csv").read_text()
        return pd.read_csv(folder / "history.csv", index_col="year"), said

    return run


def same(found, wanted, rtol=1e-9):
    assert_frame_equal(found[wanted.columns], wanted, check_dtype=False, rtol=rtol)


@pytest.mark.parametrize("edition", [1999, 2018])
@pytest.mark.parametrize("bases", [("V", "Y", "L", "DR"), ("V", "L"), ("V", "DR")])
def test_the_oecds_table_in_either_edition_and_from_any_measure(init, edition, bases):
    found, said = init(d.table5(edition=edition, bases=bases))
    same(found, d.expected(edition))
    assert 'unit = "million EUR"' in Path("study0/model.toml").read_text()
    assert "budget elasticities come out too near 1" in said


def test_the_oecds_table_with_labels(init):
    rows, columns = d.table5(), {}
    texts = {"V": "Current prices", "Y": "Previous year prices", "_T": "Total", "DEU": "Germany"}
    texts |= {"P": "Provisional value", "A": "Normal value", "L": "Chain linked volume"}
    for name in rows:
        text = "" if name in ("TIME_PERIOD", "OBS_VALUE") else rows[name].astype(str).replace(texts)
        heading = {"OBS_VALUE": "Observation value", "UNIT_MULT": "Unit multiplier"}.get(name)
        columns |= {name: rows[name], heading or name.replace("_", " ").capitalize(): text}
    same(init(pd.DataFrame(columns), "--country", "germany")[0], d.expected())


@pytest.mark.parametrize("layout", [as_tsv, as_jsonstat, as_long])
@pytest.mark.parametrize("thinned", [False, True])
def test_one_country_in_its_own_currency_from_eurostat(init, monkeypatch, layout, thinned):
    if thinned:
        monkeypatch.setattr(large, "_LARGE", 1000)
        monkeypatch.setattr(large, "_FIRST", 3)
    text = layout(eurostat(2018))
    same(init(text, "--country", "SWE")[0], d.expected(2018, seed=1))
    assert "SE. Choose one with --country" in init(text, status=2)
    assert "but not Norway" in init(text, "--country", "Norway", status=2)


def test_a_large_file_is_not_held_whole_and_keeps_its_line_numbers(init):
    countries = ["AUT", "BEL", "DEU", "FRA"]
    rows = pd.concat([d.table5(x, seed=k % 2) for k, x in enumerate(countries)], ignore_index=True)
    same(init(rows, "--country", "DEU")[0], d.expected())
    kept = large.selected_lines(Path("d.csv"), {"country": "FR"}).decode().split("\n")
    whole = Path("d.csv").read_text().split("\n")
    assert all(new == old for new, old in zip(kept, whole, strict=True) if new or ",FRA," in old)
    assert sum(map(bool, kept)) < 0.4 * len(whole)


def test_titles_without_codes(init):
    titles = {
        f"CP{code}": x.split("|")[0].capitalize() for code, x in TITLES["coicop-1999"].items()
    }
    table = eurostat(countries=["Denmark"]).rename({x: y[0] for x, y in EUROSTAT.items()})
    others = {
        x: f"Line {'abcdefghij'[int(x[-1])]}{'abcdefghijklm'[int(x[2:4])]}"
        for x in table.index.levels[1][:-1]
    }
    found, said = init(as_long(table.rename(others | titles | {"TOTAL": "Total"})))
    same(found, d.expected())
    assert "titles were matched" in said
    few = table.rename(others | titles).drop("Health", level="coicop")
    assert "with their codes" in init(as_long(few), status=2)


def test_statbanks_staircase_and_a_px_file(init):
    table = wide(d.table5(bases=("V", "L"))).drop("_T", level=1)
    table = table[table.index.get_level_values(1).str.len() == 5]
    names = {"V": "Løbende priser", "L": "2010-priser, kædede værdier"}
    lines = ['"Husholdningers forbrug, mio. kr."', "", '" ";" ";' + ";".join(map(str, d.YEARS))]
    for base, name in names.items():
        lines.append(f'"{name}"')
        for code, row in table.loc[base].iterrows():
            numbers = ";".join(map(repr, row)).replace(".", ",")
            lines.append(f'" ";"{code[2:4]}.{code[4]} Tøj og andet";{numbers}')
    same(init("\r\n".join(lines).encode("cp1252"))[0], d.expected())
    codes = [code[2:] for code in table.loc["V"].index]
    keywords = {
        "STUB": ["measure", "purpose"],
        "HEADING": ["year"],
        'VALUES("measure")': ["Constant prices, SEK million", "Current prices, SEK million"],
        'VALUES("purpose")': [f"{code} goods" for code in codes],
        'CODES("purpose")': range(1, len(codes) + 1),
        'VALUES("year")': d.YEARS,
    }
    text = "".join(f"{k}={json.dumps([*map(str, x)])[1:-1]};\n" for k, x in keywords.items())
    numbers = table.to_csv(sep=" ", header=False, index=False)
    same(init(f'CHARSET="ANSI";\n{text}DATA=\n{numbers};', name="d.px")[0], d.expected())
    assert 'unit = "million SEK"' in Path("study1/model.toml").read_text()


@pytest.mark.parametrize(("edition", "count"), [(1999, 12), (2018, 13)])
def test_with_only_the_divisions_those_are_the_goods(init, edition, count):
    rows = d.table5(edition=edition)
    found, said = init(rows[rows["EXPENDITURE"].str.len() < 5])
    last = d.measures([str(count)], edition=edition)
    same(
        found, d.history({"transport": d.measures(["07"], edition=edition), "miscellaneous": last})
    )
    assert f"{count} goods in" in said


@pytest.mark.parametrize(
    "lacking",
    [
        "EXPENDITURE in ['CP044', 'CP094']",
        "EXPENDITURE == 'CP125' and TIME_PERIOD < 2005",
        "EXPENDITURE == 'CP01'",
    ],
)
@pytest.mark.parametrize("blank", [False, True])
def test_a_line_that_is_lacking_or_late_loses_no_spending_and_no_year(init, lacking, blank):
    rows = d.table5()
    rows.loc[rows.eval(lacking), "OBS_VALUE"] = np.nan
    same(init(rows if blank else rows.dropna())[0], d.expected())


def test_a_good_without_enough_years_stays_in_its_division(init):
    found, said = init(d.table5().query("EXPENDITURE != 'CP045' or TIME_PERIOD > 2012"))
    same(found, d.history({"housing": d.measures(["04"]), "cars": d.measures(["071"])}))
    assert ("energy_value" in found, "Energy is therefore a part of" in said) == (False, True)


def test_a_cell_that_cannot_be_read_is_named(init):
    rows = d.table5().astype({"OBS_VALUE": object})
    rows.loc[rows.eval("EXPENDITURE == 'CP044' and TIME_PERIOD == 2001"), "OBS_VALUE"] = "secret"
    found, said = init(rows)
    same(found, d.expected())
    assert "year 2001: 'secret' is not a number" in said
    assert "'secret' is not a number" in init(rows.assign(OBS_VALUE="secret"), status=2)


def test_a_gap_in_the_years_leaves_the_longest_run(init):
    found, said = init(d.table5().query("TIME_PERIOD != 2002"))
    same(found, d.expected().loc[2003:])
    assert "1999-2001 left out, since the data have a gap in 2002" in said


def test_the_total_must_agree(init):
    rows = d.table5()
    total = rows["EXPENDITURE"] == "_T"
    found, said = init(rows.assign(OBS_VALUE=rows["OBS_VALUE"] * np.where(total, 1.03, 1)))
    same(found, d.expected())
    assert "make up 97.1% of the total" in said
    assert "The data lack 05" in init(rows[~rows["EXPENDITURE"].str.startswith("CP05")], status=2)
    rows.loc[rows["EXPENDITURE"] == "CP03", "OBS_VALUE"] *= 10
    assert "another unit" in init(rows, status=2)


def test_lines_beyond_the_divisions_are_omitted_and_multipliers_count(init):
    rows = d.table5()
    extra = [rows.query("EXPENDITURE == 'CP01'").assign(EXPENDITURE=x) for x in ("CP14", "P33")]
    small = rows.eval("UNIT_MULT == 6 and (EXPENDITURE == 'CP10' or TIME_PERIOD == 2003)")
    rows.loc[small, "OBS_VALUE"] *= 1000
    rows.loc[small, "UNIT_MULT"] = 3
    same(init(pd.concat([rows, *extra]))[0], d.expected())


def test_the_shipped_recipe_takes_the_oecds_table(cli):
    d.table5().to_csv("d.csv", index=False)
    assert cli("init", ".", "--example", "adam-groups")[0] == 0
    assert cli("group", "recipe.toml", "--data", "d.csv")[0] == 0
    same(pd.read_csv("history.csv", index_col="year"), d.expected())


def test_the_population_of_the_same_country_is_found(init):
    lines = ['"Data Source","World Development Indicators",', ""]
    lines.append(",".join(["Country Name,Country Code,Indicator Name", *map(str, d.YEARS[2:])]))
    for name, size in (("Denmark,DNK", 5), ("Germany,DEU", 80), ("World,WLD", 7000)):
        lines.append(f'{name},"Population, total",' + ",".join([str(size)] * len(d.YEARS[2:])))
    Path("people.csv").write_text("\n".join(lines))
    found, said = init(d.table5(), "--population", "people.csv")
    assert (found["population"].loc[2000:] == 80).all()
    assert "It is limited by population" in said
    assert tomllib.loads(Path("study0/model.toml").read_text())["data"]["years"] == [2000, 2019]
    Path("people.csv").write_text("year,men,women\n2000,1,2")
    people = d.table5(), "--population", "people.csv"
    assert "which series is the population" in init(*people, status=2)
    Path("people.csv").write_text("year,Population growth (annual %)\n2000,1\n2001,1.1")
    assert "which series is the population" in init(*people, status=2)
    Path("people.csv").write_text("year,people\n1900,1")
    assert "none of the years" in init(d.table5(), "--population", "people.csv", status=2)


@pytest.mark.parametrize("base", ["Y", "L", "DR"])
def test_quarters_by_purpose(init, base):
    rows, quarters = d.table5(bases=("V", base)), []
    for k, (spent, dearer) in enumerate([(0.1, 0.5), (0.2, 1), (0.3, 1.5), (0.4, 1)], 1):
        other = dearer if base == "DR" else spent / dearer  # the volumes still sum to the year's
        factors = np.where(rows["PRICE_BASE"] == "V", spent, other)
        periods = rows["TIME_PERIOD"].astype(str) + f"-Q{k}"
        quarters.append(rows.assign(TIME_PERIOD=periods, OBS_VALUE=rows["OBS_VALUE"] * factors))
    found, said = init(pd.concat(quarters).query("TIME_PERIOD != '2019-Q4'"))
    same(found, d.expected().loc[:2018])
    assert "only a part of 2019" in said


def test_quarters_at_annual_rates_are_averaged(init):
    rows = d.table5(bases=("V", "Y")).assign(ADJUSTMENT="Seasonally adjusted at annual rates")
    quarters = [rows.assign(TIME_PERIOD=rows["TIME_PERIOD"].astype(str) + f"Q{k}") for k in "1234"]
    same(init(pd.concat(quarters))[0], d.expected())


def by_code(labels, code=str):
    """Years across, with a measure and a code for each line, and no total of all."""
    table = wide(d.table5(bases=tuple(labels))).drop("_T", level=1)
    table = table.rename(labels, level=0).rename(lambda x: code(x[2:]), level=1)
    return table.rename_axis(["measure", "purpose"]).reset_index()


@pytest.mark.parametrize(
    "label", ["Constant prices (previous year)", "Fasta priser (t-1)", "Edellisen vuoden hinnoin"]
)
def test_previous_year_prices_are_not_taken_for_volumes(init, label):
    same(init(by_code({"V": "Current prices", "Y": label}))[0], d.expected())


def test_codes_that_zeros_fill_or_that_have_lost_theirs(init):
    labels = {"V": "Current prices", "L": "Chain linked volume"}
    same(init(by_code(labels, lambda x: x.ljust(3, "0")))[0], d.expected())
    assert "dropped the zeros" in init(by_code(labels, lambda x: x.lstrip("0")), status=2)


def test_what_is_lacking_is_named_where_no_total_shows_it(init):
    rows = by_code({"V": "Current prices", "L": "Chain linked volume"})
    found, said = init(rows[~rows["purpose"].isin(["01", "011", "10", "101", "102"])])
    assert ("no line for 011," in said, "lack the divisions 10" in said) == (True, True)
    same(found, d.expected().filter(like="energy"))


def test_a_workbook_with_a_sheet_for_each_measure(init):
    book = Workbook()
    rows = by_code({"V": "Current prices, million euro", "Y": "Previous year prices, million euro"})
    for k, (unit, table) in enumerate(rows.astype(object).fillna(":").groupby("measure")):
        sheet = book.create_sheet(f"Sheet {k + 1}")
        top = [["Last updated:", "12/03/2024"], ["Unit of measure", None, unit], []]
        for row in [*top, ["TIME", *d.YEARS], *table.iloc[:, 1:].to_numpy().tolist()]:
            sheet.append(row)
    book.save("d.xlsx")
    same(init(Path("d.xlsx"))[0], d.expected())


@pytest.mark.reference
@pytest.mark.slow
def test_real_downloads(init, shared):
    data = shared / "data"
    found, _ = init(data / "samples" / "oecd" / "table5_germany.csv")
    same(found, pd.read_csv(data / "oecd" / "germany.csv", index_col="year").iloc[:, :-1])
    found, _ = init(data / "canada_quarterly.csv")
    same(found, pd.read_csv(data / "canada.csv", index_col="year").filter(like="_value"))
    cube, _ = init(data / "samples" / "eurostat" / "nama_10_cp18_2021.json", "--country", "DNK")
    reply, _ = init(data / "samples" / "oecd" / "table5a_2021.csv", "--country", "DK")
    same(cube, reply, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.reference
@pytest.mark.parametrize("file", ["samples/oecd/table5_germany.csv", "canada_quarterly.csv"])
def test_real_downloads_run(cli, shared, file):
    assert cli("init", "study", "--data", shared / "data" / file)[0] == 0
    assert cli("run", "study/scenario.toml")[0] == 0
    before, after = (pd.read_csv(f"results/{x}.csv").iloc[-1] for x in ("baseline", "scenario"))
    assert 0.9 < after["energy_volume"] / before["energy_volume"] < 1
