"""The parts of the excess burden, and one equivalent variation for tables, goals and groups."""

import numpy as np
import pytest
from economies import GOODS, by_good, gradual, spec, with_ecm, with_goods
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, change, run, taxed

import cesdemand as cd
from cesdemand.solvers.simulation.simulator import Simulator

EV = "equivalent_variation"
STOCK = {"depreciation": 0.2, "interest": 0.03}
SLOW = {"partial": gradual(spec()), "ecm": with_ecm(spec())}
UNIFORM = {good: {"vat": 0.2} for good in GOODS}


@pytest.mark.parametrize("document", SLOW.values(), ids=SLOW)
@pytest.mark.parametrize("series", [EV, f"poor_{EV}"])
def test_a_goal_holds_the_variation_that_the_tables_show(document, series):
    goal = change(series, set=1.5, instrument="transfer")
    result = run(taxed(document), SURVEY, shock=CARBON, goal=[goal])
    table = result.welfare if series == EV else result.households.query("group == 'poor'")
    assert_allclose(table[EV].loc[2018:], 1.5, rtol=1e-7)


@pytest.mark.parametrize("document", SLOW.values(), ids=SLOW)
def test_a_small_price_rise_costs_each_group_what_it_actually_buys(document):
    result = run(document, SURVEY, shock=[change("c_price", multiply=1.0001)])
    cost = 0.0001 * result.baseline["c_value"].loc[2018:]
    desired = result.baseline.eval("c_desired_share / c_share").loc[2018:]
    assert np.abs(desired - 1).max() > 0.02
    assert_allclose(-result.welfare.loc[2018:], np.outer(cost, [1, 1]), rtol=2e-4)
    assert_allclose(-result.households[EV].groupby("year").sum().loc[2018:], cost, rtol=0.015)


@pytest.mark.parametrize("document", SLOW.values(), ids=SLOW)
def test_one_rise_in_all_prices_costs_every_group_that_much(document):
    result = run(document, SURVEY, shock=[change("*_price", multiply=1.25)])
    assert_allclose(result.households["percent"].loc[2018:], -20, rtol=1e-8)


@pytest.mark.parametrize("part", [0.6, 1.3])
def test_sellers_pay_what_is_not_passed_on_and_the_burden_counts_it(part):
    document = with_goods(spec(), c={"intensity": 2.0, "pass_through": part})
    result = run(document, shock=[change("carbon_tax", set=0.01)], recycle="transfer")
    policy = result.policy.loc[2018:]
    assert_allclose(policy["sellers_loss"], (1 - part) * policy["revenue"], rtol=1e-8)
    assert_allclose(policy["abatement_cost"], part * 0.005, rtol=0.02)
    assert "Sellers' loss" in result.summary()


@pytest.mark.parametrize(
    "goods",
    [{"c": {"pass_through": 0.7}}, {"c": {"durable": STOCK}}],
    ids=["sellers", "durable"],
)
def test_a_uniform_vat_cannot_be_bettered(goods):
    best = {"instruments": ["c_vat"], "years": [2018, 2022], "discount": 0.05}
    document = with_goods(with_goods(gradual(spec()), **UNIFORM), **goods)
    result = run(document, recycle="transfer", optimise=best)
    assert_allclose(result.scenario["c_vat"], 0.2, atol=1e-5)
    assert abs(result.run["objective"]) < 1e-6


def test_one_rate_on_all_goods_is_no_burden_with_a_durable_either():
    document = with_goods(with_goods(gradual(spec()), **UNIFORM), c={"durable": STOCK})
    result = run(document, shock=[change("*_vat", set=0.3)])
    assert (result.policy["excess_burden"] == 0).all()


def test_the_burden_is_lost_revenue_and_harbergers_triangle():
    document = with_goods(spec(), c={"excise": 0.5, "intensity": 1.0})
    policy = run(document, shock=[change("carbon_tax", set=0.02)]).policy.loc[2018:]
    cut = policy["emissions_income_effect"] - policy["emissions"]
    assert (policy["emissions_income_effect"] < 0).all()
    assert_allclose(policy["lost_revenue"], 0.5 * cut, rtol=1e-8)
    assert_allclose(policy["other_burden"], 0.01 * cut, rtol=0.02)
    assert_allclose(policy["abatement_cost"], 0.51, rtol=1e-3)
    assert (policy["cost_per_unit"] < policy["abatement_cost"]).all()


def test_what_visitors_pay_is_a_gain_and_is_shown():
    document = with_goods(spec(), c={"vat": 0.0, "visitors": 0.5})
    result = run(document, shock=[change("c_vat", set=0.001)])
    policy = result.policy.loc[2018:]
    assert_allclose(policy["paid_by_visitors"], 10 * 0.001 / 1.001, rtol=1e-8)
    assert_allclose(policy["excess_burden"], -policy["paid_by_visitors"], rtol=0.03)
    assert "paid by visitors" in result.summary()


def test_without_the_reference_path_the_other_results_stand(monkeypatch, tmp_path):
    whole = run(shock=CARBON)

    def fail(*_):
        raise cd.SolveError("no solution")

    monkeypatch.setattr(Simulator, "with_budget", fail)
    result = run(shock=CARBON)
    kept = ["revenue", "emissions", EV]
    assert_allclose(result.policy[kept], whole.policy[kept])
    assert_allclose(*(by_good(x.scenario, "volume") for x in (result, whole)))
    assert result.policy["excess_burden"].isna().all()
    assert any("excess_burden, cost_per_unit, abatement_cost" in note for note in result.notes)
    result.save(tmp_path)
    assert "could not be found" in (tmp_path / "report.html").read_text("utf-8")
