"""Drifting tastes, the business cycle, outlying years and excluded years."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from drifting import RECOMMENDED, business_cycle, drifting, real_growth, recommended
from economies import (
    GOODS,
    GROWTH,
    by_good,
    estimate,
    matrix,
    shock,
    spec,
    truth,
    unknown,
    with_ecm,
    with_goods,
)
from numpy.testing import assert_allclose
from theory import calibrated, relative

import cesdemand as cd
from cesdemand.data.plausibility.unusual_years import unusual_years
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.ipopt.backends import SolverOptions
from cesdemand.solvers.workers.local import Workers

CYCLE = np.array([-0.5, 0.0, 3.0, -0.5])
ECONOMY = with_goods(spec(0.5, 2.5), **{g: {"cycle": k} for g, k in zip(GOODS, CYCLE, strict=True)})
DATA, TRUE = drifting(ECONOMY, 5, first=1990)
ONE_YEAR = "This model has consumers adjust to prices at"
SCENARIO = {"until": 2025, "baseline": {"growth": GROWTH}}


def simulate(model, **keys):
    return cd.simulate(cd.Scenario.from_dict(SCENARIO | keys, model))


def upset(*years, factor=0.5):
    """The data with spending on one good far off in some years."""
    data = DATA.copy()
    data.loc[list(years), "c_value"] *= factor
    return data


@pytest.fixture(scope="module")
def fit():
    return estimate(recommended(ECONOMY), DATA)


def test_the_cycle_is_the_textbooks():
    table = simulate(
        cd.Model.from_dict(TRUE, DATA), shock=[shock("budget", 2021, 2025, multiply=1.1)]
    ).scenario
    shares, consumer = by_good(table, "share"), calibrated(TRUE, table)
    cycle = list(business_cycle(table.loc[:2019], shares[:30], GOODS))
    growth = real_growth(table, shares, GOODS)
    for k, year in enumerate(range(2020, 2026), 30):
        cycle.append(0.7 * cycle[-1] + growth[k - 1] - growth[:29].mean())
        weights = consumer.budget_shares(*relative(table, year, GOODS)) * np.exp(CYCLE * cycle[-1])
        assert_allclose(shares[k], weights / weights.sum(), rtol=1e-9)
    assert_allclose(table["adding_up"], 1, atol=1e-10)
    assert_allclose(by_good(table, "add")[29:], 0, atol=1e-9)


def test_a_large_tax_that_is_handed_back_is_no_boom():
    document = with_goods(spec(0.3, 0.3, dynamics="cycle"), a={"vat": 0}, b={"cycle": 3})
    keys = {"shock": [shock("a_vat", 2022, set=0.8)], "recycle": "transfer"}
    models = [cd.Model.from_dict(document | {"dynamics": x}, DATA) for x in ("cycle", "none")]
    cyclical, static = (simulate(model, **keys) for model in models)
    assert cyclical.welfare.equivalent_variation[2022] < 0
    with_cycle, without = (x.difference(percent=True).b_volume[2022] for x in (cyclical, static))
    assert with_cycle < without


def test_a_sigma_far_from_its_prior_comes_through(fit):
    found = fit.parameters.loc[["top.sigma", "inner.sigma", "c.cycle"]]
    assert (abs(found["estimate"] - [0.5, 2.5, 3]) < 2.5 * found["std_error"]).all()
    assert (found["std_error"] < [0.05, 0.1, 0.5]).all()
    first, long = (matrix(fit.elasticities, "budget", h)[2, 0] for h in ("first_year", "long_run"))
    assert first - long == pytest.approx(found["estimate"]["c.cycle"], rel=0.2)


def test_the_fit_is_to_the_changes_and_ends_at_the_last_years_shares(fit):
    adds = by_good(simulate(fit.model).baseline.loc[:2019], "add")
    assert_allclose(np.diff(adds, axis=0), fit.residuals, atol=1e-8)
    assert_allclose(adds[-1], 0, atol=1e-8)


def test_without_errors_the_truth_comes_back():
    found = estimate(recommended(ECONOMY), drifting(ECONOMY, 5, 0.0, 1990)[0]).parameters[
        "estimate"
    ]
    names = ["top.sigma", "inner.sigma", "a.psi", "a.share", "d.share"]
    assert_allclose(found[names], truth(ECONOMY)[names], atol=2e-3)


def test_an_outlying_year_weighs_less(fit):
    data = DATA.copy()
    data.loc[2001:, "a_price"] *= 1.5  # a break in one series
    robust, plain = (
        estimate(recommended(ECONOMY, robust=x, starts=1), data) for x in (True, False)
    )
    moves = [
        abs((f.parameters - fit.parameters[["estimate"]]).loc["top.sigma", "estimate"])
        for f in (robust, plain)
    ]
    assert moves[0] < moves[1] / 3
    assert "a in 2001" in robust.summary()


@pytest.mark.parametrize("odd", [[2018, 2019], [2005]], ids=["last", "inside"])
@pytest.mark.parametrize(
    "document",
    [
        recommended(ECONOMY, starts=1),
        spec(estimate={"starts": 1}),
        with_ecm(spec(estimate={"starts": 1})),
    ],
    ids=["recommended", "static", "ecm"],
)
def test_odd_years_do_not_steer_the_fit(document, odd):
    document = document | {"data": {"odd_years": odd}}
    one, two = (estimate(document, data) for data in (DATA, upset(*odd)))
    pd.testing.assert_frame_equal(one.parameters, two.parameters, atol=1e-5)
    assert not set(odd) & set(two.residuals.index)


@pytest.mark.parametrize("dynamics", ["cycle", "ecm"])
def test_odd_last_years_do_not_set_the_baselines_shares(dynamics):
    keys = {"dynamics": dynamics, "data": {"odd_years": [2018, 2019]}}
    paths = pd.DataFrame({"budget": 1500.0}, index=pd.Index(range(2020, 2061), name="year"))
    ends = []
    for data in (DATA, upset(2018, 2019)):
        model = cd.Model.from_dict(with_ecm(TRUE) | keys, data)
        ends.append(
            by_good(
                cd.simulate(cd.Scenario.from_dict({"until": 2060}, model, paths)).baseline, "share"
            )[-1]
        )
    assert_allclose(*ends, rtol=1e-5)


def test_under_error_correction_an_add_factor_moves_drifting_tastes_for_good():
    change = {"until": 2060, "shock": [shock("a_add", 2021, 2021, add=0.1)]}
    for drift, lasting in ((True, 0.1), (False, 0.0)):
        result = simulate(cd.Model.from_dict(with_ecm(spec(drift=drift)), DATA), **change)
        ratios = (result.scenario / result.baseline).loc[2060]
        assert np.log(ratios["a_share"] / ratios["b_share"]) == pytest.approx(lasting, abs=1e-4)


def test_unnamed_odd_years_are_named():
    document = recommended(ECONOMY, starts=1)
    assert "odd_years = [2018, 2019]" in estimate(document, upset(2018, 2019)).notes[0]
    named = cd.Model.from_dict(TRUE | {"data": {"odd_years": [2018, 2019]}}, upset(2018, 2019))
    assert [note[:44] for note in simulate(named).notes] == [ONE_YEAR]


def test_a_fits_caveats_reach_its_scenarios_until_the_next_fit(tmp_path):
    bounded = estimate(spec(estimate={"bounds": {"inner.sigma": [0, 0.5]}, "starts": 1}), DATA)
    bounded.save(tmp_path, report=False)
    model = cd.Model.read(tmp_path / "model.toml")
    assert simulate(model).notes[0].startswith("From the model's fit: At a bound")
    assert "fit" not in estimate(model.to_dict() | recommended(ECONOMY), DATA).model.to_dict()


@pytest.mark.parametrize(("years", "found"), [((), []), ((2005,), [2005]), (range(2005, 2020), [])])
def test_what_comes_back_is_odd_and_what_lasts_is_not(years, found):
    data = upset(*years, factor=0.25)
    assert (
        unusual_years(*(data[[f"{g}_{key}" for g in GOODS]] for key in ("value", "price"))) == found
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"odd_years": [2202]}}, "odd_years: the data have 1990-2019, not 2202"),
        (
            {"data": {"odd_years": [2010], "years": [2010, 2010]}},
            "every year of history is excluded",
        ),
        ({"drift": True, "estimate": {"weights": "sur"}}, "estimate.weights"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(cd.InputError, match=message):
        cd.Model.from_dict(spec(**keys), DATA)


def test_a_bound_gives_no_false_precision_and_a_note_points_to_priors():
    result = estimate(unknown(spec(), bounds={"inner.sigma": [0, 0.5]}, starts=2), DATA)
    own = (
        result.elasticities.query("kind == 'hicks' and good == with_respect_to")
        .groupby("good")
        .first()
    )
    assert (own["status"]["c"], np.isnan(own["std_error"]["c"])) == ("at bound", True)
    assert (own["status"]["a"], own["std_error"]["a"] > 0) == ("free", True)
    assert "(at bound)" in result.summary()
    assert any("pooled_priors = true" in note for note in result.notes)


@pytest.mark.slow
def test_bands_match_the_standard_errors_and_the_fan_widens_with_the_drift(fit):
    change = [shock("a_price", 2020, 2035, multiply=1.01)]
    result = simulate(fit.model, until=2035, shock=change, uncertainty={"draws": 80})
    bands, fan = result.bands.loc[2020].set_index("series"), result.fan.query("series == 'b_share'")
    error = matrix(fit.elasticities, "marshall", "first_year", "std_error")[0, 0]
    assert (bands["upper_68"] - bands["lower_68"])["a_volume"] / 2 == pytest.approx(error, rel=0.3)
    spread = np.log(fan["upper_68"] / fan["lower_68"]) / 2
    assert spread[2020] == pytest.approx(fit.statistics["residual_spread"]["b"], rel=0.4)
    assert 3 < spread[2035] / spread[2020] < 7
    assert_allclose(fan["estimate"], result.baseline["b_share"].loc[2020:])
    assert len(result.plot("fan").axes[0].collections) == 2


def test_routes_agree(other_backend):
    document = recommended(ECONOMY, starts=1, robust=False)
    ours, theirs = (
        estimate(document, DATA.loc[2005:], **backend) for backend in ({}, other_backend)
    )
    assert_allclose(theirs.parameters["estimate"], ours.parameters["estimate"], atol=1e-4)


def fitting(solver="bundled"):
    loaded = cd.Model.from_dict(recommended(ECONOMY, starts=1), DATA.loc[2005:])._loaded
    return estimation_job(loaded, SolverOptions(solver))


@pytest.mark.parametrize("solver", ["bundled", "cyipopt"])
def test_a_minimums_duals_lead_to_the_same_next_one_in_fewer_steps(solver, request):
    if solver == "cyipopt":
        request.getfixturevalue(solver)
    job = fitting(solver)
    found, weights = job.state.estimator.minima(job, Workers(), None)
    model, best = job.state, found.minima[0]
    weights = replace(weights, priors=1.05 * weights.priors)
    warm, cold = (model.follow(near, weights) for near in (best, replace(best, duals=None)))
    assert 0 < warm.iterations < cold.iterations
    assert_allclose(warm.z[model.columns], cold.z[model.columns], atol=1e-6)


def test_the_cycles_scale_does_not_join_all_parameters_in_one_term():
    model = fitting().state
    m, program = model.system.m, model.program
    used = replace(model.problem, minimise=False).only(m.cycle_scale).used
    assert used[program.columns(m.cycle)].all()
    assert not used[program.columns(m.psi, m.sigma, m.log_share)].any()


@pytest.mark.reference
@pytest.mark.slow
def test_a_poor_fit_with_standard_priors_keeps_its_numbers_and_warns(cli, shared):
    cli("init", ".", "--data", shared / "data" / "france.csv")
    keys = cd.Model.read("model.toml").to_dict() | RECOMMENDED | {"drift": False}
    fit = cd.estimate(cd.Model.from_dict(keys))
    assert fit.run["objective"] == pytest.approx(436.27836)
    assert any("Another set of estimates fits" in note for note in fit.notes)
