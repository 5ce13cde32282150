"""Prices, revenue, the excess burden, recycling and household groups."""

import numpy as np
import pandas as pd
import pytest
from economies import history, spec, with_ecm, with_goods
from forms import adam, aids, branch
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, TAXES, case, change, run, taxed

import cesdemand as cd

STOCK = {"durable": {"depreciation": 0.15, "interest": 0.04}}
RICH = with_goods(with_ecm(spec()), a={"yield": "z"}, c=STOCK)
START = with_goods(spec(), c={"durable": STOCK["durable"] | {"dating": "start"}})
FORMS = {"ces": spec(), "ecm": RICH, "s-branch": branch(), "aids": aids(), "start": START}
BEST = {"instruments": ["a_vat"], "years": [2018, 2022], "discount": 0.04}


@pytest.mark.reference
def test_the_reference_reform(shared):
    folder = shared / "cases" / "policy"
    result = cd.simulate(cd.Scenario.read(folder / "reform.toml"))
    expected = pd.read_csv(folder / "expected-reform.csv", index_col="year")
    found = result.scenario.join(
        result.policy[["equivalent_variation", "mechanical", "excess_burden"]]
    )
    assert_allclose(found.loc[2020:, expected.columns], expected, rtol=1e-8, atol=1e-6)
    gains = result.households.set_index("group", append=True).equivalent_variation.unstack()
    expected = pd.read_csv(folder / "expected-households.csv", index_col="year")
    assert_allclose(gains[expected.columns], expected, rtol=1e-8, atol=1e-6)


@pytest.mark.parametrize("document", [RICH, START, with_goods(adam(), b={"visitors": 0.5})])
def test_tax_keys_change_no_result(document):
    shocks = [change("a_price", multiply=1.3), change("c_price", multiply=1.05)]
    plain, keyed = run(document, shock=shocks), run(taxed(document), shock=shocks)
    assert plain.policy is None
    for name in ("baseline", "scenario"):
        before = getattr(plain, name)
        assert_allclose(getattr(keyed, name)[before.columns], before, rtol=1e-9, atol=1e-11)
    assert_allclose(keyed.elasticities.elasticity, plain.elasticities.elasticity, atol=1e-9)


def test_prices_revenue_and_emissions_by_hand():
    document = taxed(with_goods(RICH, b={"visitors": 0.5}), a=TAXES["a"] | {"pass_through": 0.6})
    result = run(document, shock=[*CARBON, change("a_vat", set=0.3), change("b_vat", add=0.05)])
    before, after = result.baseline.loc[2020], result.scenario.loc[2020]
    full = (before.a_price / 1.1 - 0.1 + 0.1 + 0.3 * 0.5) * 1.3
    prices = [0.4 * before.a_price + 0.6 * full, before.b_price / 1.2 * 1.25, before.c_price + 0.63]
    assert_allclose(after[["a_price", "b_price", "c_price"]], prices)
    each = np.array(prices) * [0.3 / 1.3, 0.2, 0.05 / 1.05] + [0.25, 0, 0.6]
    bought = ["a_purchases", "b_volume", "c_purchases"]
    assert_allclose(after[["a_revenue", "b_revenue", "c_revenue"]], each * after[bought])
    assert_allclose(after.emissions, 0.5 * after.a_purchases + 2 * after.c_purchases)
    row = result.policy.loc[2020]
    assert_allclose(row.mechanical, each @ before[bought] - before.revenue)
    assert_allclose(row.mechanical + row.behavioural, after.revenue - before.revenue)
    in_use = [0.5 * x.a_purchases + 2 * x.c_value / x.c_price for x in (before, after)]
    assert_allclose(row.cost_per_unit, row.excess_burden / (in_use[0] - in_use[1]))
    assert_allclose(row.sellers_loss, (full - prices[0]) / 1.3 * after.a_purchases)


def test_a_tax_on_a_durable_is_not_expected_to_go_on():
    solved = run(taxed(RICH), shock=[change("c_vat", set=0.155)])
    result, lump_sum = (
        solved.difference(percent=True),
        run(taxed(RICH), shock=[change("transfer", set=9)]),
    )
    assert_allclose(lump_sum.policy.excess_burden, 0, atol=1e-7)
    assert_allclose(result.loc[2018:, ["c_price", "c_user_cost"]], 10)
    assert result.c_purchases[2018] < 0


