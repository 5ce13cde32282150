"""Why a volume moved."""

import re
from pathlib import Path

import numpy as np
import pytest
from economies import GOODS, history, scenario, shock, spec, with_ecm, with_goods
from forms import adam, aids, branch
from numpy.testing import assert_allclose

import cesdemand as cd

STOCK = {"depreciation": 0.15, "interest": 0.04}
TASTES = {"omega": 0.01, "shifters": {"z": 0.3}, "dummies": {"step": 0.1}}
MODELS = {
    "ces": with_goods(spec(), a=TASTES, b={"visitors": 0.5}),
    "cycle": with_goods(spec(dynamics="cycle"), a={"cycle": 1.0}, b={"yield": "z", "vat": 0.1}),
    "ecm": with_goods(
        with_ecm(spec(drift=True), growth=0.002), c={"durable": STOCK | {"dating": "mid"}}
    ),
    "start": with_goods(spec(), c={"durable": STOCK | {"dating": "start"}}),
    "adam": with_ecm(adam()),
    "s-branch": branch(),
    "aids": aids(),
}
SHOCKS = [shock("a_price", 2018, 2020, multiply=1.5), shock("budget", 2019, 2020, multiply=1.1)]


def table(explained, part):
    rows = explained.contributions.query("part == @part")
    return rows.pivot(index=["year", "good"], columns="cause", values="contribution")


@pytest.mark.parametrize("name", MODELS)
def test_the_parts_sum_to_the_whole(name):
    case = scenario(MODELS[name], history().assign(receipts=20.0), until=2020, shock=SHOCKS)
    explained, result = cd.explain(case), cd.simulate(case)
    before, after = (
        100 * np.log(x[[f"{g}_volume" for g in GOODS]]) for x in (result.baseline, result.scenario)
    )
    wholes = {
        "history": before.loc[2006:2015] - before.loc[2005],
        "baseline": before.loc[2016:] - before.loc[2015],
        "scenario": (after - before).loc[2016:],
    }
    for part, whole in wholes.items():
        assert_allclose(table(explained, part).sum(axis=1).unstack(), whole, atol=1e-7)
    static = name in ("ces", "s-branch", "aids")
    assert not static or "adjustment" not in set(explained.contributions.cause)


def test_the_order_of_shocks_does_not_matter_and_each_is_named():
    one, two = (
        table(cd.explain(scenario(until=2020, shock=x)), "scenario") for x in (SHOCKS, SHOCKS[::-1])
    )
    assert sorted(one) == ["a_price", "budget"]
    assert_allclose(one, two, atol=1e-12)


def test_with_fixed_shares_each_cause_is_its_own_log_change():
    document = with_goods(spec(1, 1), **{good: {"psi": 0} for good in GOODS})
    case = scenario(document, until=2020, shock=SHOCKS)
    explained, past = cd.explain(case), cd.simulate(case).baseline
    assert_allclose(table(explained, "scenario").loc[2019, "a"], 100 * np.log([1 / 1.5, 1.1]))
    moved, row = (
        100 * np.log((past.loc[2015] / past.loc[2005]).loc[lambda x: x > 0]),
        table(explained, "history").loc[2015, "b"],
    )
    expected = {
        "b_price": moved.cost_of_living - moved.b_price,
        "real_spending": moved.budget - moved.cost_of_living - moved.population,
        "population": moved.population,
        "unexplained": moved.b_share,
        "a_price": 0,
        "trend": 0,
    }
    assert_allclose(row[list(expected)], list(expected.values()), atol=1e-8)


@pytest.mark.slow
def test_the_command_writes_a_table_and_stacked_charts(cli, project):
    status, out, _ = cli("explain", "scenario.toml")
    assert (status, "own price" in out) == (0, True)
    text = Path("results/report.html").read_text("utf-8")
    assert re.findall(r'<figure id="(\w+)"', text) == ["scenario", "baseline", "history"]
    assert list(cd.load("results").contributions) == [
        "part",
        "year",
        "good",
        "cause",
        "contribution",
    ]
