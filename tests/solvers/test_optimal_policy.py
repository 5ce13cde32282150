"""`[optimise]`: against theory, finite differences and its neighbours."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from economies import spec, with_ecm, with_goods
from forms import adam
from numpy.testing import assert_allclose
from taxed import SURVEY, case, change, run, taxed

import cesdemand as cd

CAP = {"series": "emissions", "bound": "upper", "total": True, "multiply": 0.9}
RAISE = {"series": "net_revenue", "bound": "lower", "add": 40.0}
CLEAN = with_goods(spec(), a={"intensity": 0.5}, c={"intensity": 2.0})


def best(instruments, *limits, years=(2018, 2022), **keys):
    return {"instruments": instruments, "years": years, "discount": 0.05, "limit": limits} | keys


def objective(result):
    gains = result.welfare.equivalent_variation.loc[2018:]
    if "c_stock" in result.baseline:  # its tax counts as it is used, at consumer prices
        before, after = (
            table.eval("c_revenue * (c_value / c_price / c_purchases - 1)").loc[2018:]
            for table in (result.baseline, result.scenario)
        )
        baseline = result.baseline.loc[2018:]
        gains += (after - before) / (1 - (baseline.revenue + before) / baseline.budget)
    return (gains / 1.05 ** (gains.index - 2018)).sum()


@pytest.mark.reference
def test_the_reference_case(shared):
    folder = shared / "cases" / "policy"
    result = cd.simulate(cd.Scenario.read(folder / "cheapest.toml"))
    expected = pd.read_csv(folder / "expected-cheapest.csv", index_col="year")
    found = result.scenario.join(result.welfare).loc[2020:, expected.columns]
    assert_allclose(found, expected, rtol=1e-4, atol=1e-6)
    assert_allclose(result.run["objective"], -298667.986, rtol=1e-8)


def test_a_cap_is_met_by_a_tax_that_rises_at_the_discount_rate(backend):
    result = run(CLEAN, optimise=best(["carbon_tax"], CAP), recycle="transfer", backend=backend)
    tax = result.scenario.carbon_tax.loc[2018:]
    assert_allclose(tax.pct_change()[1:], 0.05, atol=0.002)
    assert_allclose(result.limits.shadow_price, tax[2018], rtol=0.05)
    assert_allclose(result.run["objective"], objective(result))
    assert (result.notes, result.limits.slack.item()) == ((), 0)


def test_the_goods_of_a_nest_without_the_untaxed_one_get_one_rate():
    document = with_goods(spec(), b={"vat": 0.0}, c={"vat": 0.3}, d={"vat": 0.1})
    same = with_goods(document, c={"psi": -0.2}, d={"psi": -0.2})
    rates = run(same, optimise=best(["*_vat"], RAISE)).scenario.loc[2018:]
    assert_allclose(rates.c_vat, rates.d_vat, rtol=1e-6)


def test_with_every_good_taxable_a_uniform_rate_costs_nothing():
    document = with_goods(spec(), **{good: {"vat": 0.1} for good in "abcd"})
    result = run(document, optimise=best(["*_vat"], RAISE))
    assert_allclose(result.scenario.loc[2018:].filter(like="_vat").std(axis=1), 0, atol=1e-7)
    assert_allclose(result.policy.excess_burden, 0, atol=1e-6)
    assert result.notes == ()


def test_an_optimum_that_is_not_unique_is_said_to_be_so():
    document = taxed(a={"vat": 0.1}, d={"vat": 0.0})
    result = run(document, optimise=best(["*_vat"], years=(2021, 2022)), recycle="transfer")
    rates = result.scenario.loc[2022].filter(like="_vat")
    assert_allclose(rates, 0.09, atol=0.03)
    assert rates.std() < 1e-6
    assert "not unique" in result.notes[0]


@pytest.mark.parametrize(
    ("limit", "instruments", "keys"),
    [
        (CAP | {"multiply": None, "add": -200.0}, ["carbon_tax"], {"recycle": "transfer"}),
        (RAISE | {"years": [2020, 2020]}, ["b_vat"], {}),
    ],
)
def test_a_shadow_price_is_the_objectives_slope(limit, instruments, keys):
    def solved(step):
        wishes = best(instruments, limit | {"add": limit["add"] + step}, bounds={"*": [0, 0.9]})
        return run(taxed(with_ecm(spec())), optimise=wishes, **keys)

    slope = (solved(0.01).run["objective"] - solved(-0.01).run["objective"]) / 0.02
    assert_allclose(solved(0).limits.shadow_price, slope, rtol=1e-5)


def test_a_nudge_within_the_limits_never_gains():
    document = taxed(
        with_goods(with_ecm(spec()), c={"durable": {"depreciation": 0.2, "interest": 0.04}})
    )
    found = run(document, optimise=best(["carbon_tax"], CAP), recycle="transfer")
    path, cap = found.scenario.carbon_tax.loc[2018:2021], found.limits.target.item()
    assert "last few years" in found.notes[0]
    for seed in range(3):
        nudged = path * (1 + np.random.default_rng(seed).normal(0, 0.03, 4))
        limit = CAP | {"multiply": None, "set": cap, "years": [2018, 2022]}
        last = best(["carbon_tax"], limit, years=(2022, 2022))
        other = run(
            document,
            shock=[{"series": "carbon_tax", "set": nudged}],
            optimise=last,
            recycle="transfer",
        )
        assert other.scenario.emissions.loc[2018:].sum() <= cap * (1 + 1e-9)
        assert objective(other) < objective(found) == pytest.approx(found.run["objective"])


def test_shapes_and_bounds():
    def path(**keys):
        result = run(CLEAN, optimise=best(["carbon_tax"], CAP, **keys), recycle="transfer")
        return result.scenario.carbon_tax.loc[2018:].to_numpy(), result.run["objective"]

    (free, most), (line, less), (flat, least) = (
        path(shape=x) for x in ("free", "linear", "constant")
    )
    assert most > less > least
    assert_allclose([*np.diff(line, 2), *np.diff(flat)], 0, atol=1e-10)
    assert_allclose(path(bounds={"carbon_tax": [0, free[-2]]})[0].max(), free[-2])


def test_a_limit_on_a_groups_welfare():
    fair = {"series": "poor_equivalent_variation", "bound": "lower", "set": 3.0}
    slack = fair | {"series": "rich_equivalent_variation", "set": -1e3}
    wishes = best(["carbon_tax", "a_vat"], CAP, fair, slack)
    result = run(taxed(), SURVEY, optimise=wishes, recycle="transfer", transfer_to="spending")
    assert_allclose(
        result.households.query("group == 'poor'").loc[2018:].equivalent_variation, 3, atol=1e-6
    )
    prices = result.limits.shadow_price
    assert (prices[2] < 0).all()
    assert (prices[3] == 0).all()
    assert (result.limits.slack[3] > 900).all()


def test_limits_that_cannot_be_met_say_how_near_they_came():
    wishes = best(["carbon_tax"], CAP, bounds={"carbon_tax": [0, 0.05]})
    nearest = run(shock=[change("carbon_tax", set=0.05)], recycle="transfer").scenario.emissions
    with pytest.raises(
        cd.SolveError, match=rf"limit\[1\]: emissions .* came to {nearest.loc[2018:].sum():,.6g}"
    ):
        run(optimise=wishes, recycle="transfer")
    with pytest.raises(cd.SolveError, match=r"limit\[1\]: net_revenue in 20.. must be at least"):
        run(optimise=best(["c_vat"], RAISE | {"add": 500.0}))
    with pytest.raises(cd.SolveError, match="may rise without end"):
        run(optimise=best(["transfer"]))


@pytest.mark.parametrize(
    ("document", "wishes", "message"),
    [
        (taxed(adam()), best(["carbon_tax"]), "optimise: this needs welfare, which the adam"),
        (
            None,
            best(["carbon_tax"], CAP | {"years": [2018, 2030]}),
            r"limit\[1\].years: 2018-2030 is outside",
        ),
        (None, best(["carbon_tax"], years=(2010, 2020)), "optimise.years: 2010-2020 is outside"),
        (None, best(["carbon_tax"], discount=4), "as 0.04 is for 4%"),
        (None, best(["d_vat"]), "d has no vat"),
        (None, best(["a_vat"], bounds={"b_vat": [0, 1]}), "'b_vat' is not one of the instruments"),
        (None, best(["a_vat"], CAP | {"series": "emission"}), "Did you mean 'emissions'"),
    ],
    ids=range(7),
)
def test_bad_input_is_named(document, wishes, message):
    with pytest.raises(cd.InputError, match=message):
        run(document, optimise=wishes)


def test_the_built_model_has_the_objective_and_the_groups():
    scenario = case(taxed(), SURVEY, optimise=best(["carbon_tax"], CAP), recycle="transfer")
    m, result = cd.build(scenario), cd.simulate(scenario)
    cd.solve(m)
    assert_allclose(
        pyo.value(m.result["carbon_tax", 2020]), result.scenario.carbon_tax[2020], rtol=1e-6
    )
    rich = result.households.loc[2020].equivalent_variation.iloc[2]
    assert_allclose(pyo.value(m.result["rich_equivalent_variation", 2020]), rich, rtol=1e-5)
