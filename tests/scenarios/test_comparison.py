"""Index numbers, the comparison's three parts, and `run`."""

import json

import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    GROWTH,
    by_good,
    estimate,
    generated,
    history,
    scenario,
    shock,
    spec,
    with_goods,
)
from numpy.testing import assert_allclose
from theory import calibrated, relative

import cesdemand as cd

CHAINS = ["laspeyres", "paasche", "fisher", "tornqvist", "sato-vartia"]
SHORT = {"first": 2010, "last": 2010}


@pytest.fixture(scope="module")
def full():
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.005, (35, 4)))
    keys = {"until": 2100, "baseline": {"growth": GROWTH | {"budget": 0.07}}}
    case = scenario(spec(), data, shock=[shock("a_price", 2025, 2100, multiply=1.3)], **keys)
    return case, cd.compare(case, workers=1)


@pytest.mark.reference
def test_index_numbers_match_indexnumr(shared):
    case = shared / "cases" / "index-numbers"
    document = {
        "base_year": 2001,
        "data": {"file": case / "data.csv", "population": 1},
        "nests": {"all": {"of": GOODS, "sigma": 2.5}},
    }
    model = cd.Model.from_dict(document)
    indices = cd.compare(cd.Scenario.from_dict({"until": 2013}, model), workers=1).indices
    expected = pd.read_csv(case / "expected.csv", index_col="year")
    assert_allclose(indices.loc[expected.index, expected.columns], expected, rtol=1e-8)


def test_sato_vartia_is_exact_for_one_homothetic_nest():
    growth = {"a_price": 0.2, "b_price": -0.1, "budget": 0.05}
    document = {"nests": {"all": {"of": GOODS, "sigma": 2.5}}}
    result = cd.compare(
        scenario(document, history(**SHORT), baseline={"growth": growth}), workers=1
    )
    assert_allclose(result.indices["sato-vartia"], result.indices["exact"], rtol=1e-11)
    assert_allclose(result.indices["konus"], result.indices["exact"], rtol=1e-11)
    assert_allclose(result.gaps["efficiency_effect"], 0, atol=1e-10)
    end = result.drift.iloc[-1]
    assert_allclose(end[["exact", "konus", "sato-vartia"]], 0, atol=1e-8)
    assert end["paasche"] < -0.1 < 0.1 < end["laspeyres"]


def test_indices_and_the_split_of_their_gaps(full):
    case, result = full
    table, indices = cd.simulate(case).baseline, result.indices
    assert_allclose(indices["exact"], table.price_index)
    assert_allclose(indices.loc[2010], 1)
    prices = relative(table, 2060, GOODS)[0]
    assert_allclose(indices["konus"][2060], calibrated(spec(), table).cost(prices, 1.0))
    step = np.log(indices.loc[2061] / indices.loc[2060])
    efficiency = np.diff(np.log(by_good(table.loc[2060:2061], "efficiency")), axis=0)[0]
    shares = by_good(table.loc[[2060]], "share")[0]
    assert_allclose(step["paasche_adjusted"], step["paasche"] - shares @ efficiency)
    gaps = result.gaps.loc[2060].set_index("index")
    assert_allclose(
        gaps["gap"], 100 * np.log(indices.loc[2060, gaps.index] / table.price_index[2060])
    )
    assert_allclose(gaps["formula_error"] + gaps["efficiency_effect"], gaps["gap"])
    assert abs(gaps["efficiency_effect"]["tornqvist"]) > 20 * abs(
        gaps["formula_error"]["tornqvist"]
    )


def test_estimates_are_compared_in_one_basin(full):
    table = full[1].estimates.set_index(["system", "quantity"])
    systems = list(table.index.unique("system"))
    assert systems[:4] == ["exact", "tornqvist", "tornqvist-then-exact", "paasche"]
    assert systems[4:7] == ["laspeyres", "first-step", "iterated"]
    assert systems[7:] == [*(f"substitution-{k}" for k in "1234"), "adam", "s-branch", "aids"]
    exact, other = (
        table.loc[("exact", "a.budget_elasticity")],
        table.loc[("paasche", "a.budget_elasticity")],
    )
    assert_allclose(
        other["gap_in_std_errors"], (other["estimate"] - exact["estimate"]) / exact["std_error"]
    )
    assert (table.xs("inner.sigma", level=1)["estimate"][systems[:11]] > 1).all()
    assert table.loc["substitution-4", "gap_in_std_errors"].abs().max() < 0.01


