"""Expected gains, start-of-year prices and net stocks, by the dating paper."""

import re

import numpy as np
import pandas as pd
import pytest
from economies import GOODS, history, shock, simulate, spec, with_goods
from numpy.testing import assert_allclose

STILL = history(first=2010, last=2010)
PLAIN = with_goods(spec(), **{good: {"psi": 0} for good in GOODS})


def cars(*shocks, data=STILL, scenario=None, **keys):
    document = with_goods(PLAIN, a={"durable": {"depreciation": 0.15, "interest": 0.04} | keys})
    return simulate(document, data, shock=list(shocks), **{"baseline": {}} | (scenario or {}))


@pytest.mark.parametrize("source", ["baseline", "z"])
def test_a_lasting_tax_raises_the_user_cost_at_once_and_lowers_purchases(source):
    growth = {"baseline": {"growth": {"a_price": 0.02, "budget": 0.02}}}
    result = cars(
        shock("a_price", multiply=1.1), data=history(), scenario=growth, expected_from=source
    )
    moved = result.difference(percent=True)
    assert_allclose(moved.a_user_cost.loc[2018:], 10)
    assert moved.a_purchases[2018] < -10
    assert (result.welfare.equivalent_variation.loc[2018:] < 0).all()
    assert result.notes == ()


def test_buyers_expect_the_rises_of_the_series_named():
    table = cars(shock("z", multiply=1.1), expected_from="z").scenario
    assert_allclose(table.a_user_cost[2018] / table.a_price[2018], 0.19 - 0.5 * 0.4 * 0.1)


@pytest.mark.parametrize("announced", [2013, 2018])
def test_with_start_of_year_dating_purchases_fall_in_the_dear_year(announced):
    dear, known = shock("a_price", 2018, 2018, multiply=1.05), {"announced": announced}
    moved = cars(dear, scenario=known, dating="start", expected_from="baseline").difference(
        percent=True
    )
    assert_allclose(moved.a_user_cost.loc[2017:2020], [0, 0, 5, 0], atol=1e-9)
    assert_allclose(moved.a_purchases[2017], 0, atol=1e-8)
    assert moved.a_purchases[2018] < -10 < 10 < moved.a_purchases[2019]


@pytest.mark.parametrize("dating", ["end", "start"])
def test_a_net_stock_at_the_gross_rate_changes_nothing(dating):
    dear = shock("b_price", multiply=1.2)
    plain, net = (
        cars(dear, data=history(), dating=dating, **x).scenario
        for x in ({}, {"net_depreciation": 0.15})
    )
    assert_allclose(net[plain.columns], plain, rtol=1e-9, atol=1e-11)
    assert_allclose(net.a_net_stock, net.a_stock)


def test_the_net_stock_damps_the_swings_of_mid_year_dating():
    richer, far = shock("budget", 2012, 2060, multiply=1.01), {"until": 2060}
    for keys, left in [({}, 1.0), ({"net_depreciation": 0.2}, 0.01)]:
        stock = cars(richer, scenario=far, dating="mid", **keys).difference(percent=True).a_stock
        swing = abs(stock[2060] - stock[2059]) / abs(stock[2013] - stock[2012])
        assert swing == pytest.approx(1) if left == 1 else swing < left


@pytest.mark.reference
@pytest.mark.parametrize(("letter", "dating"), [("A", "end"), ("C", "mid"), ("E", "mid")])
def test_purchases_net_stock_and_user_cost_are_the_papers(shared, cli, letter, dating):
    text = (shared / "papers" / "capital-dating.txt").read_text("utf-8")
    listing = re.search(rf"(?s)\nAppendiks {letter} *\n.*?Bilinvesteringer: *\n(.*?)AFTER", text)[1]
    net = 0.15 if letter == "E" else 0.2  # E wears the net stock at the gross rate
    shocks = (
        shock("a_price", multiply=1.1),
        shock("z", 2020, multiply=1.05),
        shock("budget", multiply=1.02),
    )
    keys = {"dating": dating, "net_depreciation": net, "expected_from": "z", "tax": 0.02}
    ours = cars(*shocks, **keys).scenario
    bank = {
        "pcb": ours.a_price,
        "pm7b": ours.z,
        "fKcb": ours.a_stock,
        "fCbu": 0.10764502 * ours.a_volume,
    }
    bank |= {"Kncb": (ours.a_price * ours.a_net_stock).loc[:2010], "rpcbe": 0, "kfCb": 1}
    bank |= {"bivcb": 0.15, "binvcb": net, "iwlo": 0.08, "tsuih": 0.5, "tsdv": 0.02}
    pd.DataFrame(bank).to_csv("bank.csv")
    with open("cars.frm", "w", encoding="utf-8") as file:
        file.write(listing.replace("ucb/0.10764502", "ucb/0.10764502 $"))
    assert (
        cli("frml", "cars.frm", "--data", "bank.csv", "--years", 2011, 2025, "--no-report")[0] == 0
    )
    theirs = pd.read_csv("results/solution.csv", index_col="year").loc[2011:]
    found = np.array([theirs.fCb, theirs.Kncb / theirs.pcb, theirs.ucb]).T
    assert_allclose(
        ours.loc[2011:, ["a_purchases", "a_net_stock", "a_user_cost"]], found, rtol=1e-8
    )
