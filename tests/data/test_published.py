"""Rates, surveys and baselines as their sources give them."""

import numpy as np
import pandas as pd
import pytest
from economies import GOODS, history, scenario, spec, with_goods
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, run, taxed

import cesdemand as cd

PLAIN = SURVEY.drop(columns="children")
LITRES = {"price": 12.0, "year": 2013, "unit": "litre"}


def said(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("index", [1, 100])
def test_totals_are_reproduced_whatever_the_price_index(index):
    totals = {
        key: {"total": x, "year": 2013}
        for key, x in [("vat", 30), ("excise", 20), ("intensity", 7)]
    }
    data = history().assign(a_price=lambda x: index * x.a_price)
    found = run(with_goods(spec(), a=totals), data=data, shock=CARBON)
    assert_allclose(found.baseline.loc[2013, ["revenue", "emissions"]], [50, 7])
    assert_allclose(found.policy, run(with_goods(spec(), a=totals), shock=CARBON).policy, atol=1e-8)
    assert not found.notes


def test_an_intensity_beside_prices_at_100_is_questioned_and_the_totals_are_shown(cli):
    data = history().assign(a_price=lambda x: 100 * x.a_price)
    found = run(with_goods(spec(), a={"vat": 0.25, "intensity": 3}), data=data)
    assert "100 times too small" in said(found)
    row = found.baseline.loc[2015]
    line = f"a {row.a_value:.1f} {row.revenue:.2f} 0 {row.revenue:.2f} {row.emissions:.3f}"
    assert line in said(found)
    case(with_goods(spec(), a={"vat": 0.25, "intensity": 3}), data=data).model.save("model.toml")
    assert line in " ".join(cli("check", "model.toml")[1].split())


def test_an_excise_per_litre():
    stated = {"vat": 0.25, "excise": 4.0, "unit_price": LITRES}
    found = run(with_goods(spec(), a=stated), shock=[change("a_excise", add=1.0)])
    row = found.baseline.loc[2013]
    assert_allclose([row.a_unit_price, row.revenue / row.a_value], [12, 0.2 + 4 / 12])
    assert_allclose(found.difference().a_unit_price.loc[2018:], 1.25)
    total = stated | {"excise": {"total": row.a_value / 3, "year": 2013}}
    assert run(with_goods(spec(), a=total)).baseline.a_excise[2020] == pytest.approx(4)
    assert "per litre, and its excise 4.000" in said(found)
    assert "and not per litre" in said(run(with_goods(spec(), a=stated | {"intensity": 0.002})))
    with pytest.raises(cd.InputError, match=r"they are 40\d\.\d of 1\d.* per litre"):
        run(with_goods(spec(), a=stated | {"excise": 400}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"vat": {"total": 1, "year": 2020}}, r"goods\.a\.vat\.year: 2020 is outside"),
        ({"vat": {"total": 1}}, r"goods\.a\.vat: year: this key is missing"),
        ({"excise": {"total": 1e5, "year": 2013}}, "in the same unit"),
        ({"unit_price": LITRES}, "`unit_price` is for a good with"),
    ],
)
def test_faulty_rates(keys, words):
    with pytest.raises(cd.InputError, match=words):
        case(with_goods(spec(), a=keys))


def test_an_amount_that_grows():
    found = run(shock=[change("carbon_tax", set=0.1, growth=0.02)])
    assert_allclose(found.scenario.carbon_tax.loc[2018:], 0.1 * 1.02 ** np.arange(5))
    with pytest.raises(cd.InputError, match="`growth` is for one number"):
        case(shock=[change("a_price", multiply=1.1, growth=0.02)])


