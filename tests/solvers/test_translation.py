"""The translated model is the Pyomo model, in every year, by Pyomo's own evaluation."""

import numpy as np
import pyomo.environ as pyo
import pytest
from economies import gradual, spec, with_ecm, with_goods
from forms import adam, aids, branch, flexible
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, taxed

import cesdemand as cd
from cesdemand.model.equations.smooth import BoxCox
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


@pytest.mark.parametrize("name", ["gradual", "ecm", "aids", "policy"])
def test_plain_pyomo_and_an_ipopt_program_solve_the_built_model_alike(name, pounce):
    """Nothing of ours runs between `build` and the answer: not CasADi, and no Newton's step."""
    keys = POLICY if name == "policy" else {"shock": [change("a_price", multiply=1.3)]}
    scenario = case(MODELS[name], **keys)
    m, result = cd.build(scenario), cd.simulate(scenario)
    assert result.difference(percent=True)["a_volume"].abs().max() > 1
    program = pyo.SolverFactory("ipopt", executable=pounce, options={"tol": 1e-10})
    pyo.assert_optimal_termination(program.solve(m))
    for column, expected in result.scenario.items():
        solved = [pyo.value(m.result[column, t]) for t in expected.index]
        assert_allclose(solved, expected, rtol=1e-7, atol=1e-7, err_msg=column)


@pytest.mark.parametrize("sigma", [0.5, 0.9899, 0.9901, 1.0, 1.5])
def test_a_box_cox_term_is_the_same_with_and_without_its_series(sigma):
    """One place near σ = 1 makes all places of a shape use the form that has the series."""
    m = pyo.ConcreteModel()
    m.d, m.a = pyo.Var([0, 1], initialize=0.7), pyo.Var([0, 1], initialize=1 - sigma)
    m.c = pyo.Constraint([0, 1], rule=lambda _, k: BoxCox(m.d[k], m.a[k]) == 0)
    m.o = pyo.Objective(expr=m.d[1])
    problem, found = Problem.as_stated(Program(m)), []
    for other in (0.0, 0.5):
        m.a[1].value = other
        f, z = problem.functions, problem.program.point()
        parts = f.constraints(z)[:1], f.jacobian(z).dense()[0], f.hessian(z, np.eye(3)[0]).values
        found.append(np.concatenate(parts))
    assert_allclose(*found, rtol=1e-9)
    assert found[0][0] == pytest.approx(
        np.expm1(0.7 * (1 - sigma)) / (1 - sigma) if sigma != 1 else 0.7
    )
