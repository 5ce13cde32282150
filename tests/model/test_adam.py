"""ADAM's own system: its three versions, trends on and off, and its estimation."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    by_good,
    drivers,
    estimate,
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
from forms import EPSILON, SHARES, adam
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from theory import Consumer, relative

import cesdemand as cd
from cesdemand.scenarios.examples.bundled import example_files

SEVEN = ["fuel", "cars", "energy", "food", "goods", "tourism", "services"]


@pytest.mark.reference
def test_statistics_denmarks_equations_of_2017(shared):
    case = shared / "cases" / "adam-2017"
    result = cd.simulate(cd.Scenario.read(case / "scenario.toml"))
    expected = pd.read_csv(case / "expected.csv", index_col="year")
    assert_allclose(result.baseline.loc[expected.index, expected.columns], expected, rtol=1e-8)
    assert result.welfare is None


def test_the_2009_system_in_volume_shares_gives_the_same_path():
    document = with_ecm(adam(), growth=0.001)
    table = simulate(document, shock=[shock("a_price", multiply=1.4)]).scenario
    phi, mu, gamma = (truth(document).filter(like=key).to_numpy() for key in ("phi", "mu", "gamma"))
    p = pd.DataFrame(by_good(table, "price") / by_good(table.loc[[2010]], "price"), table.index)

    def equilibrium(t, top, inner):
        """Price effects and desired volume shares, given the two chain indices."""
        prices = p.loc[t].to_numpy()
        x = np.r_[(prices[:2] / top) ** -0.6, (prices[2:] / inner) ** -1.8 * (inner / top) ** -0.6]
        desired = top / (prices @ (SHARES * x)) * SHARES * x
        desired *= (relative(table, t, GOODS)[1] / top) ** EPSILON
        desired[2:] *= (top - prices[:2] @ desired[:2]) / (prices[2:] @ desired[2:])
        return x, desired

    top, inner = table.price_index[2015], table.inner_price[2015]
    b = by_good(table.loc[[2015]], "share")[0] * top / p.loc[2015].to_numpy()
    for t in range(2016, 2026):
        now, before = p.loc[t].to_numpy(), p.loc[t - 1].to_numpy()
        (x0, desired0), b0, last = equilibrium(t - 1, top, inner), b, np.array([top, inner])
        growth = relative(table, t, GOODS)[1] / relative(table, t - 1, GOODS)[1]

        def weights(indices, t=t, x0=x0, b0=b0, desired0=desired0, last=last, growth=growth):
            effect = phi * np.log(equilibrium(t, *indices)[0] / x0)
            income = mu * np.log(growth * last[0] / indices[0])
            return b0 * np.exp(effect + income + 0.001 - gamma * np.log(b0 / desired0))

        def paasche(indices, now=now, before=before, last=last):
            b = weights(indices)
            return last * [now @ b / (before @ b), now[2:] @ b[2:] / (before[2:] @ b[2:])] - indices

        top, inner = fsolve(paasche, last, xtol=1e-12)
        b = weights([top, inner])
        spent = now * b / (now @ b) * table.budget[t]
        assert_allclose(by_good(table.loc[[t]], "value")[0], spent, rtol=1e-9)
        assert_allclose(table.adding_up[t], top / (now @ b), rtol=1e-9)


@pytest.mark.parametrize("trends", [True, False])
@pytest.mark.parametrize("document", [adam(), spec()], ids=["adam", "ces"])
def test_adding_up_is_one_in_history_and_on_a_balanced_path(document, trends):
    keys = {"until": 2120, "trends": trends, "shock": [shock("budget", 2020, 2120, multiply=1.01)]}
    result = simulate(with_ecm(document, growth=0.01), growth_correction="balanced", **keys)
    k = result.baseline["adding_up"]
    assert_allclose(k.loc[:2015], 1, rtol=1e-12)
    assert abs(k[2017] - 1) > 1e-5
    assert_allclose(k[2120], 1, atol=1e-10)
    moved = by_good(result.difference(percent=True), "volume")
    assert np.abs(moved[15] - 1).max() > 0.05  # the shock keeps the baseline's correction
    assert np.allclose(moved[-1], 1, atol=1e-7) != trends
    assert np.allclose(matrix(result.elasticities, "budget"), 1, atol=2e-3) != trends
    assert (np.ptp(by_good(result.scenario.loc[2015:], "efficiency"), axis=0).max() > 0) == trends


def test_a_static_model_holds_its_last_add_factors():
    adds = by_good(simulate(adam()).baseline.loc[2015:], "add")
    assert np.abs(adds[0]).min() > 1e-4
    assert_allclose(adds, np.tile(adds[0], (11, 1)))


def test_exact_nest_prices_without_trends_are_plain_ces():
    homothetic = {good: {"share": share} for good, share in zip(GOODS, SHARES, strict=True)}
    table = simulate(adam(price_index="exact", goods=homothetic, residual=[])).baseline
    expected = Consumer(spec(goods=homothetic)).budget_shares(*relative(table, 2025, GOODS))
    assert_allclose(by_good(table, "desired_share")[-1], expected, rtol=1e-10)


def test_a_residual_trend_that_runs_out_is_reported_by_year():
    document = with_goods(adam(), a={"epsilon": 3})
    with pytest.raises(cd.SolveError, match=r"(?s)no solution from 20\d\d.*residual_trend"):
        simulate(document, until=2080)


@pytest.mark.slow
def test_the_constants_of_the_2023_paper(project):
    document = tomllib.loads(example_files("adam-2023")["model.toml"])

    def residual_trend(document):
        scenario = cd.Scenario.from_dict({"until": 2024}, cd.Model.from_dict(document))
        return cd.simulate(scenario).baseline.loc[2010, "services_efficiency"]

    unrestricted = with_goods(document, services={"share": 0.40297})
    assert round(truth(unrestricted).filter(like="share").sum(), 4) == 1.0283
    assert round(residual_trend(unrestricted), 4) == 0.9298
    assert round(0.40297 * residual_trend(unrestricted), 4) == 0.3747
    assert_allclose(residual_trend(document), 1, rtol=1e-12)
    for method in ("joint", "sequential"):
        wishes = {"method": method, "starts": 1}
        fit = cd.estimate(cd.Model.from_dict(document | {"estimate": wishes}), workers=1)
        assert_allclose(fit.parameters["estimate"].filter(like="share").sum(), 1, atol=1e-10)
        assert_allclose(residual_trend(fit.model.to_dict()), 1, atol=1e-9)


def test_visitors_are_outside_the_system():
    data = history().assign(receipts=lambda d: 0.2 * d.a_value)
    growth = {"growth": {"budget": 0.03, "*_price": 0.02}}
    visited = simulate(with_goods(adam(), a={"visitors": 0.5}), data, baseline=growth).baseline
    alone = simulate(adam(), data.assign(a_value=0.9 * data.a_value), baseline=growth).baseline
    assert_allclose(visited.a_value.loc[:2015], data.a_value)
    assert_allclose(visited.a_value, alone.a_value + 0.5 * visited.receipts)
    assert_allclose(visited.a_volume * visited.a_price, visited.a_value)
    assert_allclose(
        visited[["budget", "a_share", "b_volume"]], alone[["budget", "a_share", "b_volume"]]
    )


@pytest.mark.parametrize("version", ["2009", "2017", "2023"])
@pytest.mark.slow
def test_each_version_is_an_example(cli, tmp_path, version):
    cli("init", "exact")
    assert cli("simulate", "exact/scenario.toml", "--no-report")[0] == 0
    cli("init", ".", "--example", f"adam-{version}")
    status, out, _ = cli("simulate", "scenario.toml", "--no-report", "--verbose")
    assert (status, "adam model" in out, "generated" in out) == (0, True, True)
    assert not (tmp_path / "results" / "welfare.csv").exists()


def test_keys_of_another_form_are_refused():
    with pytest.raises(cd.InputError, match=r"goods.a.psi: the adam form has no such key"):
        simulate(with_goods(adam(), a={"psi": 0.1}))
    with pytest.raises(cd.InputError, match="residual: the ces form has no such key"):
        simulate(spec(residual=["a"]))


def test_sequential_estimates_each_stage_on_its_own_goods():
    paths = drivers(first=1985, last=2019, seed=2, base=1985)
    paths[[f"{g}_add" for g in GOODS]] = np.random.default_rng(0).normal(0, 0.01, (35, 4))
    first = with_shares(paths.iloc[:1], SHARES[None], GOODS)
    document = adam(base_year=1985, rescale=False)
    table = simulate(document, first, paths, until=2019, baseline={}).baseline
    data = with_shares(paths, by_good(table, "share"), GOODS)
    fit = estimate(unknown(document, method="sequential"), data)
    values = fit.parameters["estimate"]
    real = np.log(table.budget / table.population / table.price_index).to_numpy()
    rows, logs = [], []
    for k, good in enumerate("ab"):  # the first stage is a weighted linear regression
        weight = np.sqrt(table[f"{good}_share"].mean())
        prices = np.log(table[f"{good}_price"] / table[f"{good}_price"][1985] / table.price_index)
        own = np.kron(np.eye(2)[k], np.c_[np.ones(35), real - real[0]])
        rows.append(weight * np.c_[prices, own])
        logs.append(weight * np.log(table[f"{good}_share"]))
    slope, a, epsilon, *_ = np.linalg.lstsq(np.vstack(rows), np.concatenate(logs), rcond=None)[0]
    expected = [1 - slope, np.exp(a), epsilon]
    assert_allclose(values[["top.sigma", "a.share", "a.epsilon"]], expected, atol=1e-7)
    joint = estimate(unknown(document), data)
    assert joint.objective < fit.objective
    ratio = (fit.parameters["std_error"] / joint.parameters["std_error"]).dropna()
    assert len(ratio) == 10
    assert ratio.between(0.7, 2).all()


@pytest.mark.reference
@pytest.mark.parametrize(("country", "fuel"), [("denmark", "motoring"), ("usa", "fuel")])
@pytest.mark.parametrize(
    "keys",
    [
        {"form": "ces", "estimate": {"starts": 12}},
        {
            "form": "adam",
            "dynamics": "ecm",
            "residual": ["tourism", "services"],
            "estimate": {"method": "sequential"},
        },
    ],
    ids=["ces", "adam"],
)
@pytest.mark.slow
def test_real_data_with_cars_as_a_durable(shared, country, fuel, keys):
    document = cd.Model.read(shared / "cases" / country / "estimate-static.toml").to_dict() | keys
    document["goods"] = {"cars": {"durable": {"depreciation": 0.15, "interest": 0.04}}}
    fit = cd.estimate(cd.Model.from_dict(document), workers=1)
    growth = {"budget": 0.035, "population": 0.003, "*_price": 0.02}
    scenario = cd.Scenario.from_dict({"until": 2069, "baseline": {"growth": growth}}, fit.model)
    table = cd.simulate(scenario).baseline
    assert (table.cars_purchases > 0).all()
    assert_allclose(by_good(table, "value", [fuel, *SEVEN[1:]]).sum(axis=1), table.budget)


def test_negative_receipts_are_refused():
    document, data = with_goods(adam(), a={"visitors": 0.5}), history().assign(receipts=5.0)
    with pytest.raises(
        cd.InputError, match=r"receipts after the shocks must not be negative.*2018"
    ):
        simulate(document, data, shock=[shock("receipts", set=-1)])
    with pytest.raises(cd.InputError, match="receipts in history"):
        simulate(document, data.assign(receipts=-5.0))


@pytest.mark.parametrize("dynamics", ["ecm", "none"])
def test_a_fits_elasticities_are_those_of_the_model_that_it_saves(cli, dynamics):
    cli("init", ".", "--example", "adam-2009")
    keys = cd.Model.read("model.toml").to_dict() | {"dynamics": dynamics}
    fit = cd.estimate(cd.Model.from_dict(keys), workers=1)
    estimates = fit.parameters.estimate
    assert (estimates["cars.epsilon"], estimates["tourism.epsilon"]) == (
        0,
        pytest.approx(estimates["services.epsilon"]),
    )
    earlier = fit.model.to_dict()
    earlier["data"]["years"] = [1984, 2022]
    actual = cd.simulate(cd.Scenario.from_dict({"until": 2024}, fit.model)).baseline.loc[2023:2023]
    paths = actual.filter(regex="^(?!.*_(volume|value|share|efficiency)$)")
    again = cd.simulate(cd.Scenario.from_dict({"until": 2023}, cd.Model.from_dict(earlier), paths))
    assert_allclose(
        matrix(fit.elasticities, "budget"), matrix(again.elasticities, "budget"), atol=1e-6
    )


def test_more_budget_raises_purchases_by_more_in_the_first_year(cli):
    cli("init", ".", "--example", "adam-2009")
    keys = {
        "model": "model.toml",
        "until": 2025,
        "shock": [shock("budget", 2025, 2025, multiply=1.01)],
    }
    moved = cd.simulate(cd.Scenario.from_dict(keys)).difference(percent=True)
    assert 1.2 < moved.consumption_volume[2025] < 1.4


def test_without_trends_a_shifter_has_no_first_year_effect_either():
    document = with_goods(with_ecm(adam()), a={"shifters": {"z": 0.5}, "short_run": {"z": 0.25}})
    result = simulate(document, trends=False, shock=[shock("z", multiply=1.2)])
    assert_allclose(result.difference(percent=True).a_volume, 0, atol=1e-10)
    assert "z moves no tastes" in result.notes[0]
