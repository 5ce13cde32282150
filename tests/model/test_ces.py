"""The exact CES system against theory that the solver never sees."""

import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    by_good,
    history,
    matrix,
    random_economy,
    shock,
    simulate,
    spec,
    with_ecm,
    with_goods,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from theory import calibrated, relative

import cesdemand as cd


@pytest.fixture(scope="module")
def dearer():
    return simulate(shock=[shock("a_price", multiply=1.3)])


@pytest.mark.reference
def test_danish_case(shared):
    case = shared / "cases" / "denmark"
    result = cd.simulate(cd.Scenario.read(case / "scenario.toml"))
    expected = pd.read_csv(case / "expected.csv", index_col="year")
    table, levels = result.scenario.loc[expected.index], expected.columns[:-2]
    assert_allclose(table[levels], expected[levels], rtol=1e-8)
    missed = (result.welfare - expected[result.welfare.columns]).div(table["budget"], axis=0)
    assert missed.abs().to_numpy().max() < 1e-8


@pytest.mark.parametrize("sigma", [0, 1, 1 - 1e-9, 1 + 1e-9, 0.9901, 1.0101, 8])
@pytest.mark.parametrize("factor", [10, 0.1])
def test_edge_sigmas_and_tenfold_prices(sigma, factor):
    document = spec(sigma, sigma)
    table = simulate(document, shock=[shock("c_price", multiply=factor)]).scenario
    consumer, point = calibrated(document, table), relative(table, 2025, GOODS)
    assert_allclose(by_good(table, "share")[-1], consumer.budget_shares(*point), rtol=1e-9)
    assert_allclose(table.loc[2025, "utility"], consumer.utility(*point), rtol=1e-10)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32))
def test_random_trees(seed):
    document, data, keys = random_economy(np.random.default_rng(seed))
    table, goods = simulate(document, data, **keys).scenario, list(document["goods"])
    omega = np.array([good["omega"] for good in document["goods"].values()])
    consumer = calibrated(document, table, tastes=lambda _: 10 * omega)
    expected = consumer.budget_shares(*relative(table, 2020, goods))
    assert_allclose(by_good(table, "share", goods)[-1], expected, rtol=1e-8)


def test_deep_tree():
    goods = [f"g{k}" for k in range(20)]
    nests = {f"n{k}": {"of": [goods[k], f"n{k + 1}"], "sigma": 0.3 + k / 10} for k in range(19)}
    nests["n18"]["of"][1] = goods[-1]
    document = {"nests": nests, "goods": {g: {"psi": np.sin(k) / 2} for k, g in enumerate(goods)}}
    data = history(np.full(20, 0.05), goods, first=2010, last=2010)
    growth = {"budget": 0.04, "g1*_price": 0.03}
    table = simulate(document, data, until=2013, baseline={"growth": growth}).baseline
    expected = calibrated(document, table).budget_shares(*relative(table, 2013, goods))
    assert_allclose(by_good(table, "share", goods)[-1], expected, rtol=1e-9)


def test_trends_shifters_dummies_and_logistic():
    document = with_goods(
        spec(),
        a={"omega": 0.01, "shifters": {"z": -0.3}},
        b={"dummies": {"step": 0.2}, "shifters": {"population": 0.5}},
        c={"logistic": {"size": 0.7, "midpoint": 4.5, "power": -20}},
    )
    table = simulate(document, shock=[shock("z", multiply=1.5)]).scenario
    now, base = table.loc[2025], table.loc[2010]

    def logistic(u):
        return -np.log(1 + (np.log(u * base.budget / base.population) / 4.5) ** -20)

    def tastes(log_u):
        a = 0.01 * 15 - 0.3 * np.log(now.z / base.z)
        b = 0.2 + 0.5 * np.log(now.population / base.population)
        return np.array([a, b, 0.7 * (logistic(np.exp(log_u)) - logistic(1)), 0])

    consumer = calibrated(document, table, tastes=tastes)
    expected = consumer.budget_shares(*relative(table, 2025, GOODS))
    assert_allclose(by_good(table, "share")[-1], expected, rtol=1e-9)
    efficiency = np.exp(consumer.log_efficiency(np.log(now.utility)))
    assert_allclose(by_good(table, "efficiency")[-1], efficiency, rtol=1e-10)


