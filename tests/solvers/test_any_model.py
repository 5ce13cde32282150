"""`build` and `solve`: the user's own constraints and models, on every back end."""

import pyomo.environ as pyo
import pytest
from economies import history, scenario, shock
from numpy.testing import assert_allclose
from pyomo.gdp import Disjunction

import cesdemand as cd

SHOCK = [shock("a_price", multiply=3)]


def test_the_built_model_solves_to_the_scenario_and_can_be_extended():
    case = scenario(shock=SHOCK)
    m, result = cd.build(case), cd.simulate(case)
    assert isinstance(m, pyo.ConcreteModel)
    assert cd.solve(m)["max_residual"] < 1e-9
    assert_allclose(m.result["a_volume", 2025](), result.scenario.a_volume[2025], rtol=1e-10)
    m.compensated = pyo.Constraint(expr=m.result["utility", 2025] == result.baseline.utility[2025])
    with pytest.raises(cd.InputError, match="free one for each equation"):
        cd.solve(m)
    m.log_budget[2025].unfix()
    cd.solve(m)
    extra = m.result["budget", 2025]() - result.scenario.budget[2025]
    assert_allclose(-extra, result.welfare.compensating_variation[2025], rtol=1e-9)


def test_any_pyomo_model_is_solved_and_a_failure_changes_nothing():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1, bounds=(0, None)), pyo.Var(initialize=1)
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 <= 2)
    m.goal = pyo.Objective(expr=m.y - m.x, sense=pyo.maximize)
    assert_allclose(cd.solve(m)["objective"], 2**0.5)
    m.impossible = pyo.Constraint(expr=m.y == 5)
    with pytest.raises(cd.SolveError, match="off by"):
        cd.solve(m)
    assert_allclose(m.y.value, 2**0.5)


def best_taxes(money, **backend):
    """Utility under the best three taxes, and the dual of their revenue per unit of `money`."""
    data = history()
    data[data.filter(like="_value").columns] *= money
    m = cd.build(scenario(data=data, until=2017))
    before = {good: m.result[f"{good}_price", 2017]() for good in "abc"}
    for good in before:
        m.log_price[good, 2017].unfix()
    tax = sum(
        (m.result[f"{g}_price", 2017] - p) * m.result[f"{g}_volume", 2017]
        for g, p in before.items()
    )
    m.revenue = pyo.Constraint(expr=tax == 20 * money)
    m.welfare = pyo.Objective(expr=m.result["utility", 2017], sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    stated = str(m.revenue.expr)
    cd.solve(m, **backend)
    assert (str(m.revenue.expr), m.welfare.sense) == (stated, pyo.maximize)
    return m.welfare(), m.dual[m.revenue] * money


def test_the_unit_of_money_does_not_matter(backend):
    assert_allclose(best_taxes(1e9, **backend), best_taxes(1), rtol=1e-7)


@pytest.mark.parametrize(
    ("rule", "keys", "expected"),
    [
        (lambda x: pyo.log(x) == 1, {"within": pyo.PositiveReals}, 2.718281828459045),
        (lambda x: pyo.log(x) == 1, {"bounds": (0, None), "initialize": 0}, 2.718281828459045),
        (lambda x: pyo.log(-x) == 0, {}, -1),
        (lambda x: 1 / x == 4, {}, 0.25),
        (lambda x: x**3 == 8, {"initialize": 1e4}, 2),
        (lambda x: x * pyo.sqrt(x) == 1e15, {}, 1e10),
    ],
)
def test_starting_values_may_be_missing_or_poor(backend, rule, keys, expected):
    m = pyo.ConcreteModel()
    m.x, m.unused = pyo.Var(**keys), pyo.Var()
    m.c = pyo.Constraint(expr=rule(m.x))
    cd.solve(m, **backend)
    assert_allclose(m.x.value, expected, rtol=1e-9)
    assert m.unused.value is None


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("square", [False, True])
def test_duals_are_the_objectives_slopes(backend, sense, square):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(bounds=(2, None))
    m.floor = pyo.Constraint(expr=1e6 * m.x == 3e6 if square else 1e6 * m.x >= 3e6)
    m.loose = pyo.Constraint(expr=m.y == 4 if square else m.y <= 9)
    m.cost = pyo.Objective(expr=int(sense) * (m.x**2 + 5 * m.y), sense=sense)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    cd.solve(m, **backend)
    found = [1e6 * m.dual[m.floor], m.dual[m.loose], m.rc[m.y]]
    assert_allclose(found, [sense * x for x in ([6, 5, 0] if square else [6, 0, 5])], atol=1e-6)


def foreign():
    other = pyo.ConcreteModel()
    other.w = pyo.Var(initialize=1)
    return other


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.add_component("one", pyo.SOSConstraint(var=m.x, sos=1)), "cannot honour one"),
        (
            lambda m: m.add_component("d", Disjunction(expr=[[m.x[1] <= 0], [m.x[2] <= 0]])),
            "honour d",
        ),
        (lambda m: m.x[1].fix(), r"x\[1\] is fixed, but has no value"),
        (lambda m: m.x[1].setlb(2), r"above the upper for x\[1\]"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.x[1] <= foreign().w)), "w is used"),
        (lambda m: setattr(m.x[1], "domain", pyo.Binary), "continuous variables only"),
    ],
)
def test_what_cannot_be_honoured_is_refused(spoil, message):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.gain = pyo.Objective(expr=m.x[1] + m.x[2], sense=pyo.maximize)
    spoil(m)
    with pytest.raises(cd.InputError, match=message):
        cd.solve(m)


