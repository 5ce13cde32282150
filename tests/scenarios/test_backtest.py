"""The backtest: its origins, its scores, and that nothing leaks from the years it predicts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drifting import drifting, recommended
from economies import by_good, estimate, matrix, spec
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.scenarios.forecasts.origins import origins_of

DATA = drifting(spec(), 3, first=1991)[0]
PLAIN = spec(estimate={"starts": 1})


@pytest.fixture(scope="module")
def result():
    documents = {"plain": PLAIN, "drift": recommended(spec(), starts=1)}
    return cd.backtest({name: cd.Model.from_dict(x, DATA) for name, x in documents.items()})


def test_the_scores_are_those_of_fits_and_projections_by_hand(result):
    budget = by_good(DATA, "value").sum(axis=1)
    actual = pd.DataFrame(by_good(DATA, "value") / budget[:, None], DATA.index)
    squares, own = [], []
    for origin in (2011, 2015):
        fit = estimate(PLAIN, DATA.loc[:origin])
        table = cd.simulate(
            cd.Scenario.from_dict({"until": 2019}, fit.model, DATA.assign(budget=budget))
        ).baseline
        w = actual.loc[origin + 1 :].to_numpy()
        guesses = by_good(table.loc[origin + 1 :], "share"), actual.loc[[origin]].to_numpy()
        squares.append([(w * np.log(guess / w) ** 2).sum(axis=1) for guess in guesses])
        own.append(np.diag(matrix(fit.elasticities, "marshall")))
    error, constant = 100 * np.sqrt(np.hstack(squares).mean(axis=1))
    expected = [error, constant, error / constant, np.ptp(own, axis=0).max(), 2]
    assert_allclose(result.scores.loc["plain"].iloc[:5], expected, rtol=1e-6)
    first = 100 * np.sqrt(np.mean([s[0][0] for s in squares]))
    assert_allclose(result.by_horizon.loc[("plain", 1), "error"], first, rtol=1e-6)
    assert_allclose(result.by_good.loc["plain", "swing"], np.ptp(own, axis=0), rtol=1e-6)


def test_later_shares_do_not_reach_a_forecast(result):
    other = DATA.copy()
    other.loc[2012:, ["a_value", "b_value"]] = DATA.loc[2012:, ["b_value", "a_value"]].to_numpy()
    again = cd.backtest(cd.Model.from_dict(recommended(spec(), starts=1), other), origins=[2011])
    expected = result.forecasts.query("model == 'drift' and origin == 2011")
    assert_allclose(again.forecasts["forecast"], expected["forecast"], rtol=1e-9)


def test_the_report_and_its_charts(result, tmp_path):
    result.save(tmp_path, xlsx=True)
    assert "predicts best" in (tmp_path / "report.html").read_text("utf-8")
    assert [len(axes.lines) for axes in result.plot().axes] == [3] * 4
    assert result.plot("horizons").axes


@pytest.mark.parametrize(
    ("first", "last", "odd", "origins", "end"),
    [
        (1959, 2020, [2020], [1999, 2003, 2007, 2011, 2015], 2019),
        (1960, 2024, [2020, 2021], [1999, 2003, 2007, 2011, 2015], 2019),
        (1986, 2021, [2020, 2021], [2007, 2011, 2015], 2019),
        (1990, 2013, [], [2009], 2013),
    ],
)
def test_default_origins(first, last, odd, origins, end):
    data = DATA.reindex(range(first, last + 1), method="nearest")
    history = cd.Model.from_dict(spec(data={"odd_years": odd}), data)._loaded.history
    found = origins_of(history, None, None)
    assert found == {x: list(range(x + 1, min(x + 10, end) + 1)) for x in origins}


def test_a_failing_origin_is_named_and_left_out():
    result = cd.backtest(cd.Model.from_dict(PLAIN, DATA), origins=[1992, 2015])
    assert result.scores["origins"].item() == 1
    assert "failed at the origin 1992" in result.notes[0]


@pytest.mark.slow
def test_the_command_and_its_refusals(cli, project):
    text = Path("model.toml").read_text("utf-8")
    Path("short.toml").write_text(text.replace("[data]", "[data]\nyears = [2001, 2023]"), "utf-8")
    status, _, error = cli("backtest", "model.toml", "short.toml")
    assert (status, "short.toml: a backtest needs 24 years of sample" in error) == (2, True)
    assert "2023 cannot be one" in cli("backtest", "model.toml", "--origin", 2023)[2]
    assert cli("backtest", "short.toml", "--origin", 2015, "--until", 2017, "--no-report")[0] == 0
    assert list(pd.read_csv("results/by_horizon.csv")["horizon"]) == [1, 2]


@pytest.mark.reference
@pytest.mark.slow
def test_the_proposal_for_denmark_forecasts_well_and_keeps_its_story(cli, shared):
    cli("init", ".", "--data", shared / "data" / "denmark.csv")
    scores = cd.backtest(cd.Model.read("model.toml")).scores.iloc[0]
    assert scores["ratio"] <= 0.72
    assert scores["swing"] <= 0.25
    assert (scores["origins"], scores["fits_at_bound"]) == (3, 0)
