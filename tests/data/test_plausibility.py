"""The screen for doubtful numbers: it names slips, and is quiet on sound data."""

from pathlib import Path

import pandas as pd
import pytest
from economies import GROWTH, history, scenario, shock, spec, with_goods

import cesdemand as cd
from cesdemand.scenarios.planning.plan import make_plan

DATA = history(first=1995)
DURABLE = {"durable": {"depreciation": 0.2, "interest": 0.04}}


def doubts(*arguments, **keys):
    return make_plan(scenario(*arguments, **keys)._loaded).warnings


def since(year, **factors):
    data = DATA.copy()
    for name, factor in factors.items():
        data.loc[year:, name] *= factor
    return data


def volumes_at_100():
    volume = DATA["a_value"] / DATA["a_price"]
    return DATA.drop(columns="a_value").assign(a_volume=volume, a_price=100 * DATA["a_price"])


@pytest.mark.parametrize(
    ("document", "data", "keys", "words"),
    [
        (None, since(2008, b_value=0.001), {}, "b_value falls .*-fold in 2008"),
        (None, since(2008, b_price=100), {}, "b_price rises .*-fold in 2008"),
        (None, since(2008, b_price=0.55), {}, "b_price falls by .*% in 2008"),
        (None, since(2008, population=1000), {}, "population rises .* in 2008"),
        (None, volumes_at_100(), {}, "at 100: a_price"),
        (None, DATA, {"baseline": {"growth": {"budget": 0.06}}}, "no price moves .* by 6.0%"),
        (
            with_goods(spec(), a={"intensity": 0.001}),
            DATA,
            {"shock": [shock("carbon_tax", multiply=1.5)]},
            "carbon_tax has no effect: it is 0 in 2018-2025",
        ),
        (
            with_goods(spec(), c=DURABLE),
            DATA.assign(c_stock=500 * DATA.c_value / DATA.c_price),
            {},
            "c_stock is 100 times",
        ),
        (
            with_goods(spec(), a={"dummies": {"step": 0.1}}),
            DATA,
            {},
            "step, which is on in 2013-2015",
        ),
        (None, DATA, {"baseline": {"growth": {"budget": 3.5}}}, "write 3.5% as 0.035"),
        (None, DATA, {"baseline": {"growth": {"population": 0.3}}}, r"population changes by \+30%"),
        (
            None,
            DATA,
            {"paths": pd.DataFrame({"year": [2016], "budget": [1.3]})},
            "budget falls .* in 2016",
        ),
        (None, DATA, {"shock": [shock("a_price", set=130)]}, "a_price is 130 in 2018"),
        (None, DATA, {"shock": [shock("a_price", multiply=0.1)]}, "`multiply = 1.1` is 10% more"),
        (None, DATA, {"shock": [shock("a_add", add=10)]}, "a_add moves by 10 in 2018"),
    ],
)
def test_a_slip_is_named_by_series_and_year(document, data, keys, words):
    assert pd.Series(doubts(document, data, **keys)).str.contains(words).iloc[0]


def test_sound_numbers_raise_no_doubt():
    assert (
        doubts(None, DATA, shock=[shock("a_price", multiply=2), shock("budget", multiply=0.8)])
        == []
    )
    inflating = DATA.copy()
    inflating[DATA.filter(regex="price|value").columns] *= 1.5 ** (
        DATA.index.to_numpy()[:, None] - 2010
    )
    assert (
        doubts(None, inflating, baseline={"growth": GROWTH | {"budget": 0.55, "*_price": 0.5}})
        == []
    )


@pytest.mark.parametrize("name", ["ces", "adam-2009", "adam-2017", "adam-2023"])
def test_the_examples_raise_none(cli, name):
    cli("init", ".", "--example", name)
    assert ["Note" in cli("check", file)[1] for file in ("scenario.toml", "richer.toml")] == [
        False
    ] * 2


@pytest.mark.reference
@pytest.mark.parametrize("name", ["denmark", "usa", "france", "canada", "us_food"])
def test_nor_do_the_real_histories(cli, shared, name):
    cli("init", ".", "--data", shared / "data" / f"{name}.csv")
    assert "Note" not in cli("check", "scenario.toml")[1]


def test_init_check_and_every_run_tell_the_same_doubt(cli):
    since(2008, b_price=100).to_csv("data.csv")
    quiet = "--no-report", "--workers", 1
    commands = [
        ("init", ".", "--data", "data.csv"),
        ("check", "model.toml"),
        ("check", "scenario.toml"),
        ("simulate", "scenario.toml", *quiet),
        ("estimate", "model.toml", *quiet),
        ("export", "model.toml"),
    ]
    assert all("Note: In the data, b_price rises" in cli(*command)[1] for command in commands)
    assert "b_price rises" in Path("results/run.json").read_text("utf-8")


def test_doubts_come_first_when_a_solve_fails():
    irregular = with_goods(spec(), a={"psi": 3.0}, d={"psi": -1.45})
    with pytest.raises(
        cd.SolveError, match=r"(?s)^check these numbers first.*budget is .*With them"
    ):
        cd.simulate(scenario(irregular, shock=[shock("budget", multiply=0.01)]))
