"""Nests' totals, consumption, the cost of living and visitors."""

import numpy as np
import pytest
from economies import GOODS, by_good, history, scenario, shock, simulate, spec, with_ecm, with_goods
from forms import adam, aids, branch
from numpy.testing import assert_allclose
from theory import calibrated, relative

import cesdemand as cd

RICH = with_goods(
    with_ecm(spec()), a={"yield": "z"}, c={"durable": {"depreciation": 0.15, "interest": 0.04}}
)
DEARER = [shock("a_price", multiply=1.3), shock("budget", multiply=1.1)]


def test_totals_are_sums_and_laspeyres_chains():
    table = simulate(RICH, shock=DEARER).scenario
    bought = table[["a_purchases", "b_volume", "c_purchases", "d_volume"]].to_numpy()
    used = by_good(table, "volume", ["c", "d"])
    cases = {
        "consumption": (by_good(table, "price"), bought),
        "inner": (by_good(table, "value", ["c", "d"]) / used, used),
    }
    for name, (p, q) in cases.items():
        value, volume = table[f"{name}_value"], table[f"{name}_volume"]
        assert_allclose(value, (p * q).sum(axis=1))
        assert_allclose((volume / volume.shift())[1:], (p[:-1] * q[1:]).sum(axis=1) / value[:-1])
        assert_allclose(volume[2010], value[2010])
    assert_allclose(table.consumption_price * table.consumption_volume, table.consumption_value)


def test_the_cost_of_living_is_konuss_and_ignores_how_utility_is_labelled():
    result = simulate(shock=DEARER)
    before, after = result.baseline, result.scenario
    consumer = calibrated(spec(), before)

    def cost(table, year):
        return consumer.cost(relative(table, year, GOODS)[0], before.utility[2020])

    assert_allclose(
        before.cost_of_living[2021] / before.cost_of_living[2020],
        cost(before, 2021) / cost(before, 2020),
    )
    assert_allclose(
        after.cost_of_living[2020] / before.cost_of_living[2020],
        cost(after, 2020) / cost(before, 2020),
    )
    assert before.cost_of_living[2010] == 1
    halved = with_goods(
        spec(), **{g: {"psi": 1 - (1 - x["psi"]) / 2} for g, x in spec()["goods"].items()}
    )
    other = simulate(halved, shock=DEARER).scenario
    assert_allclose(other.cost_of_living, after.cost_of_living)
    assert not np.allclose(other.price_index, after.price_index, rtol=0.01)
    assert "Cost of living" in result.summary()
    assert "Price index" not in result.summary()


def test_without_utility_it_is_a_chain_index():
    table = simulate(adam(), shock=DEARER).scenario
    assert_allclose(table.cost_of_living, table.price_index)


@pytest.mark.parametrize("document", [RICH, aids(), branch(), adam()], ids=range(4))
def test_as_equations_the_totals_are_the_same(document):
    case = scenario(document, until=2019, shock=[shock("a_price", 2018, 2019, multiply=1.3)])
    m, table = cd.build(case), cd.simulate(case).scenario
    cd.solve(m)
    solved = [[m.result[name, t]() for name in table] for t in table.index]
    assert_allclose(solved, table, rtol=1e-8, atol=1e-10)


def test_a_goal_can_hold_a_total():
    goals = [
        shock("cost_of_living", multiply=1.0, instrument="b_price"),
        shock("inner_volume", multiply=1.02, instrument="budget"),
    ]
    moved = simulate(shock=DEARER[:1], goal=goals).difference(percent=True).loc[2018:]
    assert_allclose(moved[["cost_of_living", "inner_volume"]], [[0, 2]] * 8, atol=1e-8)


def test_a_new_column_takes_no_name_that_the_model_has():
    document = with_goods(spec(), a={"shifters": {"cost_of_living": 0.1}})
    document["nests"] = {
        "consumption": document["nests"]["top"],
        "inner": document["nests"]["inner"],
    }
    data = history().assign(cost_of_living=7.0)
    result = simulate(document, data, shock=DEARER)
    table = result.scenario
    assert (table.cost_of_living == 7).all()
    assert_allclose(table.consumption_price, table.price_index)
    assert {"cost_of_living_2", "consumption_price_2", "consumption_value_2"} <= set(table)
    assert f"{result.difference(percent=True).cost_of_living_2[2018]:.2f}" in result.summary()


def test_visitors_inside_and_outside_the_budget():
    data, more = history().assign(receipts=30.0), [shock("receipts", add=10.0)]
    document = with_goods(spec(), a={"visitors": 0.4}, d={"visitors": 0.6})
    outside = simulate(document, data, shock=more).difference().loc[2020]
    assert_allclose(outside[["a_value", "b_value", "d_value", "budget"]], [4, 0, 6, 0], atol=1e-9)
    inside, richer = (
        simulate(document | {"visitors": "inside"}, data, shock=more),
        [shock("budget", add=10.0)],
    )
    assert_allclose(
        by_good(inside.scenario, "volume"), by_good(simulate(shock=richer).scenario, "volume")
    )
    assert "counts their spending as a gain" in inside.notes[0]
    with pytest.raises(cd.InputError, match=r"parts of receipts, but sum to 1.1"):
        simulate(with_goods(document, b={"visitors": 0.1}), data)
