"""`cesdemand group`: every layout gives the same goods, and no spending is lost or doubled."""

import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cesdemand import InputError
from cesdemand.actions.group import group_file
from cesdemand.data.grouping.group import group

YEARS = [2018, 2019, 2020, 2021]
# Quantities and prices, from which every published measure follows.
TRUTH = {
    "011": ([10, 11, 13, 12], [2.0, 2.1, 2.3, 2.2]),
    "012": ([5, 4, 6, 7], [3.0, 3.6, 3.3, 3.9]),
    "045": ([8, 7, 7, 9], [1.0, 1.5, 1.4, 1.9]),
    "111": ([3, 4, 2, 5], [6.0, 6.2, 6.6, 7.1]),
}
GROUPS = 'food = ["011", "012"]\nenergy = ["045"]\nservices = ["111"]\n'


def measure(code, key):
    q, p = map(np.array, TRUTH[code])
    earlier = np.concatenate([[np.nan], p[:-1]])
    return {"value": p * q, "pyp": earlier * q, "volume": p[2] * q, "price": 100 * p / p[1]}[key]


def line(labels, numbers, separator=",", missing=""):
    cells = [missing if np.isnan(x) else f"{x:.10f}" for x in numbers]
    return separator.join([*labels, *cells]) + "\n"


def across(extra=None):
    """Both measures, with years across. `extra` maps further codes to those that they sum."""
    rows = {code: [code] for code in TRUTH} | (extra or {})
    return "unit,code,2018,2019,2020,2021\n" + "".join(
        line([label, code], sum(measure(part, key) for part in parts))
        for key, label in (("value", "Current prices"), ("pyp", "Previous year prices"))
        for code, parts in rows.items()
    )


def recipe(table=None, top="", data="", groups=GROUPS):
    Path("detail.csv").write_text(table or across(), "utf-8")
    text = f'format = 1\n{top}\n[data]\nfile = "detail.csv"\n{data}\n[groups]\n{groups}'
    Path("recipe.toml").write_text(text, "utf-8")
    return Path("recipe.toml")


