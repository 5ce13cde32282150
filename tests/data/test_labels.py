"""Labels, codes, headings and units mean what they say, or the table is refused by its cause."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cesdemand import InputError
from cesdemand.data.grouping.group import group
from cesdemand.data.grouping.labels import means
from cesdemand.data.tables.table import TableOptions, read_table

VALUES = {"01": [30, 33], "011": [20, 22], "012": [10, 11], "10": [70, 77.7], "": [100, 110.7]}
VOLUMES = {"01": [30, 30], "011": [20, 20], "012": [10, 10], "10": [70, 70], "": [100, 100]}
MEASURES = {"Current prices": VALUES, "Chain linked volume": VOLUMES}


@pytest.fixture
def grouped(tmp_path):
    def run(text, food='["01"]', top="", data="", name="d.csv", **files):
        for file, content in {name: text, **{f"{k}.csv": x for k, x in files.items()}}.items():
            (tmp_path / file).write_text(content, "utf-8")
        keys = f'{top}\nrest = "other"\n[data]\nfile = "{name}"\n{data}\n[groups]\nfood = {food}'
        (tmp_path / "recipe.toml").write_text(keys, "utf-8")
        return group(tmp_path / "recipe.toml")

    return run


def assert_right(found):
    assert_allclose(found.frame, [[30, 1 / 1.1, 70, 1 / 1.11], [33, 1, 77.7, 1]])
    assert found.notes == []


def long(head, line, measures=MEASURES):
    rows = (
        line(code, measure, 2019 + k, x)
        for measure, table in measures.items()
        for code, numbers in table.items()
        for k, x in enumerate(numbers)
    )
    return "\n".join([head, *rows])


def across(measures):
    rows = (
        f'{code or "Total"},"{measure}",{a},{b}'
        for measure, table in measures.items()
        for code, (a, b) in table.items()
    )
    return "\n".join(["code,unit,2019,2020", *rows])


def name_of(code):
    return "".join("abc"[int(x)] for x in code) or "Alles"


def test_codes_with_labels_and_a_second_column_of_years(grouped):
    def line(code, measure, year, x):
        own = f"Q7CP{code:0<3}" if code else "Q7DC"
        return f"{own},{name_of(code)},{measure[:2]},{measure},{year},{year},{x}"

    text = long("ITEM,Item,MEASURE,Measure,TIME,Year,Value", line)
    for food in ("01", "Q7CP010"):
        assert_right(grouped(text, f'["{food}"]'))
    keys = 'value = { select = { MEASURE = "Cu" } }\nvolume = { select = { MEASURE = "Ch" } }'
    assert_right(grouped(text, data=keys))


@pytest.mark.parametrize("years_first", [True, False])
@pytest.mark.parametrize("food", ["01", "CC13-01", "ab"])
def test_prefixed_codes_and_a_total_without_one(grouped, food, years_first):
    def line(code, measure, year, x):
        labels = f"{code and 'CC13-' + code},{name_of(code)},{measure}"
        return f"{year},{labels},{x}" if years_first else f"{labels},{year},{x}"

    labels = "item_code,item_label,basis"
    text = long(f"time,{labels},value" if years_first else f"{labels},time,value", line)
    assert_right(grouped(text, f'["{food}"]'))


def test_a_column_of_one_number_is_no_measure(grouped):
    cur, vol = (
        long(
            "Item,Year,Basis,Value", lambda c, _, t, x: f"{c or 'Total'},{t},2010,{x}", {"": table}
        )
        for table in (VALUES, VOLUMES)
    )
    for label in ("", ', label = "Value"'):
        assert_right(grouped(cur, data=f'volume = {{ file = "vol.csv"{label} }}', vol=vol))


def test_rows_of_facts_below_the_headings(grouped, tmp_path):
    def text(table):
        rows = {"Period": map(name_of, table), "COICOP": [code or "0" for code in table]}
        rows |= {"Start": ["2019-06-01"] * 5, "Count": range(11, 16), "Series id": "VWXYZ"}
        rows |= {2019 + k: [x[k] for x in table.values()] for k in (0, 1)}
        return "A title\n" + "\n".join(",".join(map(str, [k, *x])) for k, x in rows.items())

    assert_right(grouped(text(VALUES), data='volume = { file = "v.csv" }', v=text(VOLUMES)))
    table = read_table(tmp_path / "d.csv")
    assert table.series("ab").to_list() == table.series("V").to_list() == [30, 33]


def test_the_first_blocks_title_and_a_second_table_with_other_years(grouped):
    def block(title, table, years="2019,2020"):
        rows = (f"{code or 'Total'},{a},{b}" for code, (a, b) in table.items())
        return "\n".join([title, f"Purpose,{years}", *rows, "", ""])

    first = block("In current prices", VALUES)
    assert_right(grouped(first + block("At constant 2019 prices", VOLUMES)))
    assert_right(grouped(first + block("Chained", VOLUMES, "2019 in volume,2020 in volume")))
    with pytest.raises(InputError, match="starts a second table"):
        grouped(first + block("Chained", VOLUMES, "2020 at 2019 prices,2021 at 2020 prices"))


def test_codes_in_the_texts_win_over_running_numbers(grouped):
    texts = {str(k): f"{code} Item" for k, code in enumerate(["01", "011", "012", "10"], 10)}
    categories = {"unit": {"index": list(MEASURES)}, "item": {"index": list(texts), "label": texts}}
    categories["year"] = {"index": ["2019", "2020"]}
    values = [x for table in MEASURES.values() for code in table if code for x in table[code]]
    dimensions = {name: {"category": x} for name, x in categories.items()}
    text = json.dumps({"id": list(categories), "dimension": dimensions, "value": values})
    assert_right(grouped(text, '["01 Item"]', name="d.json"))


@pytest.mark.parametrize(
    ("label", "measure"),
    [
        ("At previous year's prices, millions of euro", "previous_year_prices"),
        ("Previous year's prices, chained", "volume"),
        ("Chain-type price index", "price"),
        ("Constant 2015 prices (NOK million)", "volume"),
        ("Löpande priser, mnkr", "value"),
        ("Current prices, index 2015 = 100", None),
        ("Current prices, per cent of GDP", None),
        ("Previous year = 100", None),
        ("Volume index, t-1 = 100", None),
        ("Price index, relative to the previous year", None),
        ("Chain linked volumes, contribution to GDP", None),
    ],
)
def test_a_label_means_the_whole_of_what_it_says(label, measure):
    every = ("value", "previous_year_prices", "volume", "price")
    assert [key for key in every if means(label, key)] == ([measure] if measure else [])


@pytest.mark.parametrize(
    ("labels", "keys", "message"),
    [
        (
            ("Current prices", "Deflator, previous period=100"),
            "",
            "'Deflator, previous period=100'",
        ),
        (("Current prices", "Index (t-1=100)"), 'price = "Index (t-1=100)"', "is no level"),
        (("Current prices", "Change"), 'volume = "Change"', "is no level"),
        (("Current prices, per head", "Chained"), "", "per head, but"),
        (("Current prices", "Faste priser pr. indbygger"), "", "per head, but"),
    ],
)
def test_measures_that_give_no_prices(grouped, labels, keys, message):
    with pytest.raises(InputError, match=message):
        grouped(across(dict(zip(labels, MEASURES.values(), strict=True))), data=keys)


def test_a_price_index_goes_with_values_per_head(grouped):
    prices = {code: [100, 100 * b / a] for code, (a, b) in VALUES.items()}
    assert_right(grouped(across({"Current prices per capita": VALUES, "Price index": prices})))


def test_unit_multipliers_count_and_units_in_words_must_agree(grouped):
    def text(heading, small, large):
        rows = (
            f"{code},{base},{small if code == '10' else large},{a * k},{b * k}"
            for base, table in zip("VL", MEASURES.values(), strict=True)
            for code, (a, b) in table.items()
            for k in [1000 if code == "10" else 1]
            if code
        )
        return "\n".join([f"code,PRICE_BASE,{heading},2019,2020", *rows])

    assert_right(grouped(text("UNIT_MULT", 3, 6)))
    with pytest.raises(InputError, match="some purposes in millions and some in thousands"):
        grouped(text("unit", "thousand euro", "million euro"))
    with pytest.raises(InputError, match="UNIT_MULT must be a power of ten"):
        grouped(text("UNIT_MULT", "k", 6))


def test_groups_must_add_up_to_the_total(grouped):
    doubled = across({name: table | {"Goods": [25, 26]} for name, table in MEASURES.items()})
    with pytest.raises(InputError, match=r"125.0% of the total.*'Goods' may be"):
        grouped(doubled)
    assert_right(grouped(doubled, top='omit = ["Goods"]'))
    short = across({name: table | {"": [120, 130]} for name, table in MEASURES.items()})
    with pytest.raises(InputError, match=r"83.3% of the total.*missing"):
        grouped(short)
    assert_right(grouped(short, top='omit = ["Total"]'))


def test_a_minus_takes_a_part_out_of_its_total(grouped):
    found = grouped(across(MEASURES), '["01", "-012"]').frame
    assert_allclose(found[["food_value", "other_value"]], [[20, 80], [22, 88.7]])


PX = 'STUB="good";HEADING="year";VALUES("good")="Frukt","tøj";CODES("good")="FR","01+02 a";\n'
PX += 'VALUES("year")="2019","2020 estimate";TIMEVAL("year")=TLIST(A1),"2019","2020";'
PX += "\nDATA=\n1 2 3 40"


@pytest.mark.parametrize(
    ("top", "encoding"), [("", "cp850"), ("", "cp1252"), ('CHARSET="ANSI";\n', "cp1252")]
)
def test_a_px_files_codes_periods_and_letters(tmp_path, top, encoding):
    (path := tmp_path / "t.px").write_text(f"{top}DECIMALS=0;\n{PX};", encoding)
    table = read_table(path)
    assert table.series("tøj").to_dict() == table.series("01+02 a").to_dict() == {2019: 3, 2020: 40}
    assert read_table(path, TableOptions(select={"good": "FR"})).series("Frukt")[2020] == 2
    path.write_text(PX[:-1], "utf-8")
    with pytest.raises(InputError, match="cut short"):
        read_table(path)


@pytest.mark.parametrize("status", [{"0": "-", "1": ".."}, ["-", "..", None]])
def test_nil_in_json_stat(tmp_path, status):
    time = {"time": {"category": {"index": ["2019", "2020", "2021"]}}}
    cube = {"id": ["time"], "dimension": time, "value": [None, None, 3], "status": status}
    (tmp_path / "t.json").write_text(json.dumps(cube))
    assert read_table(tmp_path / "t.json").series("value").dropna().to_dict() == {2019: 0, 2021: 3}


def test_too_many_goods_are_refused_before_their_numbers_are_read(cli):
    names = [f"g{k}_{key}" for k in range(1001) for key in ("value", "price")]
    pd.DataFrame("x", [2019, 2020], names).to_csv(Path("d.csv"), index_label="year")
    assert "limit of 1,000" in cli("init", "study", "--data", "d.csv")[2]