def test_an_unbounded_model_gives_ipopts_words(backend):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.gain = pyo.Objective(expr=m.x)
    with pytest.raises(cd.SolveError, match=r"(?is)Is it bounded.*IPOPT said.*diverg"):
        cd.solve(m, **backend)


def two_variables(start=1.0, **keys):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=start, **keys), pyo.Var(initialize=start, **keys)
    return m


@pytest.mark.parametrize("huge", [1e15, 1e20, 1e30])
def test_a_huge_bound_does_not_hide_the_other(backend, huge):
    m = two_variables()
    m.floor = pyo.Constraint(expr=(10, m.x + m.y, huge))
    m.idle = pyo.Constraint(expr=m.x <= huge)
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 2) ** 2)
    cd.solve(m, **backend)
    assert_allclose([m.x.value, m.y.value], [4.5, 5.5], rtol=1e-7)


def test_tiny_terms_count(backend):
    m = two_variables(1e4, bounds=(1, None))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.budget = pyo.Constraint(expr=m.x + m.y == 300_000)
    m.utility = pyo.Objective(expr=-(m.x**-2) - 8 * m.y**-2, sense=pyo.maximize)
    cd.solve(m, **backend)
    assert_allclose([m.x.value, m.y.value, m.dual[m.budget]], [1e5, 2e5, 2e-15], rtol=1e-6)
    m.utility.deactivate()
    m.marginal = pyo.Constraint(expr=m.x**-3 == 90_000.0**-3)
    cd.solve(m, **backend)
    assert_allclose(m.x.value, 90_000, rtol=1e-6)


@pytest.mark.parametrize("parts", [8, 3, 0.7])
def test_an_objective_beside_dependent_equations_is_never_ignored(parts):
    m = two_variables(4.0)
    m.budget = pyo.Constraint(expr=m.x + m.y == 8)
    m.shares = pyo.Constraint(expr=m.x / parts + m.y / parts == 8 / parts)
    m.utility = pyo.Objective(expr=pyo.log(m.x) + 3 * pyo.log(m.y), sense=pyo.maximize)
    with pytest.raises(cd.SolveError, match="not independent: budget, shares"):
        cd.solve(m)


def test_conditions_on_parameters_variables_and_ranges_and_an_unused_integer():
    m = two_variables()
    m.s, m.unused = pyo.Param(initialize=1, mutable=True), pyo.Var(domain=pyo.Binary)
    power = (m.x ** (1 - m.s) - 1) / (1 - m.s)
    m.first = pyo.Constraint(expr=pyo.Expr_if(m.s == 1, pyo.log(m.x), power) == 1)
    choices = [pyo.Expr_if(x, 1, 0) for x in (m.s >= 1, m.x >= 2, pyo.inequality(2, m.x, 3))]
    m.second = pyo.Constraint(
        expr=m.y == sum(choices) + pyo.Expr_if(pyo.inequality(0, m.x, 2), 9, 0)
    )
    cd.solve(m)
    assert_allclose([m.x.value, m.y.value], [pyo.exp(1), 3])


def test_a_very_deep_expression_is_refused():
    m, wealth = two_variables(), 0
    for _ in range(2000):
        wealth = wealth * 1.001 + m.x
    m.goal = pyo.Constraint(expr=wealth == 1000)
    with pytest.raises(cd.InputError, match="nested too deeply"):
        cd.solve(m)
