"""Whatever `estimate` returns can be simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import GOODS, by_good, drivers, estimate, shock, spec, unknown, with_shares
from numpy.testing import assert_allclose

import cesdemand as cd


def wandering(seed, base_year, method="joint", **keys):
    """A fit to shares that follow no model, and those data."""
    rng = np.random.default_rng(seed)
    noise = np.cumsum(rng.normal(rng.normal(0, 0.02, 4), 0.04, (22, 4)), axis=0)
    weights = np.array([0.2, 0.3, 0.1, 0.4]) * np.exp(noise)
    data = with_shares(drivers(first=2000, last=2021, seed=seed), weights, GOODS)
    document = unknown(spec(base_year=base_year, **keys), starts=8, method=method)
    return estimate(document, data), data


def standing_still(fit, data, **keys):
    """With nothing moving, the projection must repeat the last year."""
    result = cd.simulate(cd.Scenario.from_dict({"until": 2023} | keys, fit.model), workers=1)
    table = result.baseline
    assert np.isfinite(table).all(axis=None)
    expected = data.reindex(table.index).ffill()
    assert_allclose(by_good(table, "value"), by_good(expected, "value"), rtol=1e-9)
    return result


@pytest.mark.slow
def test_shares_are_kept_as_fitted_where_calibration_would_make_history_irregular():
    fit, data = wandering(61, 2000)
    changes = {"shock": [shock("a_price", 2022, 2023, multiply=1.1)], "uncertainty": {"draws": 2}}
    result = standing_still(fit, data, **changes)
    assert "not calibrated" in result.notes[-1]
    adds = by_good(result.baseline, "add")
    assert_allclose(adds, fit.residuals.reindex(result.baseline.index).ffill(), atol=1e-8)
    assert (result.welfare < 0).all(axis=None)
    assert result.run["failed_draws"] == 0


def test_large_negative_minimums():
    fit, data = wandering(53, 2000, form="s-branch")
    assert fit.parameters["estimate"]["a.minimum"] < -10
    assert standing_still(fit, data).baseline.index[0] == 2000


def test_the_other_goods_leave_room_for_the_residual_one():
    fit, data = wandering(84, 2010, form="adam", residual=["c"])
    assert any("residual goods next to nothing" in note for note in fit.notes)
    table = standing_still(fit, data).baseline
    assert_allclose((table["c_desired_share"] / table["c_share"]).min(), 0.1, rtol=1e-5)


@pytest.mark.slow
def test_years_that_substitution_only_approximated_are_left_out_and_named():
    result = standing_still(*wandering(47, 2021, "substitution"))
    assert result.baseline.index[0] == 2005
    assert result.notes[0].startswith("Results begin in 2005.")
    assert result.plot().axes


@pytest.mark.reference
def test_the_small_case_of_an_irregular_calibration(cli, shared):
    case = shared / "faults" / "answers" / "fit-not-regular"
    assert (
        cli("estimate", case / "model.toml", "--out", "fit", "--no-report", "--workers", 1)[0] == 0
    )
    Path("s.toml").write_text('model = "fit/model.toml"\nuntil = 2022')
    assert cli("simulate", "s.toml", "--no-report")[0] == 0
    shares = pd.read_csv("results/baseline.csv", index_col="year").filter(like="food_share")
    assert_allclose(shares.loc[2022], shares.loc[2021], rtol=1e-9)
