"""Partial adjustment to prices, and passing effects that pass."""

import numpy as np
import pytest
from economies import (
    GOODS,
    by_good,
    gradual,
    history,
    matrix,
    scenario,
    shock,
    simulate,
    spec,
    with_goods,
)
from forms import adam, aids, branch, flexible
from numpy.testing import assert_allclose

import cesdemand as cd

FORMS = {
    "ces": spec(),
    "s-branch": branch(),
    "translog": flexible("translog"),
    "leontief": flexible("leontief"),
    "aids": aids(),
    "adam": adam(price_index="exact", residual=[], goods={g: {} for g in GOODS}),
}
NO_CYCLE = (0, 0, 0, 0)


@pytest.mark.parametrize("form", FORMS)
def test_adjustment_at_once_is_the_static_model(form):
    shocks = [shock("c_price", multiply=1.5)]
    static = simulate(FORMS[form], shock=shocks).scenario
    at_once = simulate(gradual(FORMS[form], phi=1, cycle=NO_CYCLE), shock=shocks).scenario
    assert_allclose(by_good(at_once, "volume"), by_good(static, "volume"), rtol=1e-8)


@pytest.mark.parametrize("form", ["ces", "s-branch", "translog", "leontief"])
def test_substitution_starts_at_phi_and_closes_gamma_of_the_rest_each_year(form):
    """A small rise in a price, with the budget raised to pay for it."""
    document, step, years = gradual(FORMS[form], cycle=NO_CYCLE), 1e-5, np.arange(8)
    still = {"data": history(first=2010, last=2010), "baseline": {}, "until": 2018}
    share = simulate(document, **still).baseline["c_share"][2011]
    shocks = [
        shock("c_price", 2011, 2018, multiply=1 + step),
        shock("budget", 2011, 2018, multiply=1 + share * step),
    ]
    result = simulate(document, shock=shocks, **still)
    effects = by_good(result.difference(percent=True).loc[2011:], "volume") / (100 * step)
    long_run = matrix(result.elasticities, "hicks")[:, 2]
    assert_allclose(effects, np.outer(1 - 0.6 * 0.75**years, long_run), atol=1e-4)
    assert_allclose(matrix(result.elasticities, "hicks", "first_year")[:, 2], 0.4 * long_run, 1e-6)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("growth", "apart", "left"), [(0.0, 0.0, 1e-4), (0.045, 0.01, 3e-3)])
def test_in_a_steady_baseline_actual_shares_end_at_the_desired_ones(form, growth, apart, left):
    """Prices that drift apart move the weights, so real growth is then never quite steady."""
    rates = {"budget": growth, "*_price": 0.02, "a_price": 0.02 + apart, "b_price": 0.02 - apart}
    table = simulate(gradual(FORMS[form]), until=2065, baseline={"growth": rates}).baseline
    actual = by_good(table, "share") / table[["adding_up"]].to_numpy()
    adds = by_good(table, "add")  # which a form that is not calibrated holds
    actual = actual - adds if form == "aids" else actual / np.exp(adds)
    gaps = np.abs(actual / by_good(table, "desired_share") - 1).max(axis=1)
    assert gaps[-1] < left < 0.01 < gaps[-45]


def test_a_cycle_that_never_passes_is_named():
    document = with_goods(spec(dynamics="cycle"), c={"cycle": 3.0})
    notes = simulate(document, until=2040, baseline={}).notes
    assert any("business cycle still moves the share of c by -" in note for note in notes)


@pytest.mark.parametrize("form", FORMS)
def test_general_inflation_moves_no_volume(form):
    factors = list(np.exp(np.random.default_rng(0).normal(0.05, 0.05, 8).cumsum()))
    shocks = [shock(name, multiply=factors) for name in ("budget", "*_price")]
    result = simulate(gradual(FORMS[form]), shock=shocks)
    assert_allclose(by_good(result.difference(percent=True), "volume"), 0, atol=1e-7)


def test_the_horizon_does_not_change_earlier_years():
    short, long = (simulate(gradual(spec()), until=year).baseline for year in (2023, 2060))
    assert_allclose(short, long.loc[:2023], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("dynamics", ["cycle", "partial-adjustment"])
def test_steady_growth_is_explained_by_the_budget_and_prices_alone(dynamics):
    data = history()
    years = (data.index - 2015).to_numpy()
    data["population"] = 1.0
    for good, share in zip(GOODS, (0.2, 0.3, 0.1, 0.4), strict=True):
        data[f"{good}_price"], data[f"{good}_value"] = 1.03**years, share * (1.03 * 1.02) ** years
    document = gradual(spec(goods={g: {} for g in GOODS})) | {"dynamics": dynamics}
    growth = {"budget": 1.03 * 1.02 - 1, "*_price": 0.03}
    found = cd.explain(scenario(document, data, baseline={"growth": growth})).contributions
    parts = found.query("part == 'baseline' and year == 2025 and good == 'c'").set_index("cause")
    assert parts["contribution"]["real_spending"] == pytest.approx(1000 * np.log(1.02))
    assert_allclose(parts["contribution"].drop("real_spending"), 0, atol=1e-6)