def test_gains_in_per_cent_of_income():
    found = run(survey=PLAIN.assign(income=[70, 360, 1640]), shock=CARBON)
    rows = found.households.loc[2020]
    assert_allclose(rows.percent_of_income, rows.percent * [1, 0.5, 0.25])
    assert found.plot("incomes").axes
    shares = history().loc[2015, [f"{good}_value" for good in GOODS]]
    alike = pd.DataFrame(np.outer([1, 3], shares), columns=shares.index).assign(households=1)
    alike = alike.assign(income=[1000, 5000], group=["poor", "rich"])
    whole, partial = (
        run(survey=x, shock=CARBON).households for x in (alike, alike.drop(columns="b_value"))
    )
    assert_allclose(partial.percent_of_income, whole.percent_of_income)
    for income, words in (
        (["low", "", "high"], "not given in per cent of income"),
        (1e5, "times its income"),
    ):
        assert words in said(run(survey=PLAIN.assign(income=income), shock=CARBON))


def test_a_survey_of_few_goods_needs_the_total():
    row, few = history().loc[2015], pd.DataFrame({"group": ["poor", "rich"], "households": 1})
    spent = row[[f"{good}_value" for good in GOODS]].sum()
    few["c_value"], few["income"] = row.c_value / 2, [0.2 * spent, 0.8 * spent]
    dearer = {"shock": [change("c_price", 2016, multiply=1.001)], "baseline": {}}
    document = with_goods(spec(), **{good: {"psi": 0} for good in GOODS})
    found = run(document, few, **dearer)
    assert found.households[["percent", "percent_of_income"]].isna().all(axis=None)
    assert "Add a column `total_value`" in said(found)
    assert found.plot("households").axes
    rows = run(document, few.assign(total_value=few.income), **dearer).households.loc[2016]
    for column in ("percent", "percent_of_income"):
        assert_allclose(rows[column], -0.1 * few.c_value / few.income, rtol=2e-3)
    with pytest.raises(cd.InputError, match="total_value of 'poor' does not exceed"):
        run(document, few.assign(total_value=1))


def test_groups_across(tmp_path):
    wanted, across = run(survey=PLAIN, shock=CARBON).households, PLAIN.set_index("group").T
    body = across.to_csv(sep=";", decimal=",", header=False).split("\n")
    lines = ["Weekly spending;;;", ";poor;middle;rich", ";group;group;group", *body[:2], ";;;"]
    (tmp_path / "s.csv").write_text(
        "\n".join([*lines, ";Pounds a week;;", *body[2:], "Source: us"])
    )
    across.set_axis([1, 2, 3], axis=1).rename_axis("Decile").to_excel(tmp_path / "s.xlsx")
    for file, first in (("s.csv", "poor group"), ("s.xlsx", "1")):
        found = run(taxed() | {"households": {"file": tmp_path / file}}, shock=CARBON).households
        assert_allclose(found.percent, wanted.percent)
        assert found.group.iloc[0] == first
    for frame in (across, across.reset_index(), across.assign(Remarks="checked")):
        assert run(survey=frame, shock=CARBON).households.equals(wanted)


def test_unused_columns_are_named_and_a_total_is_refused():
    renamed = PLAIN.rename(columns={"persons_per_household": "household_size"})
    words = "not used: household_size. Without a column `persons_per_household`, each household"
    assert words in said(run(survey=renamed))
    assert "not used" not in said(run(survey=SURVEY, transfer_to="children"))
    equal = PLAIN.assign(households=1).set_index("group")
    for name in ("Total", "All households", "Average"):
        with pytest.raises(cd.InputError, match=f"'{name}' is the total"):
            case(survey=pd.concat([equal, equal.mean().to_frame(name).T]))


def test_a_baselines_file_that_disagrees_with_history():
    last = history().filter(like="_value").sum(axis=1)[2015]
    paths = pd.DataFrame({"budget": last * np.array([1, 1.03, 1.06])}, [2015, 2016, 2017])
    assert not cd.simulate(scenario(paths=paths.round(1))).notes
    note = cd.simulate(scenario(paths=1.25 * paths)).notes[0]
    assert f"budget is {1.25 * last:,.6g} in the baseline's file and {last:,.6g} in history" in note
    assert f"would be {1.03 * last:,.6g}" in note
