"""The examples `leisure` and `electricity`, against theory."""

import pytest
from numpy.testing import assert_allclose

import cesdemand as cd


def example(cli, name):
    assert cli("init", ".", "--example", name)[0] == 0
    return cd.Scenario.read("scenario.toml")


def with_shock(scenario, series, **amount):
    keys = scenario.to_dict() | {"until": 2027, "recycle": None}
    shock = {"series": series, "years": [2027, 2027], **amount}
    return cd.simulate(cd.Scenario.from_dict(keys | {"shock": [shock]}))


def test_labour_supply_has_the_elasticities_of_theory(cli):
    scenario, step = example(cli, "leisure"), 1e-5
    richer = with_shock(scenario, "lump_sum", add=10.0)
    row = richer.baseline.loc[2027]
    ratio, share = row.leisure_volume / row.labour_supply, row.leisure_share
    earnings = row.leisure_price * richer.difference().labour_supply[2027] / 10
    assert earnings == pytest.approx(-share, rel=1e-4)
    compensated = 0.9 * (1 - share) * ratio
    for series, amount in {"wage": {"multiply": 1 + step}, "tax_cut": {"add": 0.6 * step}}.items():
        change = with_shock(scenario, series, **amount).difference(percent=True).labour_supply[2027]
        assert change / 100 / step == pytest.approx(compensated - share, rel=1e-3)


def test_a_lower_income_tax_costs_less_than_a_lump_sum(cli):
    both = cd.simulate([example(cli, "leisure"), cd.Scenario.read("lump-sum.toml")])
    cut, lump = (result.difference().loc[2027:] for result in both.results.values())
    for change in (cut, lump):  # the state's budget balances
        raised = change.income_tax_revenue + change.consumption_tax_revenue
        assert_allclose(raised, change.lump_sum, atol=1e-4)
    assert (lump.labour_supply < 0).all()
    assert (cut.labour_supply > lump.labour_supply).all()
    low, high = (result.policy.excess_burden[2030] for result in both.results.values())
    assert 0 < low < high
    assert not both.notes
    assert "labour_supply" in both.summary()
    page = both.results["scenario"]._page()
    assert any("net of the subsidy to leisure" in x.text for x in page.all_findings)
    # Its `transfer` stands for a part of the income tax, and is no payment to anybody.
    assert [x.topic for x in page.findings[2:4]] == ["Revenue from the carbon tax", "Emissions"]


def test_the_rebound_is_the_price_elasticity_of_the_service(cli):
    scenario = example(cli, "electricity")
    result = cd.simulate(scenario)
    end = result.difference(percent=True).iloc[-1]
    assert end.stock_efficiency == pytest.approx(20, abs=0.2)
    assert 100 / 1.2 - 100 < end.electricity_purchases < 0 < end.electricity_volume
    assert not result.notes
    small = with_shock(scenario, "new_efficiency", multiply=1.0001)
    change, rows = small.difference(percent=True).loc[2027], small.elasticities
    own = rows.query(
        "year == 2027 and kind == 'marshall' and good == with_respect_to == 'electricity'"
    )
    rebound = 1 + change.electricity_purchases / change.stock_efficiency
    assert rebound == pytest.approx(-own.elasticity.iloc[0], rel=1e-3)
    budget = rows.query("year == 2027 and kind == 'budget' and good == 'electricity'")
    assert 0 < budget.elasticity.iloc[0] < 0.8
