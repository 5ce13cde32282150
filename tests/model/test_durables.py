"""Stocks, user costs, the three datings, expectations and the fuel yield."""

import numpy as np
import pytest
from economies import GOODS, by_good, history, scenario, shock, simulate, spec, with_ecm, with_goods
from numpy.testing import assert_allclose
from theory import calibrated, relative

import cesdemand as cd

STILL = history(first=2010, last=2010)  # one year, so the economy starts at rest
PLAIN = with_goods(spec(), **{good: {"psi": 0} for good in GOODS})
RICHER = shock("budget", 2015, 2040, multiply=1.01)


def durable(document=PLAIN, **keys):
    return with_goods(document, a={"durable": {"depreciation": 0.15, "interest": 0.04} | keys})


def at_rest(document, *shocks, until=2040, **keys):
    return simulate(document, STILL, until=until, baseline={}, shock=list(shocks), **keys)


def stock_response(document):
    return at_rest(document, RICHER).difference(percent=True).a_stock.loc[2015:].to_numpy()


@pytest.mark.parametrize(("dating", "weight"), [("end", 1), ("mid", 0.5), ("start", 0)])
def test_the_accounts_hold_in_history_and_projection(dating, weight):
    data = history().assign(rate=np.linspace(0.06, 0.03, 11))
    document = durable(spec(), dating=dating, interest="rate", tax=0.01, tax_factor=0.9)
    table = simulate(document, data, shock=[shock("rate", add=0.01)]).scenario
    bought, price = data.a_value / data.a_price, table.a_price
    growth, rise = ((x[2015] / x[2005]) ** 0.1 - 1 for x in (bought, price))
    assert_allclose(table.a_purchases.loc[:2015], bought)
    assert_allclose(table.a_stock[2005], bought[2005] * (1 + growth) / (0.15 + growth))
    before = table.a_stock.shift().fillna(table.a_stock[2005] / (1 + growth))
    assert_allclose(table.a_stock, 0.85 * before + table.a_purchases)
    assert_allclose(table.a_volume, weight * table.a_stock + (1 - weight) * before)
    expected = price.pct_change().fillna(rise).ewm(alpha=0.4, adjust=False).mean()
    if dating == "start":  # the stock in use was bought the year before
        price, expected = (
            price.shift().fillna(price[2005] / (1 + rise)),
            expected.shift().fillna(rise),
        )
    assert_allclose(table.a_user_cost, price * (0.16 + table.rate - 0.5 * expected) * 0.9)
    assert_allclose(table.a_value, table.a_user_cost * table.a_volume)
    assert_allclose(by_good(table, "value").sum(axis=1), table.budget)
    seen = table.assign(a_price=table.a_user_cost)
    shares = calibrated(spec(), seen).budget_shares(*relative(seen, 2025, GOODS))
    assert_allclose(by_good(table, "share")[-1], shares, rtol=1e-9)


def test_a_stock_column_is_data():
    data = history().assign(a_stock=np.linspace(1000, 1500, 11))
    assert_allclose(simulate(durable(), data).baseline.a_stock.loc[:2015], data.a_stock)


def test_one_per_cent_more_stock_takes_much_more_buying():
    moved = at_rest(durable(), RICHER).difference(percent=True)
    assert_allclose(moved.a_stock.loc[2015:], 1)
    assert_allclose(moved.a_purchases.loc[2015:2016], [1 / 0.15, 1])


def test_mid_year_dating():
    assert_allclose(stock_response(durable(dating="mid"))[:4], [2, 0, 2, 0], atol=1e-9)
    dynamic = with_ecm(PLAIN, mu=0, gamma=0.3)
    dynamic = with_goods(dynamic, a={"mu": -0.5})
    swinging = np.diff(stock_response(durable(dynamic, dating="mid", adjust="service")))
    assert (swinging[:9] * swinging[1:10] < 0).all()
    smooth = stock_response(durable(dynamic, dating="mid", adjust="stock"))
    assert (np.diff(smooth) > 0).all()
    assert_allclose(smooth[-1], 1, atol=1e-3)