def assert_true(frame, good="food", codes=("011", "012")):
    """Against the definition of a chained Paasche index, 1 in the last year."""
    q, p = np.array([TRUTH[code] for code in codes]).transpose(1, 2, 0)
    index = np.cumprod([1] + [p[t] @ q[t] / (p[t - 1] @ q[t]) for t in (1, 2, 3)])
    assert list(frame.index) == YEARS
    np.testing.assert_allclose(frame[f"{good}_value"], (p * q).sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(frame[f"{good}_price"], index / index[-1], rtol=1e-9)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def eurostat(key, unit, countries=("DK",)):
    return "freq,unit,coicop,geo\\TIME_PERIOD\t2018\t2019\t2020\t2021\n" + "".join(
        line([f"A,{label},CP{code},{geo}"], (1 + at) * measure(code, k), "\t", ":")
        for k, label in (("value", "CP_MNAC"), (key, unit))
        for code in TRUTH
        for at, geo in enumerate(countries)
    )


def staircase(*measures):
    return "Household consumption\n\n;;2018;2019;2020;2021\n" + "".join(
        f"{label};\n"
        + "".join(line(["", f"{c[:2]}.{c[2]} Item {c}"], measure(c, key), ";") for c in TRUTH)
        for key, label in measures
    )


def down(wide):
    columns = {(c, k): measure(c, k) for c in TRUTH for k in ("value", "volume")}
    frame = pd.DataFrame(columns, index=pd.Index(YEARS, name="year"))
    if wide:
        return frame.set_axis(["_".join(column) for column in frame], axis=1).to_csv()
    long = pd.concat({code: frame[code] for code in TRUTH}, names=["code"]).swaplevel()
    return long.set_axis(["lb", "kæde"], axis=1).to_csv()


@pytest.mark.parametrize(
    ("table", "data"),
    [
        (across(), ""),
        (eurostat("pyp", "PYP_MNAC"), ""),
        (eurostat("volume", "CLV20_MNAC"), ""),
        (eurostat("price", "PD15_NAC", ["DK", "SE"]), 'select = { geo = "DK" }'),
        (staircase(("value", "Løbende priser"), ("volume", "2020-priser, kædede værdier")), ""),
        (down(wide=True), ""),
        (down(wide=False), 'value = "lb"\nvolume = "kæde"'),
        (staircase(("value", "Mio. kr.")), 'price = { file = "second.csv" }'),
    ],
    ids=["across", "pyp", "chained", "countries", "staircase", "wide", "long", "two files"],
)
def test_every_layout_and_measure_gives_the_paasche_chain(table, data):
    Path("second.csv").write_text(eurostat("price", "PD15_NAC"))
    assert_true(group(recipe(table, data=data)).frame)


@pytest.mark.parametrize("food", ['["01"]', '"CP01"', '["01.1", "CP012"]', '["01.1 Food", " 012"]'])
def test_spellings_of_codes_meet(food):
    frame = group(recipe(top='rest = "other"', groups=f"food = {food}")).frame
    assert_true(frame)
    assert_true(frame, "other", ["045", "111"])


TOTALS = {"01": ["011", "012"], "11": ["111"], "TOTAL": list(TRUTH)}


@pytest.mark.parametrize("omit", ["", 'omit = ["TOTAL"]'])
def test_the_rest_counts_neither_totals_nor_parts_twice(omit):
    grouped = group(recipe(across(TOTALS), f'rest = "other"\n{omit}', groups='food = ["011"]'))
    assert_true(grouped.frame, "other", ["012", "045", "111"])
    assert not grouped.notes


def test_parts_that_miss_their_total_are_noted():
    (note,) = group(recipe(across({"04": ["045", "012"]}))).notes
    assert note.startswith("04 is not used, and its parts in the data make up 33% of it")


@pytest.mark.parametrize(
    "extra",
    [
        {"Services": ["045", "111"]},
        {"CPT": list(TRUTH), "Ensemble": list(TRUTH)},
        {"00": list(TRUTH)},
        {"01..04+11": list(TRUTH)},
        {"045_111": ["045", "111"]},
        {"CP011-CP045": ["011", "012", "045"]},
        {"011_045": ["011", "012", "045"]},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_no_total_or_range_is_counted_beside_its_parts(extra):
    groups = 'food = ["011", "012"]\nenergy = ["045"]'
    grouped = group(recipe(across(extra), 'rest = "other"', groups=groups))
    assert_true(grouped.frame, "other", ["111"])
    assert grouped.notes == []


def test_rest_takes_a_pair_of_codes_once_whether_its_parts_are_blank_or_not():
    table = across({"012_045": ["012", "045"]})
    blank = re.sub(r"(?m),(012|045),.*", r",\1,,,,", table)
    for text, top in ((table, ""), (blank, ""), (blank, 'omit = ["012", "045"]')):
        frame = group(recipe(text, f'rest = "other"\n{top}', groups='food = ["011"]')).frame
        assert_true(frame, "other", ["012", "045", "111"])


def test_a_line_without_a_code_does_not_take_the_one_above():
    rows = {f"{code},Purpose {k}": [code] for k, code in enumerate(TRUTH)} | {
        ",Consommation": TRUTH
    }
    for key in ("value", "volume"):
        lines = (
            line([label], sum(measure(c, key) for c in codes)) for label, codes in rows.items()
        )
        Path(f"{key}.csv").write_text("code,text,2018,2019,2020,2021\n" + "".join(lines))
    data = 'value = { file = "value.csv" }\nvolume = { file = "volume.csv" }'
    assert_true(
        group(recipe(None, 'rest = "other"', data, 'a = ["01", "04"]')).frame, "other", ["111"]
    )


def test_measures_must_share_a_currency_and_be_what_they_are_taken_for():
    table = across().replace("Current prices", "CP_MEUR:Current prices")
    assert_true(group(recipe(table.replace("Previous", "PYP_MEUR:Previous"))).frame)
    with pytest.raises(InputError, match=r"in euro, but .* in national currency"):
        group(
            recipe(table.replace("Previous year prices", "PYP_MNAC"), data=PYP_TIMES.format(1.15))
        )
    with pytest.raises(InputError, match="same units and currency"):
        group(recipe(data=PYP_TIMES.format(7.45)))
    wrong = recipe(
        across().replace("Previous year prices", "Chained volumes"),
        data='previous_year_prices = "Chained volumes"',
    )
    assert "its heading speaks of volume" in group(wrong).notes[0]


PYP_TIMES = "previous_year_prices = {{ multiply = {} }}"


@pytest.mark.parametrize(("edition", "other"), [("", "-2018"), ("-2018", "")])
def test_each_edition_of_coicop_has_its_recipe_and_refuses_the_others(cli, edition, other):
    common = "011 021 031 041 042 043 044 045 051 061 071 072 081 082 091 092 093 095 111 121"
    codes = f"{common} {'097 131 132' if edition else '123 125'}".split()
    lines = (
        f"{unit},CP{code},{2 if unit[0] == 'C' else 1.9},{2 if unit[0] == 'C' else 1.9}\n"
        for unit in ("CP_MEUR", "PYP_MEUR")
        for code in codes
    )
    Path("data.csv").write_text("unit,coicop,2009,2010\n" + "".join(lines))
    for name in (edition, other):
        cli("init", f"r{name}", "--example", f"adam-groups{name}")
    assert cli("group", f"r{edition}/recipe.toml", "--data", "data.csv")[0] == 0
    assert pd.read_csv("history.csv")["goods_value"][0] == 2 * (12 if edition else 10)
    status, _, error = cli("group", f"r{other}/recipe.toml", "--data", "data.csv")
    assert (status, error.strip().endswith(f"--example adam-groups{edition}")) == (2, True)


def test_labels_without_codes_are_told_to_fetch_them():
    table = re.sub(r",(\d{3}),", r",Purpose no. \1 here,", across())
    with pytest.raises(InputError, match="Download the table again with codes"):
        group(recipe(table))


def test_signs_units_omissions_and_other_series(cli):
    table = re.sub(r"(?m)111,.*", lambda row: row[0].replace(",", ",-"), across())
    Path("people.csv").write_text("year,Persons\n2019,5000\n2020,5100\n2021,5200\n")
    groups = 'food = ["01"]\nreceipts = ["-111"]\n[series]\n'
    groups += 'population = { file = "people.csv", multiply = 0.001 }'
    path = recipe(table.replace(",-,", ",,"), 'omit = ["04"]', "multiply = 1000", groups)
    status, said, _ = cli("group", path)
    frame = pd.read_csv("history.csv", index_col="year")
    frame[["food_value", "receipts_value"]] /= 1000
    assert_true(frame)
    assert_true(frame, "receipts", ["111"])
    np.testing.assert_allclose(frame["population"], [np.nan, 5.0, 5.1, 5.2])
    assert status == 0
    assert re.search(r"(?s)minus 111.*Omitted.*045.*population is missing in 2018", said)


def blank(code, year):
    frame = pd.read_csv(StringIO(across()), dtype={"code": str})
    frame.loc[frame["code"] == code, str(year)] = np.nan
    return frame.to_csv(index=False)


def test_incomplete_years_at_an_end_are_dropped_and_named():
    grouped = group(recipe(blank("045", 2021)))
    assert list(grouped.frame.index) == YEARS[:-1]
    assert grouped.notes == ["2021 left out, for lack of data on 045."]


def test_a_label_that_is_respelt_in_some_years_is_one_purpose():
    table = down(wide=False).replace("code,", "code,text,")
    table = re.sub(r"(?m)^(\d+,\d+),", r"\1,Item,", table).replace(
        "2019,011,Item", "2019,011,ITEM."
    )
    assert_true(group(recipe(table, data='value = "lb"\nvolume = "kæde"')).frame)


def test_a_leap_in_a_price_is_noted():
    table = "year,a_value,a_volume,b_value,b_volume\n2020,10,10,8,1\n2021,12,10,8,20\n"
    *_, note = group(recipe(table, groups='all = ["a", "b"]')).notes
    assert note.startswith("the price of 'b' changes by a factor of 0.05 in 2021")


def test_a_new_purpose_enters_at_its_own_price():
    table = "year,a_value,a_volume,b_value,b_volume\n2020,10,10,0,0\n2021,12,10,8,4\n"
    frame = group(recipe(table, "base_year = 2020", groups='all = ["a", "b"]')).frame
    assert frame.at[2021, "all_price"] == pytest.approx(20 / 18)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": 'food = ["011"]'}, "no group has 012, 045, 111"),
        ({"groups": GROUPS + 'more = ["04.5"]'}, "045 is used twice, in groups.energy and groups."),
        ({"top": 'omit = ["045"]'}, "045 is used twice, in groups.energy and omit"),
        ({"table": across(TOTALS), "groups": GROUPS + 'x = "01"'}, "01 .* holds 011, 012"),
        ({"table": across(TOTALS), "groups": GROUPS + 'x = "total"'}, "'TOTAL' .* is a total"),
        ({"groups": GROUPS + 'cars = ["071", "072"]'}, r"lacks 071, 072 \(groups.cars\)"),
        ({"groups": GROUPS + 'gas = ["0452"]'}, "only 045, which holds 0452"),
        ({"table": across().replace(",0", ",")}, "dropped the leading zeros"),
        ({"groups": "food = [11]"}, "groups.food: codes are text"),
        ({"groups": GROUPS.replace('"111"', '"-111"')}, "groups.services: .* in 2018. A minus"),
        ({"groups": GROUPS + 'rest = "other"'}, "belongs at the top"),
        ({"groups": GROUPS + '[series]\nFood_Price = "x"'}, "two columns"),
        ({"top": "baseyear = 2020"}, "Did you mean 'base_year'"),
        ({"top": "base_year = 2010"}, "2010 is outside the data, 2018-2021"),
        ({"table": blank("045", 2020)}, "missing for 045 in 2020"),
        ({"table": blank("045", 2021), "data": "years = [2018, 2021]"}, "045 in 2021"),
        ({"data": 'value = "Curent prices"'}, "data.value: .* Did you mean 'Current prices'"),
        ({"data": 'volume = "Current prices"'}, "same numbers as the current values"),
        ({"data": "previous_year_prices = { multiply = 1000 }"}, "same units"),
        ({"data": 'volume = "a"\nprice = "b"'}, "volume and price each give the prices"),
        ({"table": eurostat("pyp", "PYP_MNAC", ["DK", "SE"])}, "'CP011' twice.*select"),
        ({"table": eurostat("volume", "CP_MEUR")}, "nothing that is known to give prices"),
        ({"table": eurostat("price", "CP_MEUR"), "data": 'price = "CP_MEUR"'}, "Choose one"),
    ],
)
def test_faults_are_named_and_nothing_is_written(keys, message):
    with pytest.raises(InputError, match=f"(?s)^recipe.toml: .*{message}"):
        group_file(recipe(**keys), Path("history.csv"), None)
    assert not Path("history.csv").exists()


def test_no_input_is_replaced(cli):
    Path("people.csv").write_text("year,population\n2020,5\n")
    path = recipe(groups=GROUPS + '[series]\npopulation = { file = "people.csv" }')
    for name in ("detail.csv", "people.csv", "recipe.toml"):
        before = Path(name).read_bytes()
        assert cli("group", path, "--out", name)[0] == 2
        assert Path(name).read_bytes() == before


def test_check_follows_a_recipe_without_writing(cli):
    assert "recipe.toml is valid.\n4 purposes in 3 groups" in cli("check", recipe())[1]
    assert not Path("history.csv").exists()
    assert "no group has 045, 111" in cli("check", recipe(groups='food = ["01"]'))[2]


def test_the_shipped_recipe_takes_a_download_without_tourism(cli):
    codes = "01 011 02 03 04 041 042 043 044 045 05 061 062 071 072 082 091 092 093 095 10 121 123"
    Path("download.tsv").write_text(
        "unit,coicop\\time\t2010\t2009\n"
        + "".join(
            f"CP_MEUR,CP{code}\t11 p\t9\nPYP_MEUR,CP{code}\t10\t:\n" for code in codes.split()
        )
    )
    cli("init", ".", "--example", "adam-groups")
    assert "--data FILE" in cli("group", "recipe.toml")[2]
    said = cli("group", "recipe.toml", "--data", "download.tsv")[1]
    assert "none of the codes of tourism, receipts" in said
    row = pd.read_csv("history.csv", index_col="year").loc[2009]
    assert list(row[["food_value", "housing_value", "services_value"]]) == [18, 36, 18]
    assert row["goods_price"] == pytest.approx(10 / 11)


@pytest.mark.reference
def test_the_shipped_recipe_gives_the_danish_goods(cli, shared):
    cli("init", ".", "--example", "adam-groups")
    path = Path("recipe.toml")
    path.write_text(path.read_text().replace("# multiply", "multiply"))
    cli("group", path, "--data", shared / "data" / "denmark_by_purpose.csv")
    ours = pd.read_csv("history.csv", index_col="year")
    theirs = pd.read_csv(shared / "data" / "denmark.csv", index_col="year")
    assert set(theirs) - set(ours) == {"population", "degree_days"}
    for name in ours:
        rounding = 0.000501 if name.endswith("_value") else 5.01e-9
        np.testing.assert_allclose(ours[name], theirs[name], rtol=0, atol=rounding)


@pytest.mark.reference
def test_two_statbank_downloads_and_eurostats_degree_days(shared):
    samples = shared / "data" / "samples"
    data = f"volume = {{ file = '{samples / 'statbank' / 'FU07_comma_en.csv'}' }}"
    groups = f"""food = ["011"]
        [series.degree_days]
        file = '{samples / "eurostat" / "nrg_chdd_a.tsv"}'
        label = "HDD DK"
    """
    path = recipe(top='rest = "other"', data=data, groups=groups)
    frame = group(path, samples / "statbank" / "FU07_cp.xlsx").frame
    danish = pd.read_csv(shared / "data" / "denmark.csv", index_col="year").loc[1994:]
    pd.testing.assert_series_equal(frame["degree_days"], danish["degree_days"])
    # The budget survey's food price is close to that of the national accounts.
    np.testing.assert_allclose(
        frame["food_price"], danish["food_price"] / danish.at[2021, "food_price"], rtol=0.1
    )
