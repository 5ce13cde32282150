"""`cesdemand init --data`: the proposed files describe the table, and run as they are."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.models.file import read_model

SEVEN = ["fuel", "cars", "energy", "food", "goods", "tourism", "services"]


def history(goods, years=12):
    rng, t = np.random.default_rng(0), np.arange(years)
    columns = {}
    for good in goods:
        columns[f"{good}_value"] = 100 * 1.03**t * np.exp(rng.normal(0, 0.02, years))
        columns[f"{good}_price"] = 1.02**t * np.exp(rng.normal(0, 0.05, years))
    return pd.DataFrame(columns, index=pd.Index(2000 + t, name="year"))


@pytest.fixture
def propose(cli):
    """Save a frame and propose for it. Gives what was said, the model and the scenario's keys."""

    def run(frame, name="data.csv"):
        frame.to_excel(name) if name.endswith(".xlsx") else frame.to_csv(name)
        status, said, error = cli("init", "new", "--data", name)
        assert status == 0, error
        scenario = tomllib.loads(Path("new/scenario.toml").read_text("utf-8"))
        return said, read_model(Path("new/model.toml")), scenario

    return run


@pytest.mark.parametrize("years", [1, 2, 3, 10])
@pytest.mark.slow
def test_the_proposal_runs_as_it_is(cli, propose, years):
    propose(history(["food", "rent"], years), "my data.xlsx")
    quiet = ["--workers", 1, "--no-report"]
    assert cli("check", "new/scenario.toml")[0] == 0
    assert cli("simulate", "new/scenario.toml", "--no-report")[0] == 0
    assert cli("estimate", "new/model.toml", *quiet)[0] == 0
    assert cli("run", "new/scenario.toml", *quiet)[0] == 0


@pytest.mark.parametrize("fuel", ["fuel", "motoring"])
def test_adams_goods_get_its_tree(propose, fuel):
    frame = history([fuel, *SEVEN[1:], "housing", "receipts"]).assign(Population=5.0, rain=1.0)
    said, model, _ = propose(frame)
    assert model.spec.tree.goods == (fuel, *SEVEN[1:])
    assert model.spec.nests["transport"].of == [fuel, "cars"]
    assert (model.history.series["population"] == 5).all()
    assert model.spec.data.file == "../data.csv"
    left_out = " ".join(line for line in said.splitlines() if line.startswith("Left out"))
    assert all(name in left_out for name in ("housing_value", "receipts_price", "rain"))
    assert "food" not in left_out


@pytest.mark.parametrize(
    ("goods", "nests"),
    [
        (
            ["motoring", "cars", "food", "goods", "services", "housing"],
            {
                "total": ["transport", "non_energy"],
                "transport": ["motoring", "cars"],
                "non_energy": ["food", "non_food"],
                "non_food": ["goods", "services"],
            },
        ),
        (
            ["energy", "food", "other", "leisure", "tourism", "services"],
            {
                "total": ["energy", "non_energy"],
                "non_energy": ["food", "non_food"],
                "non_food": ["leisure_nest", "other", "leisure"],
                "leisure_nest": ["tourism", "services"],
            },
        ),
        (["food", "housing"], {"total": ["food", "housing"]}),
    ],
)
def test_adams_tree_is_followed_as_far_as_the_goods_allow(propose, goods, nests):
    assert propose(history(goods))[1].spec.tree.children == nests


def test_odd_years_and_the_recommended_settings_are_written(propose):
    frame = history("abc", 22)
    frame.loc[2020:, "a_value"] /= 2
    said, model, scenario = propose(frame)
    spec = model.spec
    assert (spec.data.odd_years, spec.base_year, "2020-2021" in said) == (
        [2020, 2021],
        2019,
        True,
    )
    assert scenario["baseline"]["growth"]["budget"] == pytest.approx(0.03, abs=0.002)
    assert (spec.dynamics, spec.drift) == ("partial-adjustment", True)
    assert (spec.estimate.pooled_priors, spec.estimate.robust) == (True, True)


