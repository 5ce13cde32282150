"""Baselines that set out from excluded years, or from shares far from the data."""

import numpy as np
import pytest
from adjusting import PROPOSED
from economies import (
    GOODS,
    by_good,
    estimate,
    gradual,
    history,
    scenario,
    shock,
    spec,
    with_ecm,
    with_goods,
)
from forms import aids
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.plausibility.unusual_years import unusual_years

DATA = history(first=1995, last=2019)
VALUES, PRICES = ([f"{good}_{key}" for good in GOODS] for key in ("value", "price"))


def with_pandemic(years):
    """The data with excluded years at the end, and paths that go on evenly from 2019."""
    steps = np.arange(1, 12)[:, None]
    last = DATA.loc[2019].filter([*VALUES, *PRICES, "population"])
    rates = np.array([0.04] * 4 + [0.01, 0.02, 0.03, 0.015, 0.003])
    paths = DATA.reindex(range(2020, 2031))[last.index]
    paths[:] = last.to_numpy() * (1 + rates) ** steps
    data = DATA[last.index].reindex(range(1995, 2020 + years)).fillna(paths)
    data.loc[2020:, VALUES] *= [0.95, 0.7, 1.1, 0.85]
    data.loc[2020:, "b_price"] *= 0.9
    return data, paths.assign(budget=paths[VALUES].sum(axis=1)).drop(columns=VALUES)


def both_ways(document, years, **keys):
    """A run from the excluded years, and one from 2019, on the same paths."""
    data, paths = with_pandemic(years)
    in_2019 = cd.simulate(scenario(document, DATA, until=2020)).baseline.loc[2019]
    paths["budget"] *= in_2019["budget"] / DATA.loc[2019, VALUES].sum()  # with a durable's service
    odd = document | {"data": {"odd_years": list(range(2020, 2020 + years))}}
    keys |= {"until": 2030, "baseline": {}}
    return [cd.simulate(scenario(*x, paths, **keys)) for x in ((odd, data), (document, DATA))]


@pytest.mark.parametrize("years", [1, 2, 3])
@pytest.mark.parametrize("dynamics", ["cycle", "partial-adjustment"])
def test_a_rebound_from_odd_years_is_no_boom(dynamics, years):
    odd, cut = both_ways(gradual(spec()) | {"dynamics": dynamics}, years)
    after = [by_good(x.baseline.loc[2020 + years :], "share") for x in (odd, cut)]
    assert_allclose(*after, rtol=2e-4)


def test_a_shock_in_the_year_after_odd_ones_has_its_whole_first_effect():
    shocks = [shock("budget", 2022, 2030, multiply=1.05)]
    runs = both_ways(gradual(spec()), 2, shock=shocks)
    effects = [by_good(x.difference(percent=True).loc[2022:], "volume") for x in runs]
    assert_allclose(*effects, atol=0.01)


def test_without_trends_the_tastes_are_the_last_ordinary_years():
    odd, cut = both_ways(with_goods(spec(), a={"omega": 0.02}), 2, trends=False)
    assert_allclose(*(by_good(x.baseline.loc[2022:], "share") for x in (odd, cut)), rtol=1e-8)


@pytest.mark.parametrize("form", [spec, aids])
def test_the_stock_that_odd_years_leave_wears_out_and_moves_no_purchases(form):
    durable = {"durable": {"depreciation": 0.15, "interest": 0.04, "capital_gains": 0}}
    odd, cut = both_ways(with_goods(form(), c=durable), 2)
    assert abs(odd.baseline["c_add"][2021] - odd.baseline["c_add"][2019]) > 0.005
    assert_allclose(*(x.baseline["c_purchases"].loc[2022:] for x in (odd, cut)), rtol=0.03)


@pytest.mark.parametrize("dating", ["mid", "start"])
def test_so_it_does_with_the_other_datings(dating):
    durable = {
        "durable": {"depreciation": 0.15, "interest": 0.04, "dating": dating, "capital_gains": 0}
    }
    odd, _ = both_ways(with_goods(spec(), c=durable), 2)
    changes = odd.baseline["c_purchases"].pct_change().abs()
    assert changes.loc[2024:2029].max() < 0.02
    assert (changes[2022] > 0.15) == any("purchases of c change by" in note for note in odd.notes)


@pytest.mark.parametrize(
    "keys",
    [{"goods": {"c": {"durable": {"depreciation": 0.1, "interest": 0.04}}}}, {"form": "aids"}],
    ids=["durable", "aids"],
)
@pytest.mark.slow
def test_a_fan_of_shares_stays_above_zero_and_one_of_purchases_says_if_not(keys):
    data, _ = with_pandemic(3)
    data["c_value"] *= 0.1 * np.exp(np.random.default_rng(1).normal(0, 0.15, len(data)).cumsum())
    document = {"nests": {"all": {"of": GOODS}}, "data": {"odd_years": [2020, 2021, 2022]}}
    model = estimate(PROPOSED | document | keys, data).model
    wishes = {"until": 2023 if "goods" in keys else 2060, "uncertainty": {"draws": 20}}
    result = cd.simulate(cd.Scenario.from_dict(wishes, model), workers=1)
    below = result.fan["lower_95"].min() < 0
    assert below == any("lower limit" in note for note in result.notes) == ("goods" in keys)


def test_a_share_far_from_the_data_is_named():
    near, far = (with_ecm(with_goods(spec(), c={"share": x})) for x in (0.1, 0.04))
    assert not any("far from the data" in x for x in cd.simulate(scenario(near)).notes)
    assert any("far from the data for c" in x for x in cd.simulate(scenario(far)).notes)


@pytest.mark.parametrize("last", [2017, 2018, 2019])
def test_the_recovery_from_a_long_slump_is_not_odd(last):
    data = DATA.loc[:last].copy()
    data.loc[2012:2016, "c_value"] *= 0.5
    assert unusual_years(data[VALUES], data[PRICES]) == []
