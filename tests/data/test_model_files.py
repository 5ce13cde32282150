"""Model and scenario files: what they mean, and how they are refused."""

import numpy as np
import pandas as pd
import pytest
from economies import GOODS, by_good, history, scenario, shock, simulate, spec, with_goods
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.solvers.ipopt.solver import Solver


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr(Solver, "run", lambda *_: pytest.fail("solved before checking"))


def nests(**members):
    return {"nests": {name: {"of": list(of), "sigma": 1} for name, of in members.items()}}


def edited(year, column, value):
    data = history()
    data.loc[year, column] = value
    return data


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (nests(t="abn", n="ac"), "'a' is in two nests, 't' and 'n'"),
        (nests(t="aab"), "lists 'a' twice"),
        (nests(t="an", n="bt"), "cycle: t holds n holds t"),
        (nests(t="ab", m="cn", n="dm"), "cycle"),
        (nests(t="ab", n="cd"), "no nest holds t, n"),
        (nests(t="a"), "two or more"),
        (nests(t="aA"), "differ only in case"),
        (nests(**{f"n{k}": [f"g{k}", f"n{k + 1}"] for k in range(150)}), "limit of 100 nests"),
        (nests(t=[f"g{k}" for k in range(1001)]), "limit of 1000"),
        (nests(t="abx"), "'x' needs two of x_value, x_price"),
        (spec(dynamic="ecm"), "unknown key 'dynamic'. Did you mean 'dynamics'"),
        (with_goods(spec(), a={"pis": 1}), "goods.a: unknown key 'pis'. Did you mean 'psi'"),
        (with_goods(spec(), e={}), "'e' is not a good"),
        (with_goods(spec(), a={"share": 0}), "goods.a.share: should be greater than 0"),
        (with_goods(spec(), a={"psi": "0,4"}), "goods.a.psi: should be a number"),
        (with_goods(spec(), a={"psi": True}), "goods.a.psi: should be a number"),
        (with_goods(spec(), a={"psi": np.nan}), "goods.a.psi: should be a finite number"),
        (with_goods(spec(), a={"shifters": {"zz": 1}}), "'zz'.*Did you mean 'z'"),
        (with_goods(spec(), a={"shifters": {"step": 1}}), "step must be positive.* 2005"),
        (with_goods(spec(), a={"columns": {"price": "pce"}}), "'pce'.*goods.a.columns.price"),
        (with_goods(spec(), a={"shifters": {"Population": 1}}), "same column as 'population'"),
        (with_goods(spec(), a={"shifters": {"z": 1}, "dummies": {"Z": 1}}), "same column as"),
        (spec(top=-1), "nests.top.sigma: should be greater than or equal to 0"),
        (spec(top=None), "give a value to top.sigma"),
        (spec(dynamics="ecm"), "give a value to a.phi"),
        (spec(base_year=1999), "1999 is outside the history, 2005-2015"),
        (spec(format=2), "reads format 1, not 2"),
        (spec(data={"years": [2000, 2015]}), "lacks 2000-2004"),
    ],
)
def test_a_bad_model_is_refused(no_solve, document, message):
    with pytest.raises(cd.InputError, match=message):
        simulate(document)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (edited(2007, "b_price", np.nan), "b_price is missing in 2007"),
        (edited(2008, "c_value", 0), "c_value must be positive.* 0 in 2008"),
        (edited(2009, "population", -3), "population must be positive.* -3 in 2009"),
        (history().drop(2012), "gap in the years: it lacks 2012"),
        (history().rename({2012: 2011}), "2011"),
        (history().drop(columns="population"), "no series 'population'"),
    ],
)
def test_bad_data_are_refused(no_solve, data, message):
    with pytest.raises(cd.InputError, match=message):
        simulate(data=data)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"until": 2015}, "not after the last year of history"),
        ({"until": 9000}, "limit of 1000"),
        ({"shock": [shock("a_price", 2015, add=1)]}, "2015-2025 is outside the horizon, 2016-2025"),
        ({"shock": [shock("a_price", 2018, 2026, add=1)]}, "outside the horizon"),
        ({"shock": [shock("a_price", 2020, 2018, add=1)]}, "first and the last year"),
        ({"shock": [shock("a_prise", add=1)]}, "Did you mean 'a_price'"),
        ({"shock": [shock("a_volume", add=1)]}, "not an exogenous series"),
        ({"shock": [shock("a_price")]}, "exactly one of"),
        ({"shock": [shock("a_price", add=1, set=2)]}, "exactly one of"),
        ({"shock": [shock("a_price", add=[1, 2])]}, "2 numbers are given for 8 years"),
        ({"shock": [shock("a_price", add=-99)]}, "a_price after the shocks must be positive.*2018"),
        ({"shock": shock("a_price", add=1)}, "double brackets"),
        ({"baseline": {"growth": {"*_prize": 0.02}}}, r"'\*_prize' is not an exogenous series"),
        ({"baseline": {"growth": {"budget": -1}}}, "greater than -1"),
        ({"paths": pd.DataFrame({"budget": [1, 2]}, [2016, 2018])}, "gap in the years"),
        ({"paths": pd.DataFrame({"budget": [0]}, [2016])}, "budget in the baseline.* 2016"),
        ({"paths": pd.DataFrame({"budget": [1], "populaton": 1}, [2016])}, "mean 'population'"),
        ({"paths": pd.DataFrame({"budget": [1]}, [2040])}, "none of the projected years"),
        (
            {"paths": pd.DataFrame({"budget": [1, None, 2]}, [2016, 2017, 2018]), "baseline": {}},
            "budget is missing in 2017",
        ),
    ],
)
def test_a_bad_scenario_is_refused(no_solve, keys, message):
    with pytest.raises(cd.InputError, match=message):
        simulate(**keys)