def test_projections_and_breakdowns(full):
    result = full[1]
    last = result.projections.loc[2100].set_index(["system", "good"])
    assert not last.loc["exact", ["volume_gap", "multiplier_gap"]].to_numpy().any()
    assert_allclose(
        last.loc["paasche", "volume_gap"], 100 * (last.volume["paasche"] / last.volume["exact"] - 1)
    )
    assert last.loc[("exact", "a"), "multiplier"] < -10
    broken = result.breakdowns.set_index("system")
    assert "exact" not in broken.index
    aids = result.projections.query("system == 'aids'")
    assert (aids.index[-1], (aids["volume"] > 0).all()) == (broken["year"]["aids"] - 1, True)
    assert f"aids breaks down in {broken['year']['aids']}" in result.summary()


@pytest.mark.slow
def test_a_short_history_skips_the_estimates_and_a_breakdown_ends_one_system_only():
    document = with_goods(spec(0.3, 0.5), c={"psi": -3}, a={"psi": 0.9})
    case = scenario(
        document, history(**SHORT), until=2200, shock=[shock("a_price", 2020, 2200, add=1)]
    )
    result = cd.compare(case, workers=1)
    assert result.estimates is None
    assert "too short" in result.notes[0]
    ends = result.projections.reset_index().groupby("system")["year"].max()
    assert ends["exact"] == 2200
    assert ends["adam"] == result.breakdowns.set_index("system")["year"]["adam"] - 1


@pytest.mark.slow
def test_run_does_everything_on_the_bundled_example(cli, tmp_path):
    status, out, _ = cli("run", "--workers", 1)
    assert (status, "generated" in out) == (0, True)
    folder = tmp_path / "results"
    names = {path.name for path in folder.iterdir()}
    assert names >= {"model.toml", "scenario.csv", "indices.csv", "estimates.csv", "report.html"}
    assert json.loads((folder / "run.json").read_text("utf-8"))["max_residual"] < 1e-9
    found = pd.read_csv(folder / "priors.csv", index_col="quantity").loc["food.budget_elasticity"]
    assert abs(found["estimate"] - 0.07) < 3 * found["std_error"] < 0.75
    assert cli("check", folder / "model.toml")[0] == 0


@pytest.mark.slow
def test_a_breakdown_of_the_exact_system_is_reported_too():
    document = with_goods(spec(2.5, 2.5), a={"psi": 1.6})
    keys = {
        "until": 2060,
        "baseline": {"growth": {"budget": 0.03}},
        "shock": [shock("b_add", add=0.1)],
    }
    result = cd.compare(scenario(document, history(**SHORT), **keys), workers=1)
    year = result.breakdowns.set_index("system")["year"]["exact"]
    assert result.indices.index[-1] == year - 1
    assert f"no solution after {year - 1}" in result.notes[0]
    assert any("aids cannot be compared" in note for note in result.notes)
    assert result.plot("projections").axes


def test_the_papers_first_step_has_the_chain_index_in_the_volume():
    data = generated(spec())
    fit = estimate(
        spec(estimate={"method": "first-step", "fixed": ["*"], "free": ["a.omega"]}), data
    )
    shortcut = estimate(
        spec(
            price_index="tornqvist",
            estimate={
                "fixed": ["*"],
                "free": ["a.omega"],
                "bounds": {"a.omega": [fit.parameters.estimate["a.omega"] + x for x in (0, 1e-12)]},
            },
        ),
        data,
    )
    past = cd.simulate(cd.Scenario.from_dict({"until": 2020}, shortcut.model)).baseline.loc[:2019]
    factor = np.log(past.top_price / past.price_index)
    assert factor.abs().max() > 1e-3
    assert_allclose(shortcut.residuals - fit.residuals, np.tile(factor, (4, 1)).T, atol=1e-7)


def test_a_chains_estimates_are_also_projected_with_the_true_index(full):
    table = full[1].projections.set_index(["system", "good"], append=True).volume.unstack("system")
    estimates = full[1].estimates.set_index(["quantity", "system"]).estimate.unstack()
    assert estimates["tornqvist-then-exact"].equals(estimates["tornqvist"])
    assert not np.allclose(table["tornqvist-then-exact"], table["tornqvist"], rtol=1e-4)
