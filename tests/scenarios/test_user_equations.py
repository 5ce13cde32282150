"""The user's own FRML block in the same model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from economies import GROWTH, generated, history, shock, spec, with_ecm, with_goods
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.tables.table import read_table

BLOCK = """
FRML _GJRD  budget = 0.8*income + 0.05*Wealth(-1) $
FRML _I     Wealth = 1.02*wealth(-1) + income - consumption_value $
FRML _I     dlog(a_price) = 0.02 + 0.3*dlog(a_volume) + 0.1*dlog(top_volume(-2)) $
FRML _I     gap = max(income - 2*budget, -1e3) $
"""
KEYS = {"until": 2022, "baseline": {"growth": {"income": 0.03, "*_price": 0.02}}}
RICHER = [shock("income", 2018, 2022, multiply=1.05)]


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(text=BLOCK, document=None, data=None, paths=None, wealth=4, **keys):
        Path("own.frm").write_text(text, "utf-8")
        data = history() if data is None else data
        budget = data.filter(like="_value").sum(axis=1)
        data = data.assign(income=budget, wealth=wealth * budget)
        model = cd.Model.from_dict((document or with_ecm(spec())) | {"equations": "own.frm"}, data)
        return cd.Scenario.from_dict(KEYS | keys, model, paths)

    return make


@pytest.mark.parametrize("money", [1, 1e9])
def test_it_agrees_with_a_plain_run_on_the_solved_paths(case, money):
    data = history()
    data[data.filter(like="_value").columns] *= money
    result = cd.simulate(case(data=data, shock=RICHER))
    table = result.scenario
    assert_allclose(
        table.budget.loc[2016:], (0.8 * table.income + 0.05 * table.Wealth.shift()).loc[2016:]
    )
    assert table.gap.loc[:2015].isna().all()
    assert_allclose(
        table.gap.loc[2016:],
        np.maximum(table.income - 2 * table.budget, -1e3).loc[2016:],
        rtol=1e-6,
    )
    given = ["budget", "a_price"]
    shocks = [{"series": name, "set": table[name].loc[2018:]} for name in given]
    keys = {"until": 2022, "baseline": {"growth": {"*_price": 0.02}}, "shock": shocks}
    model = cd.Model.from_dict(with_ecm(spec()), data)
    plain = cd.simulate(cd.Scenario.from_dict(keys, model, result.baseline[given]))
    assert_allclose(table[plain.scenario.columns], plain.scenario, rtol=1e-8, atol=1e-10)
    assert_allclose(result.welfare, plain.welfare, rtol=1e-7)


def test_leads_goals_switches_and_the_cost_of_living(case):
    text = "FRML _GJRD budget = income * cost_of_living(+1)/cost_of_living $"
    goal = shock("b_volume", 2020, 2020, multiply=1.01, instrument="JRbudget")
    off = [shock("Dbudget", 2022, 2022, set=1.0), shock("Zbudget", 2022, 2022, set=1500.0)]
    result = cd.simulate(
        case(
            text,
            shock=[shock("a_price", 2019, 2022, multiply=1.2), *off],
            goal=[goal],
            announced=2017,
        )
    )
    table, living = result.scenario, result.scenario.cost_of_living
    assert_allclose(table.budget[2018], table.income[2018] * living[2019] / living[2018])
    assert_allclose([result.difference(percent=True).b_volume[2020], table.budget[2022]], [1, 1500])


def test_a_series_may_come_from_the_baseline_alone(case):
    paths = pd.DataFrame({"bonus": 7.0}, range(2016, 2023))
    table = cd.simulate(case("FRML _I budget = income + bonus $", paths=paths)).baseline
    assert_allclose((table.budget - table.income).loc[2016:], 7)


def test_the_whole_exports(case, cli):
    scenario = case(document=with_goods(spec(), b={"vat": 0.1}), shock=RICHER)
    expected = cd.simulate(scenario).scenario.loc[2016:]
    scenario.model.save("folder/model.toml")
    growth = '[baseline.growth]\nincome = 0.03\n"*_price" = 0.02'
    Path("s.toml").write_text(f'model = "folder/model.toml"\nuntil = 2022\n{growth}')
    assert cli("export", "s.toml", "--out", ".")[0] == 0
    table = read_table(Path("databank.csv"))
    bank = pd.DataFrame({name: table.series(name) for name in table.names})
    bank.loc[2018:, "income"] *= 1.05
    bank.to_csv("bank.csv")
    assert (
        cli("frml", "model.frm", "--data", "bank.csv", "--years", 2016, 2022, "--no-report")[0] == 0
    )
    names = ["budget", "Wealth", "gap", "a_price", "c_volume", "top_volume", "revenue"]
    assert_allclose(cd.load("results").solution.loc[2016:, names], expected[names], rtol=1e-8)


def test_bands_and_a_fit_keep_the_block(case):
    data = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
    scenario = case(
        document=spec(),
        data=data,
        shock=[shock("income", 2021, 2022, multiply=1.05)],
        uncertainty={"draws": 4},
    )
    fit = cd.estimate(scenario.model, workers=1)
    fit.save("fit", report=False)
    rows = (
        cd.simulate(scenario, cd.Model.read("fit/model.toml"), workers=1)
        .bands.loc[2022]
        .set_index("series")
    )
    assert rows.lower_95["a_price"] < rows.upper_95["a_price"]
    assert rows.unit["Wealth"] == "own"


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("FRML _I x = 1 $\nFRML _I y = * 2 $", {}, r"own.frm: line 2: expected a name"),
        (
            "FRML _I x = 1 $\nFRML _I budget = incom $",
            {},
            "line 2 reads incom in 2016-2022.*'income'",
        ),
        ("FRML _I x = x(-1) $", {}, "line 1 reads x in 2015"),
        ("FRML _I x = budget(-12) $", {}, "line 1 reads budget in 2004"),
        ("FRML _I A_Volume = 1 $", {}, "line 1: the demand system already determines a_volume"),
        (
            BLOCK,
            {"shock": [shock("budget", 2018, 2022, add=1.0)]},
            "budget is endogenous, by line 2",
        ),
        (BLOCK, {"shock": [shock("*_price", 2018, 2022, add=1.0)]}, "a_price is endogenous"),
        (
            BLOCK,
            {"goal": [shock("gap", 2018, 2022, add=1.0, instrument="wealth")]},
            "Wealth is endog",
        ),
        ("FRML _I x = log(-1) $", {}, "line 1: its numbers cannot be computed"),
    ],
    ids=range(9),
)
def test_bad_input_is_named(case, text, keys, message):
    with pytest.raises(cd.InputError, match=message):
        cd.simulate(case(text, **keys, baseline={"growth": GROWTH | {"budget": 0.0}}))


def test_adam_macro_answers_income_as_adam_does(cli):
    assert cli("init", ".", "--example", "adam-macro")[0] == 0
    scenario = cd.Scenario.read("scenario.toml")
    moved = cd.simulate(scenario).difference(percent=True)
    assert not moved.loc[2024].fillna(0).any()
    adams = [
        [0.40, 0.65, 0.97, 1.13, 1.01],
        [0.62, 1.33, 2.82, 3.11, -0.12],
        [0.01, 0.03, 0.16, 0.47, 1.10],
    ]
    ours = moved.loc[[2025, 2026, 2029, 2034, 2079], ["spending", "house_price", "housing_stock"]].T
    assert_allclose(ours, adams, rtol=0.2, atol=0.17)
    keys = scenario.to_dict()
    keys["shock"][0]["multiply"] = 1 + 1e-15
    assert (
        cd.simulate(cd.Scenario.from_dict(keys))
        .difference(percent=True)
        .filter(like="_volume")
        .abs()
        .max()
        .max()
        < 1e-9
    )


def test_housing_takes_dearer_credit_in_its_price_first(cli):
    assert cli("init", ".", "--example", "housing")[0] == 0
    result = cd.simulate(cd.Scenario.read("scenario.toml"))
    moved = result.difference(percent=True)
    assert moved.housing_price[2025] < 5 * moved.housing_price[2069] < 0
    assert moved.housing_stock[2069] < 10 * moved.housing_stock[2025] < 0
    assert result.notes == ()


def test_a_tax_s_cost_is_doubted_when_the_block_moves_the_budget(case):
    text = "FRML _GJRD dlog(budget) = 0.01 + dlog(cost_of_living) $"
    keys = {
        "baseline": {"growth": {"*_price": 0.02}},
        "shock": [shock("a_vat", 2018, 2022, set=0.3)],
    }
    notes = cd.simulate(case(text, with_goods(spec(), a={"vat": 0.1}), **keys)).notes
    assert any("User equations move budget" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("FRML _I x = equivalent_variation $", cd.InputError, "cannot read welfare"),
        ("FRML _I budget = -income $", cd.SolveError, "own.frm may drive budget"),
    ],
)
def test_a_failure_points_to_the_block(case, text, error, message):
    with pytest.raises(error, match=message):
        cd.simulate(case(text, baseline={}))


@pytest.mark.parametrize("text", ["dlog(budget) = 3.5", "budget = budget + income"])
def test_a_block_that_runs_away_is_doubted(case, text):
    notes = cd.simulate(case(f"FRML _I {text} $", baseline={})).notes
    assert "In the baseline, budget rises" in notes[0]
    assert "line 1 of own.frm" in notes[0]


@pytest.mark.parametrize("other", [{"text": BLOCK.replace("0.8", "0.79")}, {"wealth": 4.1}])
def test_a_batch_keeps_apart_models_that_differ_only_in_their_block(case, other):
    cases = [case(shock=RICHER), case(shock=RICHER, **other)]
    first, second = cd.simulate(cases, workers=1).results.values()
    assert second.baseline.budget[2016] != pytest.approx(first.baseline.budget[2016], rel=1e-3)
    pd.testing.assert_frame_equal(second.scenario, cd.simulate(cases[1]).scenario)
