"""Estimation: known answers, restrictions, weightings and standard errors."""

import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    by_good,
    estimate,
    generated,
    matrix,
    spec,
    truth,
    unknown,
    with_goods,
)
from numpy.testing import assert_allclose
from scipy.stats import chi2
from theory import Consumer, relative

import cesdemand as cd
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.estimation.fitting.estimator import Minima
from cesdemand.solvers.estimation.inference.error_covariance import Errors
from cesdemand.solvers.estimation.inference.linear import chi_squared_tail
from cesdemand.solvers.estimation.inference.notes import _on_the_multistart
from cesdemand.solvers.ipopt.backends import SolverOptions

NOISY = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))


def shares_of(data):
    return by_good(data, "value") / by_good(data, "value").sum(axis=1, keepdims=True)


SHARES = shares_of(NOISY)


def from_truth(document=None, **wishes):
    return estimate((document or spec()) | {"estimate": {"starts": 1} | wishes}, NOISY)


def textbook_residuals(values, data=NOISY):
    """j from the NumPy consumer, for values by parameter name."""
    document = spec(values["top.sigma"], values["inner.sigma"])
    document["goods"] = {
        g: {"share": values[f"{g}.share"], "psi": values[f"{g}.psi"]} for g in GOODS
    }
    consumer, data = Consumer(document), data.assign(budget=by_good(data, "value").sum(axis=1))
    return np.log(
        shares_of(data) / [consumer.budget_shares(*relative(data, t, GOODS)) for t in data.index]
    )


@pytest.fixture(scope="module")
def fit():
    return estimate(unknown(spec()), NOISY, profile="inner", holdout=2012)


@pytest.mark.reference
@pytest.mark.parametrize(
    ("case", "best", "seed"),
    [
        *(("denmark/estimate-static", 0.10334163, seed) for seed in (0, 3)),
        ("denmark/estimate-ecm", 0.02068321, 1),
        ("usa/estimate-static", 0.10353031, 2),
    ],
)
@pytest.mark.slow
def test_best_known_objectives(shared, case, best, seed):
    result = cd.estimate(cd.Model.read(shared / "cases" / f"{case}.toml"), seed=seed, workers=1)
    assert result.objective <= best + 1e-6
    assert result.run["max_residual"] < 1e-9
    assert result.run["distinct_minima"] == len(result.minima) > 5
    assert result.minima["objective"].is_monotonic_increasing


@pytest.mark.parametrize("sigmas", [(0.6, 1.8), (2.5, 0.3), (0.4, 0.0)])
def test_known_parameters_come_back(sigmas):
    document = spec(*sigmas)
    found = estimate(unknown(document), generated(document)).parameters
    assert_allclose(found["estimate"][truth(document).index], truth(document), atol=1e-6)


def test_a_sigma_of_one_is_found_and_its_psis_are_not_identified():
    result = estimate(unknown(spec()), generated(spec(0.6, 1.0)))
    found = result.parameters
    assert_allclose(found["estimate"][["inner.sigma", "a.psi"]], [1, 0.7], atol=1e-6)
    assert list(found.index[found["status"] == "not identified"]) == ["c.psi", "d.psi"]
    assert found["std_error"][["c.psi", "d.psi"]].isna().all()
    assert result.elasticities["std_error"].notna().all()
    assert "so near 1 in inner" in " ".join(result.notes)


def test_the_objective_and_residuals_are_the_textbooks(fit):
    residuals = textbook_residuals(fit.parameters["estimate"])
    assert_allclose(fit.residuals, residuals, atol=1e-10)
    assert_allclose(fit.objective, (SHARES.mean(axis=0) * residuals**2).sum(), rtol=1e-9)
    logs = np.log(SHARES)
    assert_allclose(fit.statistics["r_squared"], 1 - (residuals**2).mean(axis=0) / logs.var(axis=0))
    durbin_watson = (np.diff(residuals, axis=0) ** 2).sum(axis=0) / (residuals**2).sum(axis=0)
    assert_allclose(fit.statistics["durbin_watson"], durbin_watson)