@pytest.mark.parametrize("document", [spec(), with_goods(with_ecm(spec()), a={"yield": "z"})])
def test_a_lump_sum_and_a_uniform_tax_cost_nothing(document):
    document = with_goods(document, **{good: {"vat": 0.1} for good in "abcd"})
    for shock in (change("transfer", set=-50), change("*_vat", set=0.3)):
        policy = run(document, shock=[shock]).policy.loc[2018:]
        assert (policy.equivalent_variation < -1).all()
        assert_allclose(policy.excess_burden, 0, atol=1e-7)
    assert (
        run(document, shock=[change("a_vat", set=0.3)]).policy.loc[2019:].excess_burden.abs() > 0.01
    ).all()


@pytest.mark.parametrize("document", [spec(), with_ecm(adam())])
@pytest.mark.parametrize("recycle", ["transfer", "b_vat", "*_vat"])
def test_recycling_holds_net_revenue(document, recycle):
    change_ = run(taxed(document), shock=CARBON, recycle=recycle).difference().loc[2018:]
    assert_allclose(change_.net_revenue, 0, atol=1e-8)
    assert_allclose(change_.budget, change_.transfer, atol=1e-9)
    assert (change_.transfer > 1).all() if recycle == "transfer" else (change_.b_vat < 0).all()
    assert_allclose(change_.a_vat, change_.b_vat * (recycle == "*_vat"), atol=1e-12)


@pytest.mark.parametrize("instrument", ["carbon_tax", "c_price"])
def test_a_goal_phases_in(instrument):
    goal = change("emissions", 2020, 2020, multiply=0.9, instrument=instrument, phase_in=2017)
    result = run(goal=[goal], recycle="transfer")
    path = result.difference(percent=instrument == "c_price")[instrument].loc[2016:]
    assert_allclose(path / path[2020], [0, 0.25, 0.5, 0.75, 1, 1, 1], atol=1e-9)
    assert_allclose(result.difference(percent=True).emissions[2020], -10)


def test_rates_may_be_columns_and_the_baseline_may_have_a_carbon_tax():
    data = history().assign(moms=np.linspace(0.1, 0.2, 11), carbon_tax=0.1, transfer=5.0)
    result = run(taxed(b={"vat": "moms"}), data=data, shock=[change("carbon_tax", set=0)])
    assert result.baseline.b_vat[2020] == 0.2
    assert_allclose(result.difference().c_price[2020], -0.2 * 1.05)
    assert_allclose(result.baseline.revenue - result.baseline.net_revenue, 5)


@pytest.mark.parametrize("name", FORMS)
def test_one_group_reproduces_the_whole(name):
    result = run(taxed(FORMS[name]), SURVEY[1:2], shock=CARBON, recycle="transfer")
    assert_allclose(result.households.equivalent_variation, result.welfare.iloc[:, 0], atol=1e-7)
    assert result.welfare.iloc[-1, 0] != 0


def test_a_group_is_the_model_on_its_own_spending():
    data, whole = history(), run(taxed(), SURVEY, shock=CARBON)
    for good in "abcd":
        spent = SURVEY.households * SURVEY[f"{good}_value"]
        data[f"{good}_value"] *= spent[2] / spent.sum()
    alone = run(taxed(), data=data, shock=CARBON).welfare.equivalent_variation
    rich = whole.households.query("group == 'rich'")
    assert_allclose(rich.equivalent_variation, alone, atol=1e-8)
    assert_allclose(rich.per_household, alone / 20, atol=1e-8)


@pytest.mark.parametrize(
    ("key", "parts"),
    [("persons", [45, 100, 60]), ("households", [30, 50, 20]), ("children", [10, 0, 30])],
)
def test_the_transfer_is_shared_as_asked(key, parts):
    rows = run(taxed(), SURVEY, shock=[change("transfer", set=41)], transfer_to=key).households
    expected = 41 * np.array(parts) / sum(parts)
    assert_allclose(
        rows.loc[2020, ["transfer", "equivalent_variation"]].T, [expected] * 2, atol=1e-8
    )


@pytest.mark.parametrize("name", ["ecm", "aids"])
def test_a_goal_holds_a_groups_welfare(name):
    goal = change("poor_equivalent_variation", set=0.0, instrument="transfer")
    rows = run(
        taxed(FORMS[name]), SURVEY.assign(c_value=20), shock=CARBON, goal=[goal]
    ).households.loc[2018:]
    assert_allclose(rows.query("group == 'poor'").equivalent_variation, 0, atol=1e-7)
    assert (rows.transfer > 0).all()


