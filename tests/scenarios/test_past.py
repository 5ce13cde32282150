"""Scenarios that begin in history."""

from pathlib import Path

import forms
import numpy as np
import pandas as pd
import pytest
from economies import (
    GOODS,
    by_good,
    generated,
    gradual,
    history,
    scenario,
    shock,
    spec,
    with_ecm,
    with_goods,
)
from industries import model
from numpy.testing import assert_allclose
from taxed import SURVEY, taxed

import cesdemand as cd

DURABLE = {"depreciation": 0.2, "interest": 0.08}


def durable(document=None, **keys):
    return with_goods(document or spec(), c={"durable": DURABLE | keys})


MODELS = {
    "ces": spec(),
    "paasche": spec(price_index="paasche"),
    "cycle": gradual(spec()) | {"dynamics": "cycle"},
    "partial adjustment": gradual(spec()) | {"drift": True, "data": {"odd_years": [2011, 2015]}},
    "ecm": with_ecm(spec(), rho=0.3) | {"drift": True},
    "taxed durable": taxed(durable(capital_gains=0)),
    "mid-year, net stock": durable(with_ecm(spec()), dating="mid", net_depreciation=0.25),
    "start dating": durable(dating="start"),
    "foresight": durable(expectations="foresight"),
    "adam": with_ecm(forms.adam()),
    "aids": forms.aids(),
    "stone": forms.aids(price_index="stone"),
    "s-branch": forms.branch(),
    "translog": forms.flexible("translog"),
    "leontief": forms.flexible("leontief"),
}
DATA = history().assign(c_stock=lambda x: 5 * x.c_value / x.c_price * np.linspace(0.9, 1.1, 11))


def run(document, data=DATA, **keys):
    return cd.simulate(scenario(document, data, **{"until": 2018} | keys))