def test_any_two_series_describe_a_good():
    data, expected = history(), simulate().baseline
    data["a_volume"] = data.a_value / data.pop("a_price")
    data["b_volume"] = data.pop("b_value") / data.b_price
    data["c_previous_year_prices"] = data.c_value / data.c_price * data.pop("c_price").shift()
    data = data.rename(columns={"d_value": "Cd", "d_price": "pcd"})
    table = simulate(
        with_goods(spec(), d={"columns": {"value": "cd", "price": "PCD"}}), data
    ).baseline
    assert_allclose(by_good(table, "value"), by_good(expected, "value"), rtol=1e-11)
    assert_allclose(table.c_price, expected.c_price / 3, rtol=1e-12)


def test_paths_win_over_growth_and_names_over_patterns():
    paths = pd.DataFrame({"a_price": [2.0, 3.0], "gdp": 1.0}, index=[2017, 2018])
    growth = {"b_price": 0.01, "*_price": 0.02, "*": 0.05}
    result = simulate(paths=paths, baseline={"growth": growth})
    table = result.baseline
    assert_allclose(table.a_price.loc[2016:2019], [1.02 * table.a_price[2015], 2, 3, 3.06])
    rise = (table.loc[2025] / table.loc[2015]) ** 0.1 - 1
    assert_allclose(rise[["b_price", "c_price", "budget"]], [0.01, 0.02, 0.05])
    assert "gdp" in result.notes[-1]


def test_shocks_apply_in_order():
    shocks = [
        shock("a_price", 2018, 2020, set=[1, 2, 3]),
        shock("a_price", 2019, 2020, add=1),
        shock("a_price", 2020, 2020, multiply=2),
        shock("b_add", 2022, 2022, add=0.1),
    ]
    result = simulate(shock=shocks)
    assert list(result.scenario.a_price.loc[2018:2020]) == [1, 3, 8]
    moved = result.scenario.loc[2022] / result.baseline.loc[2022]
    assert_allclose(moved.b_volume / moved.c_volume, np.exp(0.1))
    assert_allclose(result.difference(percent=True).b_volume[2022], 100 * (moved.b_volume - 1))
    assert not result.difference().loc[:2017].to_numpy().any()


def test_one_year_of_history_is_enough_and_results_are_frozen():
    document = {"nests": {"all": {"of": GOODS, "sigma": 1}}}
    result = cd.simulate(scenario(document, history(first=2010, last=2010)))
    assert_allclose(np.diff(by_good(result.baseline, "share"), axis=0), 0, atol=1e-12)
    table = result.baseline
    table["budget"] = 0.0
    assert result.baseline.budget.min() > 0
    with pytest.raises(AttributeError):
        result.baseline = table
