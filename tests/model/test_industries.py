"""Industries, against the input-output accounts and together with the other features."""

import tomllib

import forms
import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    GROWTH,
    by_good,
    generated,
    gradual,
    history,
    spec,
    with_ecm,
    with_goods,
)
from gauss import gauss_seidel
from industries import model, table
from numpy.testing import assert_allclose
from taxed import SURVEY, change, taxed

import cesdemand as cd
from cesdemand.data.tables.table import read_table

TAX = [change("industry_carbon_tax", set=0.2)]
DURABLE = {"depreciation": 0.2, "interest": 0.04, "expected_from": "baseline"}
MODELS = {
    "ces": spec(),
    "partial adjustment": gradual(spec()),
    "ecm": with_ecm(spec()),
    "durable": with_goods(spec(), c={"durable": DURABLE}, a={"yield": "z"}),
    "start dating": with_goods(spec(), c={"durable": DURABLE | {"dating": "start"}}),
    "adam": forms.adam(),
    "aids": forms.aids(),
    "s-branch": forms.branch(),
    "translog": forms.flexible("translog"),
    "leontief": forms.flexible("leontief"),
}


def case(loaded=None, growth=(), **keys):
    baseline = {"growth": GROWTH | dict(growth)}
    return cd.Scenario.from_dict({"until": 2022, "baseline": baseline} | keys, loaded or model())


def run(loaded=None, **keys):
    return cd.simulate(case(loaded, **keys))


def bought(results):
    return np.array([results.get(f"{g}_purchases", results[f"{g}_volume"]) for g in GOODS]).T


def by_rounds(row, frame):
    """A row's amount per unit of spending on a good, by plain iteration on cost prices."""
    frame, names = frame.fillna(0), frame.columns[:-4]
    shares, content = frame / frame.loc[:"value_added"].sum(), pd.Series(0.0, names)
    for _ in range(200):
        content = content @ shares.loc[names, names] + shares.loc[row, names]
    return (content @ shares.loc[names, GOODS] + shares.loc[row, GOODS]).to_numpy()