@pytest.mark.slow
def test_standard_errors_agree_with_finite_differences():
    """With independent errors of a known size, the sandwich formula gives the true spread."""
    data = generated(
        spec(), np.random.default_rng(4).normal(0, 0.01, (300, 4)), 1800, 2099, pace=0.1
    )
    fit, observed = estimate(spec(estimate={"starts": 1}), data), shares_of(data)
    best = fit.parameters["estimate"]
    names = ["top.sigma", "inner.sigma", *(f"{g}.{k}" for g in "abc" for k in ("share", "psi"))]

    def residuals(name, step):
        values = best.copy()
        values[name] += step
        shares, psis = (values[[f"{g}.{k}" for g in "abc"]].to_numpy() for k in ("share", "psi"))
        values["d.share"] = 1 - shares.sum()
        values["d.psi"] = -shares @ psis / values["d.share"]
        return textbook_residuals(values, data)

    slopes = np.array([(residuals(n, 1e-6) - fit.residuals) / 1e-6 for n in names])
    weighted = slopes * observed.mean(axis=0)
    bread = np.linalg.inv(np.einsum("pti,qti->pq", weighted, slopes))
    tests = weighted - weighted.sum(axis=2, keepdims=True) * observed  # shares are normalised
    true = 0.01 * np.sqrt(np.diag(bread @ np.einsum("pti,qti->pq", tests, tests) @ bread))
    assert_allclose(fit.parameters["std_error"][names], true, rtol=0.15)


def test_the_error_covariance_is_that_of_correlated_ar1_processes():
    rho, news = np.array([0.8, -0.3]), np.array([[2.0, 0.6], [0.6, 1.0]])
    dense = Errors(rho, news).times(np.eye(8).reshape(4, 2, 8)).reshape(4, 2, 4, 2)
    assert_allclose(dense[3, :, 1], rho[:, None] ** 2 * news / (1 - np.outer(rho, rho)))
    assert_allclose(dense, dense.transpose(2, 3, 0, 1))


@pytest.mark.parametrize("freedom", [1, 2, 3, 6, 25, 199])
def test_the_tail_of_chi_squared_is_scipys(freedom):
    statistics = [0, 1e-9, 0.3, freedom, 3 * freedom + 10, 900]
    ours = [chi_squared_tail(freedom, x) for x in statistics]
    assert_allclose(ours, chi2.sf(statistics, freedom), rtol=1e-10)