@pytest.mark.parametrize("document", [PLAIN, with_ecm(PLAIN)], ids=["static", "ecm"])
def test_a_surprise_moves_the_shadow_price_in_its_year_alone(document):
    document = durable(document, dating="start")
    for announced, years in [({}, [2015]), ({"announced": 2014}, [])]:
        result = at_rest(document, RICHER, **announced)
        table = result.scenario.loc[2012:]
        markup = table.a_shadow_price / table.a_user_cost - 1
        assert list(markup.index[markup.abs() > 1e-9]) == years
        assert (result.difference().a_stock[2014] > 1e-6) == bool(announced)
        assert_allclose(by_good(table, "value").sum(axis=1), table.budget)


def test_foresight_brings_purchases_forward_only_if_announced():
    document, dearer = (
        durable(expectations="foresight"),
        shock("a_price", 2020, 2040, multiply=1.05),
    )
    announced = at_rest(document, dearer, announced=2015).difference(percent=True).a_purchases
    assert announced[2019] > 10
    assert announced[2020] < -10
    assert not at_rest(document, dearer).difference().loc[:2019].to_numpy().any()


@pytest.mark.parametrize("dating", ["end", "mid", "start"])
def test_doubling_the_horizon_leaves_the_early_years(dating):
    document = durable(with_ecm(spec()), dating=dating, expectations="foresight")
    short, long = (
        simulate(
            document, until=n, announced=2017, shock=[shock("a_price", 2020, n, multiply=1.05)]
        )
        for n in (2040, 2065)
    )
    assert_allclose(short.scenario.loc[:2039], long.scenario.loc[:2039], rtol=1e-9, atol=1e-11)


def test_impossible_costs_and_purchases_are_reported_by_good_and_year():
    with pytest.raises(cd.InputError, match=r"user cost of a after the shocks .* in 2020"):
        at_rest(durable(), shock("a_price", 2020, 2040, multiply=2))
    with pytest.raises(cd.InputError, match="depreciation of a must be between 0 and 1"):
        at_rest(durable(depreciation=15))
    with pytest.raises(cd.InputError, match="announced: 2016 must lie"):
        at_rest(durable(), RICHER, announced=2016)
    result = at_rest(durable(), shock("budget", 2020, 2040, multiply=0.8))
    assert result.notes == ("In the scenario, purchases of a are below zero in 2020.",)


def test_a_chain_index_ends_where_negative_purchases_leave_it_without_meaning(tmp_path):
    dearer = shock("a_price", 2020, multiply=2.5)
    result = simulate(durable(spec(), expected_from="baseline"), shock=[dearer])
    assert result.scenario.consumption_value[2020] < 0
    for name in ("consumption_volume", "consumption_price"):
        assert list(result.scenario[name].dropna().index) == list(range(2005, 2020))
        assert name in result.notes[-1]
    assert "without meaning from 2020" in result.notes[-1]
    result.save(tmp_path)
    assert "without meaning from 2020" in (tmp_path / "report.html").read_text()


def test_a_better_yield_is_a_lower_price():
    document = with_goods(spec(), a={"yield": "z"})
    better = simulate(document, shock=[shock("z", multiply=1.25)]).scenario
    cheaper = simulate(document, shock=[shock("a_price", multiply=0.8)]).scenario
    assert_allclose(by_good(better, "volume"), by_good(cheaper, "volume"))
    assert_allclose(better.a_purchases, better.a_volume / better.z)
    assert_allclose(better.a_purchases.loc[:2015], history().eval("a_value / a_price"))


def test_a_model_that_looks_ahead_can_be_built_and_solved():
    case = scenario(durable(dating="start"), shock=[shock("b_price", multiply=1.1)])
    m = cd.build(case)
    cd.solve(m)
    solved = [m.result["a_shadow_price", t]() for t in m.years]
    assert_allclose(solved, cd.simulate(case).scenario.a_shadow_price)


def test_a_rate_is_a_short_run_series_in_levels():
    document = with_goods(durable(with_ecm(PLAIN), interest="r"), b={"short_run": {"r": -1}})
    plain = with_goods(document, b={"short_run": {"r": 0}})
    keys = {"data": STILL.assign(r=-0.005), "shock": [shock("r", add=0.01)]}
    with_it, without = (simulate(d, **keys).scenario.loc[2018] for d in (document, plain))
    assert_allclose(
        np.log(with_it.b_volume / with_it.c_volume * without.c_volume / without.b_volume), -0.01
    )


def test_a_user_cost_that_moves_against_its_price_is_noted():
    notes = at_rest(durable(), shock("a_price", 2020, 2040, multiply=1.1)).notes
    assert "user cost of a moves against its price in 2020," in notes[0]
