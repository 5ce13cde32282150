"""AIDS and S-branch, and the estimation shortcuts."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from economies import (
    GOODS,
    by_good,
    drivers,
    estimate,
    generated,
    history,
    matrix,
    shock,
    simulate,
    spec,
    truth,
    unknown,
    with_ecm,
    with_goods,
    with_shares,
)
from forms import ALPHA, CROSS, INCOME, MINIMUMS, aids, branch
from numpy.testing import assert_allclose

import cesdemand as cd


def translog(table):
    logs = np.log(by_good(table, "price"))
    return logs, 0.3 + logs @ ALPHA + (logs @ CROSS * logs).sum(axis=1) / 2


def aids_history():
    data = drivers(first=1985, last=2015)
    logs, index = translog(data)
    real = np.log(data.budget / data.population).to_numpy() - index
    return with_shares(data, ALPHA + logs @ CROSS + np.outer(real, INCOME), GOODS)


def linear_expenditure(table, shares):
    needed = by_good(table, "price") * MINIMUMS * table[["population"]].to_numpy()
    return needed + shares * (table[["budget"]].to_numpy() - needed.sum(axis=1, keepdims=True))


@pytest.mark.reference
def test_aids_on_us_food(shared):
    case = shared / "cases" / "aids-food"
    expected = pd.read_csv(case / "expected.csv", index_col="parameter")
    found = cd.estimate(cd.Model.read(case / "model.toml"), workers=1).parameters.loc[
        expected.index
    ]
    assert_allclose(found["estimate"], expected["estimate"], atol=1e-6)
    assert_allclose(found["estimate"], expected["published"], atol=0.01)
    assert (found["std_error"] > 0).all()


@pytest.mark.parametrize("method", ["joint", "iterated"])
def test_exact_aids_comes_back_from_its_own_data(method):
    blank = aids(goods={good: {} for good in GOODS}, estimate={"method": method})
    found = estimate(blank, aids_history()).parameters["estimate"]
    expected = [*ALPHA, *INCOME, *CROSS.ravel()]
    assert_allclose(found, expected, atol=1e-6)


def test_aids_welfare_and_symmetry():
    result = simulate(aids(), aids_history(), shock=[shock("a_price", multiply=1.3)])
    (logs0, index0), (logs1, index1) = translog(result.baseline), translog(result.scenario)
    per_head = (result.baseline.budget / result.baseline.population).to_numpy()
    utility = (np.log(per_head) - index1) / np.exp(logs1 @ INCOME)
    loss = (
        np.exp(index0 + utility * np.exp(logs0 @ INCOME)) - per_head
    ) * result.baseline.population
    assert_allclose(result.welfare.equivalent_variation, loss.loc[2016:], atol=1e-7)
    slutsky = by_good(result.baseline.loc[[2016]], "share").T * matrix(result.elasticities, "hicks")
    assert_allclose(slutsky, slutsky.T, atol=1e-12)


@pytest.mark.parametrize("index", ["exact", "stone", "tornqvist"])
def test_an_aids_share_turns_negative_where_ces_stays_positive(index):
    keys = {"until": 2200, "baseline": {"growth": {"budget": 0.02}}}
    result = simulate(aids(price_index=index), aids_history(), **keys)
    first = result.baseline.query("a_share < 0").index[0]
    assert result.notes[0].startswith(f"In the baseline, the share of a leaves (0, 1) in {first}")
    assert (by_good(simulate(spec(), aids_history(), **keys).baseline, "share") > 0).all()


def test_aids_values_must_respect_theory():
    with pytest.raises(cd.InputError, match=r"needs the incomes to sum to 0, but .* 0\.15"):
        simulate(with_goods(aids(), a={"income": 0}))
    with pytest.raises(cd.InputError, match="aids form has no error correction"):
        simulate(aids(dynamics="ecm"))


def test_s_branch_with_unit_sigmas_is_the_linear_expenditure_system():
    result = simulate(branch(1, 1), shock=[shock("a_price", multiply=1.5)])
    table = result.scenario.loc[2015:]
    extra = (by_good(table, "value") - linear_expenditure(table, 0))[0]
    assert_allclose(by_good(table, "value"), linear_expenditure(table, extra / extra.sum()), 1e-10)
    left, left0 = (
        t.budget - linear_expenditure(t, 0).sum(axis=1) for t in (result.scenario, result.baseline)
    )
    loss = left * 1.5 ** -(extra[0] / extra.sum()) - left0
    assert_allclose(result.welfare.equivalent_variation.loc[2018:], loss.loc[2018:], rtol=1e-9)


def test_s_branch_comes_back_from_its_own_data():
    data = drivers(first=1985, last=2019, seed=1)
    data = with_shares(data, linear_expenditure(data, np.array([0.1, 0.2, 0.3, 0.4])), GOODS)
    found, expected = estimate(unknown(branch()), data).parameters, truth(branch(1.0, 1.0))
    assert_allclose(found["estimate"][expected.index], expected, atol=1e-5)
    assert list(found["status"][["c.minimum", "d.minimum", "a.psi"]]) == ["free", "fixed", "fixed"]


def test_s_branch_without_minimums_is_ces_also_with_error_correction():
    keys = {"shock": [shock("c_price", multiply=1.5)]}
    ours, theirs = (simulate(with_ecm(spec(form=form)), **keys) for form in ("s-branch", "ces"))
    assert_allclose(ours.scenario, theirs.scenario, rtol=1e-9, atol=1e-11)


def test_a_volume_below_its_minimum_holds_the_add_factors():
    result = simulate(with_goods(branch(), a={"minimum": 30}), history())
    assert "volume of a is below its minimum" in result.notes[0]
    assert_allclose(result.baseline.a_add[2025], result.baseline.a_add[2015])


def test_the_papers_toy_problem():
    def best(passes, tied=False, start=0.3):
        m = pyo.ConcreteModel()
        m.beta, m.index_value = pyo.Var(initialize=0.1), pyo.Var(initialize=start)
        index = m.index_value
        for _ in range(passes):
            index = 0.5 * (1 - 2 * m.beta) + 0.5 * index
        if tied:
            m.fixed_point = pyo.Constraint(expr=index == 0.5 * (1 - 2 * m.beta) + 0.5 * index)
        else:
            m.index_value.fix()
        m.likelihood = pyo.Objective(expr=-(m.beta**2 + index), sense=pyo.maximize)
        cd.solve(m)
        return m.beta.value

    iterated = best(0, start=1 - 2 * best(0))
    assert_allclose([iterated, best(1), best(2), best(0, tied=True)], [0, 0.5, 0.75, 1], atol=1e-8)


def test_shortcuts_miss_the_truth_and_substitution_approaches_it():
    data, true = generated(spec()), truth(spec())

    def miss(index="exact", **wishes):
        document = spec(price_index=index, estimate={"starts": 1} | wishes)
        return (estimate(document, data).parameters["estimate"] - true).abs().max()

    assert miss() < 1e-6
    assert min(miss(index) for index in ("tornqvist", "paasche", "laspeyres")) > 1e-3
    misses = [miss(method="substitution", passes=passes) for passes in (1, 2, 3, 4)]
    assert all(later < earlier / 3 for earlier, later in pairwise(misses))


def test_iterating_settles_beside_the_joint_estimate():
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.02, (35, 4)))
    joint, iterated = (
        estimate(spec(estimate={"starts": 1, "method": method}), data)
        for method in ("joint", "iterated")
    )
    assert 1e-8 < iterated.objective / joint.objective - 1 < 0.05
    assert iterated.run["max_residual"] < 1e-9
    assert_allclose(iterated.parameters["std_error"], joint.parameters["std_error"], rtol=0.25)


@pytest.mark.reference
@pytest.mark.slow
def test_iterating_settles_on_the_us_data_where_whole_steps_overshoot(shared):
    document = cd.Model.read(shared / "cases" / "usa" / "estimate-static.toml").to_dict()
    for nest, sigma in zip(document["nests"].values(), [0.1, 0.03, 0, 0, 0.9, 1.3], strict=True):
        nest["sigma"] = sigma
    psis = {"fuel": 0.8, "cars": 0.2, "energy": 0.9, "food": 0.9, "goods": 2.6, "tourism": -1.6}
    document["goods"] = {good: {"psi": psi} for good, psi in (psis | {"services": -1.2}).items()}
    document["estimate"] = {"method": "iterated", "starts": 1}
    fit = cd.estimate(cd.Model.from_dict(document), workers=1)
    assert fit.run["max_residual"] < 1e-9
    assert fit.objective > 1.1 * fit.minima["objective"].iloc[0]


@pytest.mark.reference
def test_a_good_that_is_all_minimum_is_at_its_bound_and_can_be_projected(shared):
    document = cd.Model.read(shared / "cases" / "aids-food" / "model.toml").to_dict()
    keys = {"form": "s-branch", "price_index": "exact", "estimate": {}}
    keys["nests"] = {"all": {"of": list(document["goods"])}}
    fit = cd.estimate(cd.Model.from_dict(document | keys), workers=1)
    assert fit.parameters["status"]["fruit_veg.share"] == "at bound"
    result = cd.simulate(cd.Scenario.from_dict({"until": 1985}, fit.model))
    assert "above the minimums only" in result.notes[-1]
