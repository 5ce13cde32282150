"""Bootstrap bands, and several scenarios in one call."""

import numpy as np
import pandas as pd
import pytest
from economies import estimate, generated, history, scenario, shock, simulate, spec, with_ecm
from forms import adam
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.scenarios.projection import projector, reuse
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.estimation.inference.bootstrap import ResidualBootstrap
from cesdemand.solvers.ipopt.backends import SolverOptions

DATA = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
ORDER = ["lower_95", "lower_68", "median", "upper_68", "upper_95"]


def banded(model, draws, seed=1):
    keys = {"until": 2024, "uncertainty": {"draws": draws, "seed": seed}}
    keys["shock"] = [shock("a_price", 2020, 2024, multiply=1.01)]
    return cd.simulate(cd.Scenario.from_dict(keys, model), workers=1)


@pytest.fixture(scope="module")
def fit():
    return estimate(spec(estimate={"starts": 1}), DATA)


@pytest.mark.slow
def test_bands_agree_with_the_standard_errors(fit):
    result = banded(fit.model, 150)
    assert (result.run["draws"], result.run["failed_draws"], result.notes) == (150, 0, ())
    assert (np.diff(result.bands[ORDER], axis=1) >= 0).all()
    bands = result.bands.loc[2020].set_index("series")
    assert_allclose(bands["estimate"]["a_volume"], result.difference(percent=True).a_volume[2020])
    assert_allclose(bands["estimate"].iloc[-2:], result.welfare.loc[2020])
    assert bands["estimate"].between(bands["lower_95"], bands["upper_95"]).all()
    error = fit.elasticities.query("kind == 'marshall'")["std_error"].iloc[0]  # of a, by a's price
    spread = (bands["upper_68"] - bands["lower_68"])["a_volume"] / 2
    assert 0.5 < spread / error < 1.5
    assert "95% intervals" in result.summary()
    for name in ("scenario", "welfare"):
        assert len(result.plot(name).axes[0].collections) == 2


def test_draws_follow_the_seed(fit):
    first, again, other = (banded(fit.model, 3, seed).bands for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_perfect_fit_has_no_spread():
    bands = banded(cd.Model.from_dict(spec(), generated(spec())), 3).bands
    assert_allclose(bands["upper_95"], bands["estimate"], atol=1e-5)
    assert_allclose(bands["lower_95"], bands["estimate"], atol=1e-5)


@pytest.mark.parametrize("document", [spec(), with_ecm(spec())], ids=["static", "ecm"])
def test_whole_years_are_drawn_and_history_is_rebuilt_through_the_model(document):
    loaded = cd.Model.from_dict(document, DATA)._loaded
    resampler = ResidualBootstrap(model := estimation_job(loaded, SolverOptions()).state)
    years = resampler.years(np.random.default_rng(0))
    if document.get("dynamics") == "ecm":
        assert resampler.block == 1
    else:
        assert resampler.block >= 3
        assert (np.diff(years[: resampler.block]) % len(years) == 1).all()
    z = resampler.history(np.random.default_rng(0))
    residuals = model.residuals(resampler.fit)
    centred = (residuals - residuals.mean(axis=0))[years]
    assert_allclose(model.residuals(z) / centred, (model.residuals(z) / centred)[0, 0])
    rebuilt = model.residuals(model.point(resampler.truth, z))
    contrasts = [np.diff(x, axis=1).ravel() for x in (rebuilt, centred)]
    assert np.corrcoef(contrasts)[0, 1] > 0.99


def test_failed_draws_are_counted_and_shown(fit, monkeypatch):
    draw, calls = ResidualBootstrap.draw, iter(range(99))

    def flaky(*arguments):
        if next(calls) % 3 == 0:
            raise cd.SolveError("the estimation did not converge")
        return draw(*arguments)

    monkeypatch.setattr(ResidualBootstrap, "draw", flaky)
    result = banded(fit.model, 6)
    assert result.run["failures"] == {"the estimation did not converge": 2}
    assert "2 of 6 draws failed" in result.notes[0]
    monkeypatch.setattr(
        ResidualBootstrap, "history", lambda *_: (_ for _ in ()).throw(cd.SolveError("no"))
    )
    with pytest.raises(cd.SolveError, match="all 2 draws failed"):
        banded(fit.model, 2)


def test_other_methods_and_values_off_the_fit():
    staged = cd.Model.from_dict(adam(estimate={"method": "sequential"}), DATA)
    assert banded(staged, 2).run["failed_draws"] == 0
    assert "not its best fit" in banded(cd.Model.from_dict(spec(0.2), DATA), 2).notes[0]
    with pytest.raises(cd.InputError, match=r"\[uncertainty\].*too few observations"):
        simulate(data=history(first=2010, last=2010), uncertainty={})


def test_several_scenarios_share_one_translation(monkeypatch):
    cases = {
        "dear": scenario(shock=[shock("a_price", multiply=1.3)]),
        "../rich": scenario(shock=[shock("budget", 2020, multiply=1.1)]),
        "year": scenario(spec(0.2), until=2022, shock=[shock("a_price", 2018, 2022, add=1)]),
    }
    build, built = projector.build_system, []
    monkeypatch.setattr(projector, "build_system", lambda *x: built.append(1) or build(*x))
    monkeypatch.setattr(reuse, "_kept", {})
    together = cd.simulate(cases, workers=1)
    assert len(built) == 2
    monkeypatch.setattr(reuse, "_kept", {})
    alone = {name: cd.simulate(case) for name, case in cases.items()}
    assert list(together.results) == ["dear", "../rich", "year-2"]
    for one, (name, same) in zip(alone.values(), together.results.items(), strict=True):
        pd.testing.assert_frame_equal(one.scenario, same.scenario, check_exact=True)
        column = together.table.query("series == 'b_volume'")[name].dropna()
        assert_allclose(column, one.difference(percent=True).b_volume.loc[2016:])
    assert sum(len(line.get_xdata()) > 2 for line in together.plot().axes[0].lines) == 3


@pytest.mark.slow
def test_several_files_on_the_command_line(cli, project):
    status, out, _ = cli("simulate", "scenario.toml", "richer.toml", "--workers", 1, "--no-report")
    assert (status, "richer" in out) == (0, True)
    table = pd.read_csv("results/scenarios.csv").query("series == 'equivalent_variation'")
    assert_allclose(table["richer"], pd.read_csv("results/richer/welfare.csv").equivalent_variation)
    text = (project / "richer.toml").read_text().replace("1.1", "1e-9")
    (project / "poorer.toml").write_text(text)
    status, _, errors = cli(
        "simulate", "scenario.toml", "poorer.toml", "--out", "new", "--workers", 1
    )
    assert (status, "poorer.toml" in errors, (project / "new").exists()) == (3, True, False)
