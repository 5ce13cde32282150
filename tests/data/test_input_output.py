"""An input-output table as people save it, and those that are refused."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import history
from industries import KEYS, model, table
from numpy.testing import assert_allclose
from taxed import case, change, taxed

import cesdemand as cd
from cesdemand.data.models import industries

FIRST, SECOND = table().columns[:2]


def result(loaded):
    return cd.simulate(case(shock=[change("industry_carbon_tax", set=0.2)]), loaded)


def test_as_people_save_it(tmp_path):
    wanted, frame = result(model()).policy, table()
    shuffled = frame.iloc[::-1, ::-1].rename({"value_added": "Value added", "vat": "VAT"})
    shuffled = shuffled.assign(Total=frame.sum(axis=1), Note="=text").rename_axis(None)
    text = "Input-output table, 2014\n\n" + shuffled.to_csv(sep=";", decimal=",", na_rep="-")
    text = text.replace("\nemissions", "\n;million kroner;million kroner\nemissions")
    (tmp_path / "a.csv").write_bytes((text + "Source: generated æ\n").encode("cp1252"))
    shuffled.to_excel(tmp_path / "b.xlsx", startrow=2, startcol=1)
    for name in ("a.csv", "b.xlsx"):
        keys = {"industries": KEYS | {"file": tmp_path / name}}
        found = result(cd.Model.from_dict(taxed() | keys, history()))
        assert_allclose(found.policy, wanted, atol=1e-9)
        assert "not used: Total, Note" in found.summary().replace("\n", " ")
    assert_allclose(result(model(frame=frame.reset_index(names="code"))).policy, wanted)


@pytest.mark.parametrize("exempt", [2, "industry no. 2", SECOND])
def test_an_exempt_industry_by_its_code_or_its_name(exempt):
    assert_allclose(result(model(exempt=[exempt])).policy, result(model()).policy)


def test_an_industry_with_a_goods_name_and_one_without_output():
    frame = table().rename({FIRST: "a"}).rename(columns={FIRST: "a"})
    frame.loc["idle"], frame["idle"] = 0.0, 0.0
    assert_allclose(result(model(frame=frame)).policy, result(model()).policy, atol=1e-9)


def test_without_the_optional_rows():
    found = result(model(frame=table().drop(["employment", "emissions"])))
    assert list(found.industries) == [
        "industry",
        "output",
        "output_change",
        "value_added",
        "value_added_change",
    ]
    assert "total_emissions" not in found.scenario
    assert any("industry_carbon_tax has no effect" in note for note in found.notes)
    found.plot("industries")


def with_cell(row, column, value):
    frame = table().astype(object)
    frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (table().drop(columns=SECOND), f"the row '{SECOND}' has no column"),
        (table().drop(SECOND), f"the column '{SECOND}' has value added"),
        (table().rename(columns={SECOND: "02 Industry 2"}), "Is it '02 Industry 2'"),
        (table().drop(columns="c"), "the model's good 'c' has no column"),
        (table().drop("vat"), "no row 'vat'"),
        (table().T, "no row 'imports'"),
        (table() * 1000, "history's unit of money"),
        (table() * np.repeat([1000, 1], [3, 4]), "must be in the goods' unit"),
        (table() / 7.45, "history's unit of money"),
        (table().assign(b=0.0), "the column 'b' sums to 0"),
        (with_cell("value_added", FIRST, -300), f"in the column '{FIRST}', inputs of"),
        (with_cell(SECOND, "d", ".."), f"row '{SECOND}', column 'd': '..' marks a missing"),
        (with_cell("imports", FIRST, "n.e."), f"row 'imports', column '{FIRST}'"),
        (with_cell("employment", FIRST, -1), "'employment' is negative"),
        (pd.concat([table(), table().iloc[:1]]), "Give it once"),
        (pd.concat([table(), table()[["a"]]], axis=1), "'a' is there twice"),
        (table().rename({FIRST: "Total"}).rename(columns={FIRST: "Total"}), "is a total"),
    ],
)
def test_a_faulty_table_is_refused_by_row_and_column(frame, words):
    with pytest.raises(cd.InputError) as error:
        model(frame=frame)
    assert words in str(error.value)


def test_faulty_keys_and_the_limit(monkeypatch):
    with pytest.raises(cd.InputError, match=r"industries\.year: 2020 is outside"):
        model(year=2020)
    with pytest.raises(cd.InputError, match="'09' is not one industry"):
        model(exempt=["09"])
    with pytest.raises(cd.InputError, match="the model has no industries"):
        result(cd.Model.from_dict(taxed(), history()))
    monkeypatch.setattr(industries, "MAX_INDUSTRIES", 2)
    with pytest.raises(cd.InputError, match="it has 3 industries"):
        model()


def test_what_is_doubtful_gets_a_note():
    frame = with_cell("emissions", "a", 5.0)
    frame["b"] *= 1.5
    frame.loc["value_added", FIRST] = -1.0
    notes = " ".join(result(model(frame=frame)).notes)
    for words in ("for b (150%)", "'emissions' is not used in the goods'", "is negative in"):
        assert words in notes
    assert not result(model()).notes
    rebased = model(data=history().assign(industry_intensity=0.8))
    assert "industry_intensity is 0.8 in 2014" in result(rebased).notes[0]


def test_the_manuals_program_for_statistics_denmarks_workbook(tmp_path, monkeypatch):
    """On a generated workbook of the layout that the manual describes."""
    monkeypatch.chdir(tmp_path)
    frame, codes = 1000 * table().iloc[:-2].fillna(0), ["010000", "020000", "030000"]
    purposes = {"01110": frame.a / 4, "02200": 3 * frame.a / 4, "04510": frame.b}
    sheets = {"IO": frame.iloc[:, :3].set_axis(codes, axis=1), "CP": pd.DataFrame(purposes)}
    labels = ["Taxes on products, net", "VAT", "Gross value added"]
    with pd.ExcelWriter("input_output_en_2019.xlsx") as writer:
        for name, sheet in sheets.items():
            x = sheet.assign(Total=1.0).to_numpy()
            rows = [["Title"], ["From/to"], ["", "", *sheet, "Total"], ["Danish production"]]
            rows += [*([code, "Name", *x[k]] for k, code in enumerate(codes)), ["Imports"]]
            rows += [[code, "Name", *x[3] / 3] for code in codes]
            rows += [[label, "", *x[k]] for k, label in enumerate(labels, 4)]
            pd.DataFrame(map(pd.Series, rows)).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    page = (Path(__file__).parents[2] / "docs" / "industries.md").read_text("utf-8")
    exec(re.search(r"(?s)```py\n(.*?)```", page)[1], {})
    assert_allclose(
        pd.read_csv("industries.csv", index_col="row").iloc[:, :5], frame.iloc[:, :5] / 1000
    )