def test_demand_maximises_direct_utility(dearer):
    table = dearer.scenario
    consumer, (prices, budget) = calibrated(spec(), table), relative(table, 2025, GOODS)

    def shares(logits):
        return np.exp([*logits, 0]) / np.exp([*logits, 0]).sum()

    best = minimize(
        lambda logits: -consumer.direct_utility(shares(logits) * budget / prices),
        np.zeros(3),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-15},
    )
    assert_allclose(by_good(table, "share")[-1], shares(best.x), rtol=1e-6)
    assert_allclose(table.loc[2025, "utility"], -best.fun, rtol=1e-12)


def test_calibration_and_adding_up(dearer):
    table = dearer.scenario
    assert_allclose(by_good(table, "value")[:11], by_good(history(), "value"), rtol=1e-12)
    assert_allclose(by_good(table.loc[2015:], "add"), 0, atol=1e-11)
    assert np.abs(by_good(table.loc[:2014], "add")).min() > 1e-5
    assert_allclose(table["adding_up"], 1, rtol=1e-11)
    spent = (by_good(table, "price") * by_good(table, "volume")).sum(axis=1)
    assert_allclose(spent, table["budget"], rtol=1e-11)


def test_homogeneity():
    result = simulate(shock=[shock("*_price", multiply=7), shock("budget", multiply=7)])
    assert_allclose(by_good(result.scenario, "volume"), by_good(result.baseline, "volume"), 1e-10)
    assert_allclose(result.welfare, 0, atol=1e-6)


def test_slutsky_symmetry_and_aggregation(dearer):
    shares = by_good(dearer.baseline.loc[[2016]], "share")[0]
    budget, marshall, hicks = (
        matrix(dearer.elasticities, kind) for kind in ("budget", "marshall", "hicks")
    )
    slutsky = shares[:, None] * hicks
    assert_allclose(slutsky, slutsky.T, atol=1e-12)
    assert np.linalg.eigvalsh(slutsky).max() < 1e-12
    assert_allclose(marshall.sum(axis=1), -budget[:, 0], atol=1e-12)
    assert_allclose(shares @ budget, 1)


def test_shephards_lemma():
    step = 1e-4
    up, down = (simulate(shock=[shock("c_price", add=h)]) for h in (step, -step))
    slope = (down.welfare - up.welfare)["compensating_variation"].loc[2018:] / (2 * step)
    assert_allclose(slope, up.baseline.loc[2018:, "c_volume"], rtol=1e-7)


def test_welfare_is_the_cost_function(dearer):
    before, after = dearer.baseline, dearer.scenario
    consumer = calibrated(spec(), before)
    unit = before.loc[2010, "budget"] * (before.population[2025] / before.population[2010])
    cost = unit * consumer.cost(relative(before, 2025, GOODS)[0], after.utility[2025])
    needed = unit * consumer.cost(relative(after, 2025, GOODS)[0], before.utility[2025])
    expected = [cost - before.budget[2025], after.budget[2025] - needed]
    assert_allclose(dearer.welfare.loc[2025], expected, rtol=1e-9)
    assert max(expected) < 0


def test_closed_form_budget_elasticity():
    result = simulate(spec(nests={"all": {"of": GOODS, "sigma": 0.4}}))
    shares = by_good(result.baseline.loc[[2016]], "share")[0]
    rest = 1 - np.array([0.7, -0.1, 0.1, -0.3])
    assert_allclose(matrix(result.elasticities, "budget")[:, 0], 0.4 + 0.6 * rest / (shares @ rest))


