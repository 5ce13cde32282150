"""Priors: on parameters and elasticities, with and with no variance, and their faults."""

import numpy as np
import pytest
from drifting import drifting, recommended
from economies import estimate, matrix, spec, unknown
from numpy.testing import assert_allclose

import cesdemand as cd

ECONOMY = spec(0.5, 0.8)
DATA = drifting(ECONOMY, 2, first=1995)[0]
ONE_YEAR = DATA.loc[[2010]]


def beliefs(spread=0, **means):
    return {name.replace("__", "."): {"mean": x, "spread": spread} for name, x in means.items()}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"dynamics": "ecm"},
        {"form": "s-branch"},
        {"form": "adam"},
        {"form": "aids"},
        {"price_index": "tornqvist"},
    ],
    ids=lambda keys: "".join(keys.values()),
)
def test_a_prior_without_a_spread_holds_in_the_reported_elasticities(keys):
    priors = beliefs(
        a__budget_elasticity=0.6, b__price_elasticity=-0.7, c__compensated_elasticity__d=0.5
    )
    fit = estimate(recommended(ECONOMY, priors=priors, starts=1) | keys, DATA.loc[2005:])
    cells = [("budget", 0, 0), ("marshall", 1, 1), ("hicks", 2, 3)]
    found = [matrix(fit.elasticities, kind)[i, j] for kind, i, j in cells]
    assert_allclose(found, [0.6, -0.7, 0.5], atol=1e-6)
    assert_allclose(
        fit.priors["estimate"].filter(like="budget_el").sort_index(),
        matrix(fit.elasticities, "budget")[:, 0],
    )


def test_an_estimate_lies_between_prior_and_data_by_their_precisions():
    def sigma(**priors):
        document = unknown(ECONOMY, starts=1, fixed=["*.psi"], priors=beliefs(0.03, **priors))
        return estimate(document | {"drift": True}, DATA)

    alone = sigma().parameters.loc["top.sigma"]
    row = sigma(top__sigma=alone["estimate"] + 0.03).priors.loc["top.sigma"]
    assert 0.2 < row["from_data"] < 0.8
    assert (row["estimate"] - alone["estimate"]) / 0.03 == pytest.approx(
        1 - row["from_data"], abs=0.1
    )
    assert row["std_error"] < min(alone["std_error"], 0.03)


@pytest.mark.parametrize(("form", "fixed"), [("ces", []), ("adam", ["d.epsilon"])])
def test_one_year_calibrates_a_model_to_outside_elasticities(form, fixed):
    priors = beliefs(
        0.1, a__price_elasticity=-0.4, c__price_elasticity=-1.3, a__budget_elasticity=0.5
    )
    priors |= beliefs(0.1, b__budget_elasticity=1.2, c__budget_elasticity=1.1)
    fit = estimate(unknown(spec(form=form), priors=priors, fixed=fixed), ONE_YEAR)
    table = cd.simulate(cd.Scenario.from_dict({"until": 2011}, fit.model)).elasticities
    assert_allclose(matrix(table, "budget")[:3, 0], [0.5, 1.2, 1.1], atol=1e-5)
    assert_allclose(np.diag(matrix(table, "marshall"))[[0, 2]], [-0.4, -1.3], atol=1e-5)
    assert "little to add to the priors on a.price_elasticity" in " ".join(fit.notes).replace(
        "c.price_elasticity, ", ""
    )


def test_without_data_the_standard_priors_come_back(tmp_path):
    fit = estimate(recommended(ECONOMY), ONE_YEAR)
    assert_allclose(fit.priors["estimate"], fit.priors["mean"], atol=1e-5)
    assert_allclose(fit.parameters["std_error"]["top.sigma"], 0.6 * 0.4, rtol=1e-3)
    assert (tmp_path / "priors.csv") in fit.save(tmp_path)


def test_a_parameter_without_a_spread_is_fixed_and_a_conflict_is_noted():
    priors = {"top": {"sigma": {"mean": 0.25, "spread": 0}}} | beliefs(0.03, inner__sigma=0.4)
    fit = estimate(recommended(ECONOMY, priors=priors, starts=1), DATA)
    assert tuple(fit.parameters.loc["top.sigma", ["estimate", "status"]]) == (0.25, "fixed")
    assert any("disagree with yours on inner.sigma" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"priors": beliefs(1, a__price_elasticty=-1)}, "Did you mean 'a.price_elasticity'"),
        ({"priors": beliefs(1, e__psi=0)}, "'e.psi' is not a parameter or an elasticity"),
        ({"priors": beliefs(-1, a__psi=0)}, r"priors.a.psi.spread: should be greater"),
        ({"priors": {"a.psi": [0, 1]}}, r"priors.a.psi: write \{ mean"),
        ({"priors": {"a.psi": {"mean": 0}}}, "priors.a.psi.spread: this key is missing"),
        ({"priors": beliefs(0.1, a__price_elasticity=0.4)}, "Did you mean -0.4"),
        ({"priors": beliefs(0.1, top__sigma=-1)}, "cannot be negative"),
        ({"priors": beliefs(1, a__omega=0), "fixed": ["*.omega"]}, "what is fixed: a.omega"),
        ({"priors": {"*.budget_elasticity": {"mean": 0.5, "spread": 0}}}, "cannot all hold"),
        ({"priors": beliefs(1, a__psi=0), "standard_priors": False}, "too few observations"),
    ],
)
def test_faults_are_named(wishes, message):
    with pytest.raises(cd.InputError, match=message):
        estimate(recommended(ECONOMY, **wishes), ONE_YEAR)