@pytest.mark.reference
def test_the_danish_case(shared):
    folder = shared / "cases" / "industries"
    result = cd.simulate(cd.Scenario.read(folder / "scenario.toml"))
    scenario = result.scenario.join(result.policy[["equivalent_variation", "excess_burden"]])
    for name, found in (("baseline", result.baseline), ("scenario", scenario)):
        wanted = pd.read_csv(folder / f"expected-{name}.csv", index_col="year")
        assert_allclose(found.loc[wanted.index, wanted.columns], wanted, rtol=1e-8, atol=1e-6)
    wanted = pd.read_csv(folder / "expected-output-2030.csv", index_col="industry")["output_change"]
    found = result.industries.loc[2030].set_index("industry")["output_change"]
    assert_allclose(found[wanted.index], wanted, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_the_accounts_hold_and_the_table_alone_changes_no_volume(name):
    dearer = {"shock": [change("b_price", multiply=1.3)]}
    plain = run(cd.Model.from_dict(MODELS[name], history()), **dearer).scenario
    result = run(model(MODELS[name]), growth={"industry_intensity": -0.03}, **dearer)
    found = result.scenario
    assert_allclose(by_good(found, "volume"), by_good(plain, "volume"), rtol=1e-9)
    spent = bought(found) * by_good(history().loc[[2014]], "price")
    taxes = spent @ (by_rounds("product_taxes", table()) + by_rounds("vat", table()))
    assert_allclose(found.value_added + found.imports + taxes, spent.sum(axis=1))
    assert_allclose(found.employment, spent @ by_rounds("employment", table()))
    sums = result.industries.drop(columns="industry").groupby("year").sum()
    sums = sums.rename(columns=lambda x: x.replace("emissions", "industry_emissions"))
    for column in ("value_added", "employment", "industry_emissions"):
        assert_allclose(sums[column], found[column][sums.index])
        assert_allclose(sums[f"{column}_change"], result.policy[column], atol=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_prices_and_quantities_give_the_same_embodied_emissions(name):
    result = run(model(MODELS[name]), growth={"industry_intensity": -0.03}, shock=TAX)
    rise, after = result.difference().loc[2018:], result.scenario.loc[2018:]
    passed_on = (bought(after) * by_good(rise, "price") / (1 + by_good(after, "vat"))).sum(axis=1)
    taxed_industries = result.industries.loc[2018:].query("not industry.str.startswith('02')")
    assert_allclose(passed_on, 0.2 * taxed_industries.emissions.groupby("year").sum())
    assert passed_on.min() > 1


def test_the_tax_on_industries_is_an_excise_and_its_cost_counts_their_emissions():
    embodied = by_rounds("emissions", table()) * by_good(history().loc[[2014]], "price")[0]
    excises = [change(f"{g}_excise", add=0.2 * x) for g, x in zip(GOODS, embodied, strict=True)]
    loaded = model(taxed(gradual(spec())), survey=SURVEY, exempt=[])
    one, other = (run(loaded, shock=x, recycle="transfer") for x in (TAX, excises))
    assert_allclose(one.policy, other.policy, atol=1e-7)
    assert_allclose(one.households.percent, other.households.percent, atol=1e-8)
    row = one.policy.loc[2020]
    assert row.total_emissions == pytest.approx(row.emissions + row.industry_emissions)
    assert row.cost_per_unit == pytest.approx(row.excess_burden / -row.total_emissions)


def test_a_good_without_rates_of_its_own_has_the_tables():
    row, frame = run().baseline.loc[2014], table()
    assert row.d_revenue == pytest.approx(frame.loc[["product_taxes", "vat"], "d"].sum())
    assert (row.b_vat, row.a_excise) == (0.2, 0.1)
    assert row.b_excise * row.b_volume == pytest.approx(frame.loc["product_taxes", "b"])


def test_goals_the_optimal_policy_and_bands():
    goal = change("total_emissions", multiply=0.98) | {"instrument": "industry_carbon_tax"}
    assert_allclose(run(goal=[goal]).difference(percent=True).total_emissions.loc[2018:], -2)
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    limit = {"series": "total_emissions", "bound": "upper", "multiply": 0.98}
    best = {"instruments": ["carbon_tax", "industry_carbon_tax"], "years": [2021, 2022]}
    keys = {"optimise": best | {"discount": 0.04, "limit": [limit]}, "recycle": "transfer"}
    free = with_goods(taxed(), **{good: {"vat": 0, "excise": 0} for good in GOODS})
    result = run(model(free, data=data, exempt=[]), uncertainty={"draws": 4}, **keys)
    row = result.scenario.loc[2022]
    assert row.industry_carbon_tax == pytest.approx(
        row.carbon_tax, rel=1e-4
    )  # one price is cheapest
    jobs = result.bands.query("series == 'employment'").loc[2022]
    assert jobs.lower_95 < jobs.upper_95
    assert jobs.estimate == result.policy.employment[2022]


@pytest.mark.slow
def test_saved_loaded_side_by_side_and_exported(cli, tmp_path):
    path = model().save(tmp_path / "model.toml")
    (tmp_path / "tax.toml").write_text(
        'model = "model.toml"\nuntil = 2022\n[[shock]]\nseries = "industry_carbon_tax"\n'
        "years = [2018, 2022]\nset = 0.2"
    )
    assert tomllib.loads(path.read_text())["industries"]["exempt"] == ["02"]
    scenario = cd.Scenario.read("tax.toml")
    wanted = cd.simulate(scenario, model())
    assert cli("simulate", "tax.toml")[0] == 0
    pd.testing.assert_frame_equal(cd.load("results").industries, wanted.industries)
    assert "Producers neither cut" in (tmp_path / "results" / "report.html").read_text("utf-8")
    other = case(model(frame=table(seed=1)), shock=TAX)
    both = cd.simulate({"x": case(shock=TAX), "y": other}).table.query("series == 'imports'")
    assert_allclose(both.y, cd.simulate(other).policy.imports)
    assert both.x[2020] != both.y[2020]
    assert cli("export", "tax.toml", "--out", "frml")[0] == 0
    bank = read_table(tmp_path / "frml" / "databank.csv")
    bank = pd.DataFrame({name: bank.series(name) for name in bank.names})
    solved, _ = gauss_seidel((tmp_path / "frml" / "model.frm").read_text(), bank, range(2016, 2023))
    for name in ("total_emissions", "employment", "revenue"):
        assert_allclose(solved[name].loc[2016:], wanted.scenario[name].loc[2016:], rtol=1e-6)


@pytest.mark.slow
def test_a_backtest_may_end_before_the_tables_year():
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    stated = taxed(a={"intensity": {"total": 5, "year": 2018}})
    with_table, without = (
        cd.estimate(x, holdout=2012, workers=1).holdout
        for x in (model(stated, data=data), cd.Model.from_dict(spec(), data))
    )
    assert_allclose(with_table, without, rtol=1e-6)
