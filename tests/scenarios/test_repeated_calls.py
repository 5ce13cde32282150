"""A loop over `simulate` keeps the translated model and the baseline, and no result shows it."""

import gc
import pickle
import random
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import cesdemand as cd
from cesdemand.scenarios.projection import projector, reuse
from cesdemand.solvers.ipopt.solver import Solver

TABLES = ["scenario", "baseline", "welfare", "policy", "households", "industries", "elasticities"]


@pytest.fixture
def model(cli, monkeypatch):
    """With taxes, a durable, household groups and industries."""
    monkeypatch.setattr(reuse, "_kept", {})
    assert cli("init", ".", "--example", "carbon-tax")[0] == 0
    return cd.Model.read("model.toml")


def keys(rate=1000, first=2026, growth=0.035, **others):
    shock = {"series": "carbon_tax", "years": [first, 2029], "set": rate}
    baseline = {"growth": {"budget": growth, "*_price": 0.02}}
    return {"until": 2029, "baseline": baseline, "shock": [shock]} | others


CASES = [
    keys(),
    keys(2000),
    keys(first=2027),
    keys(growth=0.03),
    keys(recycle="transfer"),
    keys(shock=[]),
    keys(until=2031),
    keys(first=2021, start=2021),
    keys(trends=False),
]


def solved(case, model):
    return cd.simulate(cd.Scenario.from_dict(case, model))


def read(result, order=TABLES):
    tables = {name: getattr(result, name) for name in order}
    return tables, result.notes, result.run | {"timings": None}


def assert_identical(found, expected):
    assert found[1:] == expected[1:]
    for name, table in expected[0].items():
        pd.testing.assert_frame_equal(found[0][name], table, check_exact=True)


def from_scratch(case):
    reuse._kept.clear()
    return read(solved(case, cd.Model.read("model.toml")))


@pytest.mark.slow
def test_results_are_identical_in_any_order_and_in_threads(model):
    expected, rng = [from_scratch(case) for case in CASES], random.Random(1)
    order = rng.sample(2 * list(range(len(CASES))), 2 * len(CASES))
    results = [solved(CASES[k], model) for k in order]
    for k, result in rng.sample(list(zip(order, results, strict=True)), len(order)):
        assert_identical(read(result, rng.sample(TABLES, len(TABLES))), expected[k])

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda k: solved(CASES[k % 5], model), range(15)))
            for k, found in enumerate(pool.map(read, 2 * results)):
                assert_identical(found, expected[k % 5])
    finally:
        sys.setswitchinterval(interval)


def test_a_further_call_builds_nothing_and_solves_only_what_is_read(model, monkeypatch):
    solved(keys(), model)
    runs, run = [], Solver.run
    monkeypatch.setattr(projector, "build_system", None)
    monkeypatch.setattr(Solver, "run", lambda *x: runs.append(1) or run(*x))
    result = solved(keys(500), model)
    assert len(runs) == 2  # all households, and then the groups
    assert result.baseline["revenue"][2029] > 0
    assert len(runs) == 2
    assert result.scenario["cost_of_living"][2029] > result.baseline["cost_of_living"][2029]
    assert len(runs) == 3


def test_a_changed_table_reaches_no_other_result(model):
    expected = from_scratch(keys())
    for table in read(solved(keys(), model))[0].values():
        table.iloc[:, -1] = 0.0
        table.index.name, table.columns.name = "mine", "mine"
    assert_identical(read(solved(keys(), model)), expected)


def test_a_model_with_other_parameters_or_data_shares_nothing(model):
    usual = solved(keys(), model).scenario["fuel_volume"][2029]
    other = model.to_dict()
    other["nests"]["transport"]["sigma"] = 0.9
    assert solved(keys(), cd.Model.from_dict(other)).scenario["fuel_volume"][2029] < 0.99 * usual
    data = pd.read_csv("history.csv")
    data.assign(fuel_value=1.1 * data["fuel_value"]).to_csv("history.csv", index=False)
    assert solved(keys(), cd.Model.read("model.toml")).scenario["fuel_volume"][2029] > 1.05 * usual


def test_bad_input_is_refused_by_the_call_and_spoils_no_later_one(model):
    expected = from_scratch(keys())
    unread = solved(keys(), model)
    with pytest.raises(cd.InputError, match="outside the horizon"):
        solved(keys(first=2000), model)
    with pytest.raises(cd.InputError, match="subsidy to fuel"):
        solved(keys(-1e6), model)
    goal = {"series": "food_share", "years": [2029, 2029], "set": 2, "instrument": "food_price"}
    with pytest.raises(cd.SolveError):
        solved(keys(goal=[goal]), model)
    assert_identical(read(unread), expected)
    assert_identical(read(solved(keys(), model)), expected)


def simulators():
    return [weakref.ref(kept.simulator) for _, kept in reuse._kept.values()]


def test_a_translation_goes_with_its_model(model):
    result = solved(keys(), cd.Model.read("model.toml"))
    (simulator,) = simulators()
    del result
    gc.collect()
    gc.collect()
    assert simulator() is None


@pytest.mark.slow
def test_unread_results_hold_only_a_few_translations_and_can_be_pickled(model):
    expected = from_scratch(keys())
    results, seen = [], []
    for until in range(2029, 2030 + reuse.MOST_MODELS):
        results.append(solved(keys(until=until), model))
        seen.append(simulators()[-1])
    gc.collect()
    assert [x() is not None for x in seen] == [False] + [True] * reuse.MOST_MODELS
    assert_identical(read(results[0]), expected)
    assert_identical(read(pickle.loads(pickle.dumps(solved(keys(), model)))), expected)