def test_relabelling_utility_changes_nothing_real(dearer):
    psis = {name: {"psi": 1 - 3 * (1 - good["psi"])} for name, good in spec()["goods"].items()}
    other = simulate(with_goods(spec(), **psis), shock=[shock("a_price", multiply=1.3)])
    assert_allclose(by_good(other.scenario, "volume"), by_good(dearer.scenario, "volume"), 1e-10)
    assert_allclose(other.welfare, dearer.welfare, atol=1e-7)
    assert_allclose(other.scenario.utility**3, dearer.scenario.utility, rtol=1e-10)


@pytest.mark.parametrize("document", [spec(), with_ecm(spec(), rho=0.4)], ids=["static", "ecm"])
def test_a_zero_shock_moves_nothing(document):
    result = simulate(document, shock=[shock("a_price", multiply=1), shock("budget", add=0)])
    assert not result.difference().to_numpy().any()
    assert not result.welfare.to_numpy().any()


def test_error_correction_follows_its_equation():
    document = with_goods(with_ecm(spec(), rho=0.4, growth=0.002), a={"short_run": {"z": 0.2}})
    shocks = [shock("a_price", multiply=1.3), shock("z", 2020, 2020, multiply=1.2)]
    table = simulate(document, shock=shocks).scenario
    consumer = calibrated(document, table)
    phi, mu, gamma = (
        np.array([good[key] for good in document["goods"].values()])
        for key in ("phi", "mu", "gamma")
    )
    b = np.log(by_good(table, "share") / table[["adding_up"]].to_numpy())
    w, e, add = (by_good(table, key) for key in ("desired_share", "efficiency", "add"))
    error = np.zeros(4)
    for k, year in enumerate(table.index[1:], 1):
        (p, m), (p0, m0) = relative(table, year, GOODS), relative(table, year - 1, GOODS)
        log_q = np.log(p / e[k - 1])
        inflation = consumer.log_index(log_q) - np.log(table.price_index[year - 1])
        error = 0.4 * error + add[k]
        change = (
            phi * np.log(consumer.desired(log_q) / w[k - 1])
            + (1 - phi) * (np.log(p / p0) - inflation)
            + mu * (np.log(m / m0) - inflation)
            + np.array([0.2, 0, 0, 0]) * np.log(table.z[year] / table.z[year - 1])
            + 0.002
            - gamma * (b[k - 1] - np.log(w[k - 1]))
        )
        assert_allclose(b[k] - b[k - 1], change + error, atol=1e-10)
    assert not add[11:].any()


def test_elasticities_are_the_derivatives_of_a_dynamic_model():
    document, step = with_ecm(spec()), 1e-5
    up, down = (
        simulate(document, shock=[shock("c_price", 2016, multiply=np.exp(h))])
        for h in (step, -step)
    )
    for horizon, key, own in [("first_year", "volume", 0), ("long_run", "desired_share", 1)]:
        slope = np.log(by_good(up.scenario, key) / by_good(down.scenario, key))[11] / (2 * step)
        expected = slope - own * np.eye(4)[2]
        assert_allclose(matrix(up.elasticities, "marshall", horizon)[:, 2], expected, atol=1e-7)


def test_an_irregular_history_is_refused_by_year():
    document = with_goods(spec(), **{good: {"psi": 1.5} for good in GOODS})
    with pytest.raises(cd.SolveError, match=r"not regular in 2005-2015.* is -0\.5 "):
        simulate(document)


@pytest.mark.slow
def test_a_projection_is_refused_in_the_year_it_turns_irregular():
    document = with_goods(spec(2.5, 2.5), a={"psi": 1.6})
    document["base_year"], data = 2010, history(first=2010, last=2010)
    growth = {"growth": {"budget": 0.03}}
    with pytest.raises(cd.SolveError, match=r"not regular in \d{4}:") as refused:
        simulate(document, data, until=2060, baseline=growth)
    consumer = calibrated(document, simulate(document, data, until=2011, baseline=growth).baseline)
    most = max(consumer.cost(np.ones(4), u) for u in np.linspace(1, 4, 600))
    first = 2010 + int(np.ceil(np.log(most) / np.log(1.03)))
    assert f"no solution from {first}" in str(refused.value)
    assert "equations that are missed by most" in str(refused.value)
