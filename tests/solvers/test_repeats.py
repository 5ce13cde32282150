"""Translating only the ends of each stretch of years gives what translating all years does."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from economies import history, spec, with_ecm, with_goods
from forms import adam, aids, branch
from numpy.testing import assert_allclose
from taxed import CARBON, SURVEY, case, change, taxed

from cesdemand.scenarios.planning.plan import make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.routes import Choice
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

STOCK = {"depreciation": 0.15, "interest": 0.04, "net_depreciation": 0.2}
ODD = {"data": {"odd_years": [1999, 2006, 2007, 2015]}}
TASTES = {"omega": 0.01, "shifters": {"z": 0.3}, "dummies": {"step": 0.1}}
MODELS = {
    "cycle": with_goods(spec(dynamics="cycle", drift=True), a=TASTES, b={"cycle": 1}) | ODD,
    "ecm": with_goods(with_ecm(spec(drift=True), rho=0.3), c={"durable": STOCK | {"dating": "mid"}})
    | ODD,
    "start": with_goods(spec(), c={"durable": STOCK | {"dating": "start"}}, b={"yield": "z"}),
    "foresight": with_goods(spec(), c={"durable": STOCK | {"expectations": "foresight"}}),
    "chain": spec(price_index="tornqvist"),
    "adam": with_ecm(adam(residual=["c"])),
    "s-branch": branch(),
    "aids": aids(),
}
POLICY = {
    "survey": SURVEY,
    "shock": CARBON,
    "recycle": "transfer",
    "goal": [change("poor_equivalent_variation", 2024, 2026, set=0, instrument="a_vat")],
}


def assert_same(program, whole, near):
    z = near + np.random.default_rng(0).uniform(0, 0.002, len(whole.variables))
    every = np.ones(len(z), bool), np.ones(len(whole.constraints), bool)
    ours, theirs = (replace(Problem(x, *every), minimise=True).functions for x in (program, whole))
    weights = np.random.default_rng(1).normal(size=len(every[1]) + 1)
    assert np.array_equal(
        [program.row_lower, program.row_upper], [whole.row_lower, whole.row_upper]
    )
    assert_allclose(ours.constraints(z), theirs.constraints(z), atol=1e-12, equal_nan=False)
    along = np.random.default_rng(2).normal(size=(ours.jacobian.pattern.shape[1], 1))
    assert_allclose(ours.jacobian(z) @ along, theirs.jacobian(z) @ along, atol=1e-10)
    assert_allclose(ours.hessian(z, weights) @ along, theirs.hessian(z, weights) @ along, atol=1e-9)
    return z


@pytest.mark.parametrize("name", [*MODELS, "policy", "no trends"])
def test_every_form(name):
    keys = {"policy": POLICY, "no trends": {"trends": False, "growth_correction": "balanced"}}
    document = MODELS.get(name) or (
        taxed() if name == "policy" else with_ecm(with_goods(spec(), a=TASTES))
    )
    plan = make_plan(
        case(document, data=history(first=1995), until=2030, **keys.get(name, {}))._loaded
    )
    projector = Projector(plan, Choice(), lambda s: s.require(s.on_demand))
    simulator = projector.simulator
    s, whole = simulator.system, Program(simulator.system.m)
    z = assert_same(simulator.program, whole, projector.baseline()[0])
    results = Formulas(whole, [rule(t) for t in s.years for rule in s.results.values()])
    assert_allclose(simulator.table(z).to_numpy().ravel(), results(z), rtol=1e-12, atol=1e-12)


def test_rules_that_change_near_the_ends_or_read_a_fixed_year():
    m, years = pyo.ConcreteModel(), range(1, 21)
    m.x = pyo.Var(years, initialize=1)
    m.lags = pyo.Constraint(years, rule=lambda m, t: m.x[max(t - 3, 1)] * m.x[min(t + 2, 20)] == 1)
    m.fixed = pyo.Constraint(years, rule=lambda m, t: pyo.exp(m.x[t] * m.x[7]) == 1)
    m.bounds = pyo.Constraint(years, rule=lambda m, t: m.x[t] ** 2 >= t)
    m.marked = pyo.Constraint(years, rule=lambda m, t: m.x[t] ** (2 + (t == 12)) == 1)
    assert_same(Program(m, alike=[m], landmarks={11, 12, 13}), Program(m), np.ones(20))
