"""The translated model is the Pyomo model, in every year, by Pyomo's own evaluation."""

import numpy as np
import pyomo.environ as pyo
import pytest
from economies import gradual, spec, with_ecm, with_goods
from forms import adam, aids, branch, flexible
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, taxed

import cesdemand as cd
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Program

STOCK = {"depreciation": 0.15, "interest": 0.04, "net_depreciation": 0.2}
EXCLUDED = {"data": {"odd_years": [2006, 2007, 2015]}}
TASTES = {"omega": 0.01, "shifters": {"z": 0.3}, "dummies": {"step": 0.1}}
MID = {"durable": STOCK | {"dating": "mid"}}
MODELS = {
    "gradual": with_goods(gradual(spec(drift=True)), a=TASTES) | EXCLUDED,
    "ecm": with_goods(with_ecm(spec(1, drift=True), rho=0.3), c=MID) | EXCLUDED,
    "start": with_goods(spec(), c={"durable": STOCK | {"dating": "start"}}, b={"yield": "z"}),
    "chain": spec(price_index="sato-vartia"),
    "adam": with_ecm(adam(residual=["c"])),
    "s-branch": branch(),
    "aids": aids(),
    "leontief": flexible("leontief"),
    "policy": taxed(),
}
GOAL = change("poor_equivalent_variation", 2020, 2021, set=0, instrument="a_vat")
POLICY = {"survey": SURVEY, "shock": CARBON, "recycle": "transfer", "goal": [GOAL]}


def assert_as_in_pyomo(m, noise):
    program = Program(m)
    z = program.point() + np.random.default_rng(0).uniform(0, noise, len(program.variables))
    every = Problem(program, np.ones(len(z), bool), np.ones(len(program.constraints), bool))
    program.store(z)
    theirs = [pyo.value(row.to_bounded_expression()[1]) for row in program.constraints]
    assert_allclose(every.functions.constraints(z), theirs, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("name", MODELS)
def test_every_form(name):
    scenario = case(MODELS[name], **POLICY if name == "policy" else {})
    m, table = cd.build(scenario), cd.simulate(scenario).scenario
    cd.solve(m)
    for row in m.component_data_objects(pyo.Constraint, active=True):
        assert abs(row.slack()) < 1e-8, row.name
    for column in table:  # the totals too, which a run takes from arrays
        solved = [pyo.value(m.result[column, t]) for t in table.index]
        assert_allclose(solved, table[column], rtol=1e-7, atol=1e-7, err_msg=column)
    assert_as_in_pyomo(m, 0.002)


def test_rules_that_differ_anywhere_in_any_one_year():
    m, years = pyo.ConcreteModel(), range(1, 1001)
    m.x = x = pyo.Var(years, initialize=1)
    m.named = pyo.Expression(years, rule=lambda _, t: x[t] ** (3 if t == 612 else 2))
    rules = [
        lambda t: x[t] * x[7 if t == 500 else t],
        lambda t: pyo.exp(x[t] * (pyo.log if t == 333 else pyo.exp)(x[t] / 2)),
        lambda t: pyo.log(x[t] + m.named[t] + (x[1] if t == 17 else 0)),
        lambda t: x[max(t - 3, 1)] - (2.5 if t == 801 else 2) * m.named[min(t + 2, 1000)],
        lambda t: pyo.Expr_if(x[t] <= 1.5 if t != 9 else x[t] >= 1.5, x[t], -x[t]),
        lambda t: sum(x[k] ** 2 for k in range(t % 9 + 1, 12)) / x[t],
    ]
    m.rule = pyo.Constraint(range(len(rules)), years, rule=lambda _, k, t: rules[k](t) >= 0)
    assert_as_in_pyomo(m, 1.0)
