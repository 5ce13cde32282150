"""`translog` and `leontief`."""

from itertools import combinations

import pytest
from economies import (
    GOODS,
    by_good,
    drivers,
    estimate,
    history,
    shock,
    simulate,
    spec,
    with_ecm,
    with_goods,
)
from numpy.testing import assert_allclose

import cesdemand as cd

SHARES = {good: table["share"] for good, table in spec()["goods"].items()}
SHOCK = [shock("a_price", multiply=1.4)]


def flexible(form, cross):
    tables = {
        g: {"cross": {j: cross(g, j) for i, j in combinations(GOODS, 2) if i == g}} for g in GOODS
    }
    document = with_goods(spec(form=form), **tables)
    return {key: value for key, value in document.items() if key != "nests"}


def uneven(form):
    mean = {"translog": -0.5, "leontief": 1.0}[form]
    return flexible(
        form, lambda i, j: (mean + 0.3 * (i == "a") - 0.3 * (j == "c")) * SHARES[i] * SHARES[j]
    )


@pytest.mark.parametrize(
    ("form", "size", "sigma"), [("translog", 0, 1), ("leontief", 0, 0), ("leontief", 1, 0.5)]
)
def test_special_cases_are_ces(form, size, sigma):
    ours = with_ecm(flexible(form, lambda i, j: size * SHARES[i] * SHARES[j]))
    ces = with_ecm(spec(nests={"all": {"of": GOODS, "sigma": sigma}}))
    one, two = (simulate(x, shock=SHOCK) for x in (ours, ces))
    assert_allclose(one.scenario, two.scenario[one.scenario.columns], rtol=1e-8, atol=1e-10)
    assert_allclose(one.welfare, two.welfare, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("form", ["translog", "leontief"])
def test_shephards_lemma(form):
    for good in "ac":
        up, down = (
            simulate(uneven(form), shock=[shock(f"{good}_price", add=x)]) for x in (1e-4, -1e-4)
        )
        slope = (down.welfare - up.welfare).compensating_variation[2020] / 2e-4
        assert_allclose(slope, up.baseline[f"{good}_volume"][2020], rtol=1e-6)


def own_data(document):
    """What the model buys, from a first year of its own."""
    paths = drivers(first=1985, last=2019, seed=1)
    start = document | {"base_year": 1985}
    first = history(tuple(SHARES.values()), first=1985, last=1985, base=1985).assign(
        **paths.drop(columns="budget").iloc[0]
    )
    for good, share in SHARES.items():
        first[f"{good}_value"] = share * paths.budget.iloc[0]
    table = cd.simulate(
        cd.Scenario.from_dict({"until": 2019}, cd.Model.from_dict(start, first), paths)
    ).baseline
    return start, table.filter(regex="^._(value|price)$|population")


@pytest.mark.parametrize("form", ["translog", "leontief"])
def test_known_parameters_come_back_and_the_fit_simulates(form):
    true, data = own_data(uneven(form))
    fit = estimate({"form": form, "base_year": 1985, "goods": {g: {} for g in GOODS}}, data)
    found = fit.parameters.estimate
    for i, j in combinations(GOODS, 2):
        assert_allclose(
            found[[f"{i}.cross.{j}", f"{j}.cross.{i}"]], true["goods"][i]["cross"][j], atol=1e-6
        )
    assert_allclose([found[f"{g}.psi"] for g in GOODS], [0.7, -0.1, 0.1, -0.3], atol=1e-5)
    again = cd.simulate(cd.Scenario.from_dict({"until": 2020}, fit.model)).baseline
    assert_allclose(by_good(again, "add"), 0, atol=1e-7)


@pytest.mark.parametrize("form", ["translog", "leontief"])
def test_they_backtest_under_the_recommended_settings(form):
    keys = {
        "drift": True,
        "dynamics": "cycle",
        "estimate": {"standard_priors": True, "robust": True},
    }
    model = cd.Model.from_dict(
        {"form": form, "goods": {g: {} for g in GOODS}} | keys, own_data(uneven(form))[1]
    )
    assert cd.backtest(model, origins=[2012], workers=1).scores.ratio.item() < 0.3


def test_the_years_in_which_cost_is_not_concave_are_named():
    document = flexible("translog", lambda i, j: -0.9 * SHARES[i] * SHARES[j])
    assert simulate(flexible("translog", lambda i, j: -0.02 * SHARES[i])).notes == ()
    flat = with_goods(document, **{good: {"psi": 0} for good in GOODS})
    still = history(tuple(SHARES.values()), first=2010, last=2010)
    result = simulate(flat, still, baseline={}, shock=[shock("c_price", 2019, 2020, multiply=0.6)])
    assert "not concave in prices in 2019-2020 of the scenario" in result.notes[0]


def test_cross_is_symmetric_and_has_no_diagonal():
    with pytest.raises(cd.InputError, match=r"a.cross.b is not b.cross.a"):
        simulate(with_goods(uneven("translog"), b={"cross": {"a": 0.3}}))
    with pytest.raises(cd.InputError, match="the diagonal follows"):
        simulate(with_goods(uneven("leontief"), d={"cross": {"d": 0.3}}))