def test_other_goods_get_one_nest_without_totals(propose):
    said, model, scenario = propose(history(["tea", "jam", "buns", "receipts", "total"]))
    assert model.spec.tree.children == {"total": ["tea", "jam", "buns"]}
    assert model.spec.data.population == 1
    assert "no population" in said
    assert "population" not in scenario["baseline"]["growth"]


def test_any_pair_in_any_spelling_and_odd_names(cli, propose):
    true = history("abcd")
    odd = 'Øl & "vin" \\ *.x'
    columns = {
        " FOOD  Value": true["a_value"],
        "Food Volume": true["a_value"] / true["a_price"],
        "price_rent": true["b_price"],
        "volume_rent": true["b_value"] / true["b_price"],
        f"{odd}_value": true["c_value"],
        f"{odd} previous year prices": true["c_value"] / true["c_price"] * true["c_price"].shift(),
        "fast food_value": true["d_value"],
        "fast food_price": true["d_price"],
        "lone_value": true["d_value"],
    }
    said, model, _ = propose(pd.DataFrame(columns))
    np.testing.assert_allclose(model.history.values, true.filter(like="value"))
    prices, expected = model.history.prices, true.filter(like="price")
    np.testing.assert_allclose(prices / prices.iloc[0], expected / expected.iloc[0])
    assert "two of value, price and volume): lone_value" in said
    assert cli("simulate", "new/scenario.toml", "--no-report")[0] == 0


def test_years_base_year_and_growth_come_from_the_data(propose):
    t = np.arange(14)
    columns = {"a_value": 1.05**t, "a_price": 100 * 1.02 ** (t - 6.0), "b_value": 2 * 1.05**t}
    columns |= {"b_price": 0.99 ** (t - 6.0), "population": 1.01**t}
    frame = pd.DataFrame(columns, index=pd.Index(2000 + t, name="year"), dtype=object)
    frame.at[2002, "a_value"], frame.at[2011, "b_price"] = 0, "see note"
    said, model, scenario = propose(frame)
    assert (model.history.years, model.history.base_year) == (range(2003, 2011), 2006)
    rates = {"budget": 0.05, "population": 0.01, "a_price": 0.02, "b_price": -0.01}
    assert scenario["baseline"]["growth"] == rates
    assert "2000-2002, 2011-2013 left out" in said
    assert "see note" in said


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("year,a_value,a_price,b\n2020,1,1,1\n", [], "only a was found"),
        ("year,a_value,a_price,b_value,b_price\n2020,1,1,,\n2021,,,1,1\n", [], "in no year"),
        ("year;a_value;a_price;b_value;b_price\n2020;1.234;1;2.345;1\n", [], "decimal"),
        (history("ab").to_csv(), ["--example", "ces"], "not both"),
    ],
    ids=["one good", "no common year", "ambiguous", "with an example"],
)
def test_refusals_write_nothing(cli, text, more, message):
    Path("data.csv").write_text(text)
    status, _, error = cli("init", "new", "--data", "data.csv", *more)
    assert (status, message in error, Path("new").exists()) == (2, True, False)


def test_nothing_is_overwritten(cli):
    history("ab").to_csv("data.csv")
    Path("scenario.toml").write_text("mine")
    assert "already has scenario.toml" in cli("init", ".", "--data", "data.csv")[2]
    assert Path("scenario.toml").read_text() == "mine"
    assert not Path("model.toml").exists()


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "nests", "odd"),
    [
        ("denmark", 6, [2020, 2021]),
        ("usa", 6, [2020]),
        ("france", 5, [2020, 2021]),
        ("canada", 5, [2020]),
        ("us_food", 1, []),
    ],
)
@pytest.mark.slow
def test_real_histories_fit_inside_the_bounds_and_simulate(cli, shared, name, nests, odd):
    cli("init", ".", "--data", shared / "data" / f"{name}.csv")
    spec = read_model(Path("model.toml")).spec
    assert (len(spec.nests), spec.data.odd_years) == (nests, odd)
    scenario = cd.Scenario.read("scenario.toml")
    fit = cd.estimate(scenario.model)
    assert set(fit.parameters["status"]) == {"free"}
    assert_allclose(cd.simulate(scenario, fit.model).baseline["adding_up"], 1, atol=1e-9)