def test_homotheticity_is_rejected_only_when_false(fit):
    assert fit.run["homotheticity"]["p_value"] < 1e-6
    assert fit.run["homotheticity"]["degrees_of_freedom"] == 3
    flat = with_goods(spec(), **{good: {"psi": 0} for good in GOODS})
    data = generated(flat, np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    assert estimate(flat | {"estimate": {"starts": 1}}, data).run["homotheticity"]["p_value"] > 0.05
    assert (matrix(fit.elasticities, "budget", column="std_error") > 1e-3).all()


def test_the_profile_is_the_objective_with_sigma_fixed(fit):
    curve = fit.profile["objective"]
    assert curve.idxmin() == fit.parameters["estimate"]["inner.sigma"]
    assert_allclose(curve[2.5], from_truth(spec(inner=2.5), fixed=["inner.sigma"]).objective, 1e-6)


def test_the_holdout_uses_only_the_early_years(fit):
    early = estimate(unknown(spec()), NOISY.loc[:2012]).model
    paths = NOISY.assign(budget=by_good(NOISY, "value").sum(axis=1))
    table = cd.simulate(cd.Scenario.from_dict({"until": 2019}, early, paths)).baseline
    for column, shares in [
        ("model", by_good(table, "share")[28:]),
        ("constant_shares", SHARES[27]),
    ]:
        expected = 100 * np.sqrt(((shares / SHARES[28:] - 1) ** 2).mean(axis=0))
        assert_allclose(fit.holdout[column], expected, rtol=1e-6)


@pytest.mark.parametrize("iterate", [False, True])
@pytest.mark.parametrize("weights", ["variance", "sur"])
def test_two_step_weights(weights, iterate):
    result = from_truth(weights=weights, iterate=iterate)
    j = result.residuals.to_numpy()
    if weights == "variance":
        first = j if iterate else from_truth(weights="equal").residuals.to_numpy()
        assert_allclose(result.objective, (j**2 / (first**2).mean(axis=0)).sum(), rtol=1e-6)
    elif iterate:
        assert_allclose(result.objective, 35 * 3, rtol=1e-6)
    else:
        assert 0.9 * 35 * 3 < result.objective < 35 * 3 - 1e-4


def test_fixed_freed_bounded_and_tied_parameters():
    result = from_truth(
        with_goods(spec(), d={"shifters": {"z": 0.1}}),
        fixed=["*.sigma"],
        free=["inner.sigma", "*.omega"],
        bounds={"inner.sigma": [0, 1.5]},
        equal=[["b.psi", "c.psi"]],
    )
    values, status = result.parameters["estimate"], result.parameters["status"]
    assert (values["top.sigma"], status["top.sigma"]) == (0.6, "fixed")
    assert (values["inner.sigma"], status["inner.sigma"]) == (1.5, "at bound")
    assert result.parameters["std_error"][["top.sigma", "inner.sigma"]].isna().all()
    assert_allclose(values["b.psi"], values["c.psi"], atol=1e-9)
    assert abs(values["d.shifters.z"]) < 3 * result.parameters["std_error"]["d.shifters.z"]
    shares = values.filter(like="share").to_numpy()
    sums = [shares.sum() - 1, *(shares @ values.filter(like=key) for key in ("psi", "omega"))]
    assert_allclose(sums, 0, atol=1e-9)


def test_fixing_one_psi_only_relabels_utility(fit):
    other = from_truth(with_goods(spec(), b={"psi": -0.5}), fixed=["b.psi"])
    assert_allclose(other.objective, fit.objective, rtol=1e-8)
    columns = ["elasticity", "std_error"]
    assert_allclose(other.elasticities[columns], fit.elasticities[columns], atol=1e-5)


def test_a_shifter_on_every_good_is_not_identified():
    shifted = with_goods(spec(), **{good: {"dummies": {"step": 0.0}} for good in GOODS})
    status = from_truth(shifted, fixed=["*.psi"]).parameters["status"]
    assert list(status.index[status == "not identified"]) == [f"{g}.dummies.step" for g in GOODS]


def test_binding_regularity_is_reported():
    relabelled = {g: {"psi": 1 - (1 - table["psi"]) / 50} for g, table in spec()["goods"].items()}
    wishes = {"fixed": ["d.psi", "*.sigma"]}  # at which the best fit would have R = 0.02
    result = estimate(with_goods(spec(estimate=wishes), **relabelled), NOISY)
    assert any(note.startswith("Regularity binds in ") for note in result.notes)


def test_error_correction_has_zero_mean_gaps():
    result = estimate(unknown(spec(dynamics="ecm"), starts=4), NOISY)
    table = cd.simulate(cd.Scenario.from_dict({"until": 2020}, result.model)).baseline.loc[:2019]
    gaps = np.log(by_good(table, "share") / by_good(table, "desired_share")).mean(axis=0)
    assert_allclose(np.delete(gaps, SHARES.mean(axis=0).argmax()), 0, atol=1e-9)
    assert_allclose(by_good(table, "add")[1:], result.residuals, atol=1e-9)
    assert result.parameters["status"]["a.rho"] == "fixed"


@pytest.mark.parametrize("dynamics", ["none", "ecm"])
def test_routes_agree(other_backend, dynamics):
    document = spec(dynamics=dynamics, estimate={"starts": 1})
    ours, theirs = estimate(document, NOISY), estimate(document, NOISY, **other_backend)
    assert_allclose(theirs.objective, ours.objective, rtol=1e-7)
    assert_allclose(theirs.parameters["estimate"], ours.parameters["estimate"], atol=1e-4)


@pytest.mark.slow
def test_workers_do_not_change_the_result():
    one, two = (estimate(unknown(spec(), starts=120), NOISY, workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.minima, two.minima, check_exact=True)
    assert one.run["starts"] == 120


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"fixed": ["a.psi"], "free": ["a.psi"]}, "a.psi is both fixed and free"),
        ({"fixed": ["a.pis"]}, "Did you mean 'a.psi'"),
        ({"fixed": ["top.sigma"], "bounds": {"top.sigma": [1, 2]}}, "fixed at 0.6, outside"),
        ({"fixed": ["*.sigma"], "equal": [["*.sigma"]]}, "fixed at 0.6 and 1.8"),
        (
            {"bounds": {"a.psi": [0, 1], "b.psi": [2, 3]}, "equal": [["a.psi", "b.psi"]]},
            "a.psi = b",
        ),
        ({"bounds": {"top.sigma": [-2, -1]}}, "no value of top.sigma"),
        ({"bounds": {"a.psi": [1, 0]}}, "lower bound"),
        ({"bounds": {"*.share": [0.3, 1]}}, r"share_sum.* a.share is within \[0.3, 1.0\]"),
        ({"bounds": {"*.psi": [0.1, 1]}}, r"weighted_sum\[psi\].* a.psi is within"),
        ({"fixed": ["*"]}, "every parameter is fixed"),
    ],
)
def test_contradictions_are_named(wishes, message):
    with pytest.raises(cd.InputError, match=message):
        from_truth(**wishes)