def same(found, wanted):
    assert_allclose(found, wanted.loc[found.index, found.columns], rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_the_baseline_is_history_and_a_scenario_keeps_its_add_factors(name):
    """The start lies before the base year. A tiny shock makes it solve those years again."""
    usual = run(MODELS[name]).baseline
    for until in (2012, 2018):
        tiny = shock("a_price", 2008, until, multiply=1 + 1e-11)
        found = run(MODELS[name], start=2008, until=until, shock=[tiny])
        assert found.scenario.index[-1] == until
        same(found.baseline, usual)
        same(found.scenario, usual)
    found = run(MODELS[name], start=2008, shock=[shock("a_price", 2009, 2018, multiply=1.2)])
    same(found.scenario.loc[:2008], usual)
    same(found.scenario.filter(regex="_add$"), usual)
    assert (found.difference(percent=True).a_volume.loc[2009:] < -1).all()


@pytest.mark.parametrize("name", ["ces", "ecm", "adam", "taxed durable"])
def test_a_past_shock_does_what_it_would_have_done_as_a_future_one(name):
    """On a history that is the model's own projection."""
    dearer = [shock("a_price", 2018, 2022, multiply=1.3), shock("budget", 2020, 2022, multiply=1.1)]
    future = run(MODELS[name], history(), until=2022, shock=dearer)
    path = future.baseline
    data = path[["population", *(f"{good}_price" for good in GOODS)]].copy()
    for good in GOODS:
        bought = path.get(f"{good}_purchases", path[f"{good}_volume"])
        data[f"{good}_value"] = bought * path[f"{good}_price"]
    if "c_stock" in path:
        data["c_stock"] = path.c_stock
    past = run(MODELS[name], data, start=2017, until=2022, shock=dearer)
    columns = [*(f"{good}_volume" for good in GOODS), "consumption_volume", "cost_of_living"]
    same(past.scenario.loc[2016:, columns], future.scenario)


def test_what_a_past_tax_did():
    """Taking it away gives the data of a world that never had it."""
    data = history().assign(carbon_tax=lambda x: 0.05 * (x.index >= 2012))
    keys = {"start": 2012, "until": 2015, "recycle": "transfer"}
    loaded = model(taxed(gradual(spec())), data=data, survey=SURVEY)
    found = cd.simulate(
        cd.Scenario.from_dict(keys | {"shock": [shock("carbon_tax", 2012, 2015, set=0)]}, loaded)
    )
    assert_allclose(by_good(found.baseline, "value"), by_good(data, "value"))
    assert_allclose(found.difference().loc[2012:, "c_price"], -0.05 * 2.0 * 1.05)
    assert_allclose(found.scenario.net_revenue, found.baseline.net_revenue)
    assert (found.policy.total_emissions > 0).all()
    assert (
        list(found.households.index.unique())
        == list(found.industries.index.unique())
        == [*range(2012, 2016)]
    )
    assert "In 2012-2015 the baseline is history" in found.summary()
    goal = shock("total_emissions", 2012, 2015, multiply=1) | {"instrument": "carbon_tax"}
    goal["multiply"] = list(
        found.scenario.total_emissions.div(found.baseline.total_emissions).loc[2012:]
    )
    again = cd.simulate(cd.Scenario.from_dict(keys | {"goal": [goal]}, loaded))
    assert_allclose(again.scenario.carbon_tax, 0, atol=1e-7)


@pytest.mark.parametrize("until", [2017, 2022])
@pytest.mark.slow
def test_with_the_optimal_policy_bands_and_the_report(tmp_path, until):
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    limit = {"series": "emissions", "bound": "upper", "multiply": 0.97}
    best = {
        "instruments": ["carbon_tax"],
        "years": [2015, until],
        "discount": 0.04,
        "limit": [limit],
    }
    keys = {"optimise": best, "recycle": "transfer", "uncertainty": {"draws": 3}}
    found = run(taxed(spec(drift=True)), data, start=2015, until=until, **keys)
    assert_allclose(found.difference(percent=True).emissions.loc[2015:], -3, rtol=1e-5)
    assert (found.run["failed_draws"], found.fan is None) == (0, until == 2017)
    assert found.bands.index[0] == 2015
    found.save(tmp_path)
    pd.testing.assert_frame_equal(cd.load(tmp_path).scenario, found.scenario)


def test_user_equations_that_the_data_do_not_obey_or_lack(tmp_path):
    (tmp_path / "own.frm").write_text(
        "FRML _I budget = 10*z + 0.01*wealth $ FRML _I wealth = 0.9*wealth(-1) + z $"
        "FRML _I twice = 2*budget $"
    )
    document, data = spec(equations=str(tmp_path / "own.frm")), history().assign(wealth=500.0)
    found = run(document, data, start=2010, until=2015, shock=[shock("z", 2010, 2010, add=1)])
    assert_allclose(by_good(found.baseline, "value"), by_good(data, "value"))
    assert_allclose(found.difference().wealth.loc[2010:], 0.9 ** np.arange(6))
    assert_allclose(found.scenario.twice.loc[2010:], 2 * found.scenario.budget.loc[2010:])
    assert found.difference(percent=True).budget[2010] > 0.5


def test_explained_built_and_compared():
    case = scenario(
        spec(), start=2009, until=2013, shock=[shock("a_price", 2010, 2013, multiply=1.2)]
    )
    wanted = cd.simulate(case)
    parts = cd.explain(case).contributions.query(
        "part == 'scenario' and good == 'a' and year == 2012"
    )
    ratio = wanted.scenario.a_volume[2012] / wanted.baseline.a_volume[2012]
    assert parts.contribution.sum() == pytest.approx(100 * np.log(ratio))
    cd.solve(m := cd.build(case))
    assert m.result["a_volume", 2012]() == pytest.approx(wanted.scenario.a_volume[2012])


def test_a_past_and_a_future_scenario_are_both_shown():
    past = scenario(start=2010, until=2012, shock=[shock("a_price", 2010, 2012, multiply=1.2)])
    text = cd.simulate([past, scenario(shock=[shock("a_price", multiply=1.2)])]).summary()
    assert all(f"In {year}: the change" in text for year in (2010, 2012, 2018, 2025))


@pytest.mark.slow
def test_run_on_the_command_line(cli, project):
    Path("past.toml").write_text(
        'model = "model.toml"\nstart = 2016\nuntil = 2020\n[[shock]]\nseries = "energy_price"\n'
        "years = [2016, 2020]\nmultiply = 0.8"
    )
    assert cli("run", "past.toml")[0] == 0
    saved = cd.load("results")
    assert saved.difference(percent=True).energy_volume[2020] > 1
    assert saved.breakdowns.empty
    assert "cannot be exported" in cli("export", "past.toml")[2]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": 2005}, "after its first year"),
        ({"start": 2017}, "must lie in the history, 2005-2015"),
        ({"start": 2012, "until": 2011}, "is before `start`"),
        ({"until": 2014}, "give its first year as `start`"),
        ({"start": 2012, "shock": [shock("budget", 2011, 2018, add=1)]}, "2012-2018"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(cd.InputError, match=words):
        run(spec(), **keys)