@pytest.mark.parametrize(
    ("document", "keys", "message"),
    [
        (taxed(b={"vat": 25}), {}, "b_vat in the model must be .* 0.25 .* is 25 in 2005-2015"),
        (None, {"shock": [change("b_vat", set=25)]}, "b_vat after the shocks .* in 2018-2022"),
        (taxed(b={"excise": 9}), {}, "taxes on b are not below its price .* in 2016-2022"),
        (None, {"shock": [change("a_excise", set=-9)]}, "subsidy to a .* in 2018-2022"),
        (None, {"shock": [change("d_vat", set=0.1)]}, "no 'd_vat', since d has no vat"),
        (spec(), {"shock": CARBON}, "no 'carbon_tax', since the model has no taxes"),
        (spec(), {"recycle": "transfer"}, "recycle: the model has no taxes"),
        (taxed(d={"pass_through": 0.5}), {}, "`pass_through` is for a good with"),
        (None, {"shock": [change("transfer", set=1)], "recycle": "transfer"}, "both shocked"),
        (taxed(b={"vat": 0.1}), {"transfer_to": "persons"}, r"no \[households\]"),
        (
            None,
            {"goal": [change("emissions", add=1, instrument="a_vat", phase_in=2017)]},
            "one later",
        ),
        (taxed(adam()), {"survey": SURVEY}, r"\[households\] in the model: this needs welfare"),
        (None, {"survey": SURVEY, "transfer_to": "child"}, "Did you mean 'children'"),
        (None, {"survey": SURVEY.assign(b_value=[1, -2, 3])}, "b_value of 'middle' is -2"),
        (None, {"survey": SURVEY.assign(group=["x", "y", "X"])}, "'X' is on row 1 and row 3"),
        (None, {"survey": SURVEY.assign(households=[1, None, 3])}, "'middle' is missing"),
        (
            None,
            {"survey": SURVEY.rename(columns={"persons_per_household": "persons_per_houshold"})},
            "Correct",
        ),
        (None, {"survey": SURVEY, "transfer_to": "person"}, "Did you mean 'persons'"),
        (None, {"optimise": BEST | {"bounds": {"a_vat": [10, 25]}}}, "0.25 is for 25%"),
        (None, {"optimise": BEST, "recycle": "*_vat"}, "optimise and recycle: .* a_vat"),
        (None, {"optimise": BEST, "shock": [change("a_vat", set=0)]}, "optimise: .* both shocked"),
        (
            None,
            {"goal": [change("equivalent_variation", multiply=0.9, instrument="a_vat")]},
            "0 in the baseline",
        ),
        (
            None,
            {"goal": [change("emissions", multiply=-0.1, instrument="carbon_tax")]},
            "emissions must be positive",
        ),
    ],
    ids=range(23),
)
def test_bad_input_is_named(document, keys, message):
    with pytest.raises(cd.InputError, match=message):
        run(document, **keys)


@pytest.mark.parametrize(
    ("label", "weights"), [("Land", SURVEY.households / 100), ("Land", 1), ("I alt", 0.01)]
)
def test_a_total_among_the_groups_is_refused(label, weights):
    row = SURVEY.drop(columns="group").mul(weights, axis=0).sum().round(1)
    total = pd.DataFrame([{**row, "group": label, "households": 100}])
    with pytest.raises(cd.InputError, match=f"'{label}' is the total"):
        case(None, pd.concat([SURVEY, total]))


def test_a_survey_in_the_wrong_units_is_doubted():
    values, document = SURVEY.filter(like="_value"), taxed() | {"data": {"unit": "million kr."}}
    shares = SURVEY.assign(**values.div(values.sum(axis=1) / 100, axis=0).round(1))
    assert "as if its values were budget shares" in run(None, shares).notes[0]
    assert "not in thousands or per cent" in run(document, SURVEY).notes[0]
    whole = SURVEY.assign(households=SURVEY.households * 1e4).drop(columns="children")
    assert run(document, whole).notes == ()


def test_recycling_that_feeds_the_swings_of_mid_year_dating_is_doubted():
    def notes(dating, **keys):
        cars = {"vat": 0.1, "durable": {"depreciation": 0.15, "interest": 0.04, "dating": dating}}
        return " ".join(run(taxed(b=cars), shock=CARBON, **keys).notes)

    assert "feeds the swings back" in notes("mid", recycle="transfer")
    assert "feeds the swings back" not in notes("mid") + notes("end", recycle="transfer")


def test_a_doubt_about_a_tax_is_of_the_price_after_recycling():
    shock = [change("carbon_tax", set=4)]
    result = run(shock=shock, recycle="*_vat")
    assert (result.scenario.c_price / result.baseline.c_price).max() < 3
    assert "taxes make" not in " ".join(result.notes)
    assert "taxes make c_price" in " ".join(run(shock=shock, recycle="transfer").notes)


def test_slips_of_unit_are_doubted():
    notes = " ".join(run(shock=[change("carbon_tax", set=8)]).notes)
    assert "taxes make a_price" in notes
    assert run(shock=[change("c_vat", set=0.6)], recycle="transfer").notes == ()