def test_too_few_observations():
    with pytest.raises(cd.InputError, match="gives 6 independent shares for 8 free parameters"):
        estimate(spec(), NOISY.loc[2009:2010])
    with pytest.raises(cd.InputError, match="too few observations"):
        estimate(spec(dynamics="ecm"), NOISY.loc[2010:2010])


def test_no_converged_start_is_a_solve_error():
    irregular = with_goods(spec(), **{good: {"psi": 2} for good in GOODS})
    with pytest.raises(cd.SolveError, match=r"(?s)none of the 2 starts converged.*regular"):
        from_truth(irregular, fixed=["*.psi"], starts=2)


def test_the_fitted_file_keeps_comments_and_goes_into_simulate(cli, project):
    original = (project / "model.toml").read_text("utf-8")
    flags = "--workers", 1, "--no-report", "--verbose"
    status, out, _ = cli("estimate", "model.toml", "--out", "a/fit", *flags)
    assert (status, "Durbin-Watson" in out) == (0, True)
    fitted = (project / "a" / "fit" / "model.toml").read_text("utf-8")
    assert all(line[line.index("#") :] in fitted for line in original.splitlines() if "#" in line)
    saved = pd.read_csv("a/fit/parameters.csv", index_col="parameter")
    values = truth(cd.Model.read("a/fit/model.toml").to_dict())
    assert_allclose(values, saved["estimate"][values.index], rtol=1e-12)
    (project / "s.toml").write_text('model = "a/fit/model.toml"\nuntil = 2030')
    assert cli("simulate", "s.toml", "--out", "a/fit", "--no-report")[0] == 0
    assert (project / "a" / "fit" / "model.toml").read_text("utf-8") == fitted
    assert cli("estimate", "a/fit/model.toml", "--out", "a/fit")[0] == 2
    assert cli("estimate", "a/fit/model.toml", "--out", ".")[0] == 2
    assert (project / "model.toml").read_text("utf-8") == original


def test_a_fit_to_a_dataframe_is_saved_with_its_data(fit, tmp_path):
    fit.save(tmp_path, report=False)
    models = fit.model, cd.Model.read(tmp_path / "model.toml")
    one, two = (cd.simulate(cd.Scenario.from_dict({"until": 2022}, m)).baseline for m in models)
    pd.testing.assert_frame_equal(one, two, check_exact=True)


@pytest.mark.parametrize(
    "keys", [{"dynamics": "ecm"}, {"form": "adam", "goods": {}}], ids=["ecm", "adam"]
)
def test_sur_fits_the_last_goods_own_parameters(keys):
    result, plain = (from_truth(spec(**keys), weights=weights) for weights in ("sur", "equal"))
    assert "not identified" not in set(result.parameters["status"])
    assert (
        result.statistics["residual_spread"]["d"] < 1.5 * plain.statistics["residual_spread"]["d"]
    )


def test_iterated_weights_keep_the_searchs_counts():
    once, often = (from_truth(weights="variance", iterate=x, starts=24) for x in (False, True))
    assert often.run["converged"] == once.run["converged"]
    assert often.run["distinct_minima"] == once.run["distinct_minima"] > 1


def test_starting_values_that_miss_the_restrictions_are_no_contradiction(backend):
    nests = {"top": {"of": ["a", "b", "c"], "sigma": 0.5}}
    data, choice = generated(spec()), SolverOptions.of(backend["solver"], backend.get("ipopt_path"))
    for seed in range(12):
        psis = np.random.default_rng(seed).uniform(-1, 1, 3) * [0, 1, seed % 2]
        goods = {name: {"psi": psi} for name, psi in zip("abc", psis, strict=True)}
        loaded = cd.Model.from_dict({"nests": nests, "goods": goods}, data)._loaded
        assert estimation_job(loaded, choice).state.degrees_of_freedom == 5


@pytest.mark.parametrize(
    ("form", "wishes", "hits", "doubt"),
    [
        ("ces", {}, [1, 12], "Only one start found the best minimum"),
        ("ces", {}, [3, 10], None),
        ("leontief", {}, [3, 10], "As few as 13 starts found 2 different minima"),
        ("leontief", {}, [13], None),
        ("leontief", {"starts": 13}, [3, 10], None),
    ],
)
def test_a_search_that_may_have_missed_the_best_minimum_says_so(form, wishes, hits, doubt):
    model = cd.Model.from_dict(spec(form=form, estimate=wishes), NOISY)._loaded
    notes = _on_the_multistart(model.spec, Minima([None] * len(hits), hits, 13, 0))
    assert [note.split(",")[0] for note in notes] == [doubt] * bool(doubt)
    assert all("starts = 52" in note for note in notes)
