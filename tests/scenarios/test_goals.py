"""Holding results by freeing instruments."""

import pytest
from economies import GOODS, scenario, shock, simulate, spec, with_ecm
from numpy.testing import assert_allclose

import cesdemand as cd


def goal(series, instrument, first=2018, last=2022, **amount):
    return shock(series, first, last, **amount or {"multiply": 0.9}) | {"instrument": instrument}


@pytest.mark.parametrize("document", [spec(), with_ecm(spec(), rho=0.5)], ids=["static", "ecm"])
def test_several_goals_are_met_and_their_instruments_reproduce_the_path(document):
    goals = [
        goal("a_volume", "a_price", multiply=0.5),
        goal("b_volume", "b_add", 2020, 2025, add=5),
        goal("c_share", "c_add", 2019, 2020, set=[0.1, 0.2]),
    ]
    result = simulate(document, goal=goals, shock=[shock("d_price", multiply=1.2)])
    table, base = result.scenario, result.baseline
    assert_allclose((table.a_volume / base.a_volume).loc[2018:2022], 0.5, rtol=1e-9)
    assert_allclose((table.b_volume - base.b_volume).loc[2020:], 5, rtol=1e-7)
    assert_allclose(table.c_share.loc[2019:2020], [0.1, 0.2], rtol=1e-9)
    assert_allclose(table.a_price.loc[2023:], base.a_price.loc[2023:])
    again = simulate(document, paths=table).baseline  # a baseline's cost of living is a chain
    assert_allclose(*(x.drop(columns="cost_of_living") for x in (again, table)), 1e-9, 1e-11)
    assert "Price of a, %" in result.summary()


def test_holding_utility_by_the_budget_pays_the_compensating_variation():
    dearer = [shock("a_price", multiply=1.3)]
    case = scenario(shock=dearer, goal=[goal("utility", "budget", 2018, 2025, multiply=1)])
    paid = cd.simulate(case).difference().budget.loc[2016:]
    assert_allclose(-paid, simulate(shock=dearer).welfare.compensating_variation, rtol=1e-8)
    m = cd.build(case)
    cd.solve(m)
    assert_allclose(m.result["budget", 2025](), cd.simulate(case).scenario.budget[2025])


def test_every_good_can_be_held_if_the_budget_is_free():
    goals = [goal(f"{g}_volume", "budget" if g == "d" else f"{g}_add") for g in GOODS]
    assert_allclose(simulate(goal=goals).difference(percent=True).budget.loc[2018:2022], -10)


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        ([goal(f"{g}_volume", f"{g}_add") for g in GOODS], "every good is exogenised in 2018-2022"),
        (
            [goal("a_volume", "a_add"), goal("b_volume", "a_add", 2022)],
            "in 2022, a_add is the instr",
        ),
        (
            [goal("a_volume", "a_add"), goal("a_volume", "b_add")],
            "a_volume is held by more than one",
        ),
        ([goal("a_volum", "a_add")], "Did you mean 'a_volume'"),
        ([goal("a_volume", "b_volume")], "'b_volume' is not an exogenous series"),
        ([goal("a_volume", "a_add", 2018, 2030)], "outside the horizon"),
        (
            [goal("a_volume", "d_price", 2025, 2025)],
            "in 2025, d_price is both shocked and set free",
        ),
        ([goal("a_volume", "a_add", set=0)], "a_volume must be positive"),
        ([goal("utility", "a_add")], "a_add cannot move utility in 2018-2022"),
        ([goal("a_price", "b_price")], "b_price cannot move a_price"),
        (
            [goal("a_volume", "a_add"), goal("a_value", "b_add"), goal("c_volume", "c_price")],
            "a_add, b_add cannot move a_volume, a_value independently",
        ),
    ],
)
def test_goals_that_cannot_work_are_named(goals, message):
    with pytest.raises(cd.InputError, match=message):
        simulate(goal=goals, shock=[shock("d_price", 2025, 2025, add=0.1)])


def test_a_goal_out_of_reach_is_no_solution():
    with pytest.raises(cd.SolveError, match=r"(?s)from 2018.*goal for a_share.*a_share by a_add"):
        simulate(goal=[goal("a_share", "a_add", set=1.5)])


def test_welfare_is_qualified_when_an_add_factor_moves():
    assert "leaves out what add factors do" in simulate(goal=[goal("a_volume", "a_add")]).notes[0]
    assert not simulate(goal=[goal("a_volume", "a_price")]).notes
