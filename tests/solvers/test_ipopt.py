"""The translation, the three back ends, the homotopy and the open Pyomo model."""

import os
import sys
from dataclasses import replace
from decimal import Decimal, getcontext
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from economies import scenario, shock, spec, with_ecm
from numpy.testing import assert_allclose
from pyomo.core.expr.calculus.derivatives import differentiate

import cesdemand as cd
from cesdemand.model.equations.smooth import BoxCox
from cesdemand.solvers.ipopt import solver as _solver
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

SHOCK = [shock("a_price", multiply=3)]


def test_translated_derivatives_match_pyomos():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=lambda _, k: 0.5 + 0.3 * k)
    m.p = pyo.Param(initialize=1.7, mutable=True)
    m.e = pyo.Expression(expr=m.x[0] * m.x[1])
    m.c = pyo.Constraint(
        range(3), rule=lambda m, k: pyo.exp(m.e / m.x[k + 1]) - (k + m.p) * m.x[k] ** 2 == k
    )
    m.d = pyo.Constraint(expr=-pyo.log(m.x[2] + 2 * m.x[3]) * pyo.sqrt(m.x[0]) >= m.e)
    m.o = pyo.Objective(expr=m.x[3] ** m.x[0] + 3 * m.x[2], sense=pyo.maximize)
    m.x[1].fix()
    problem = Problem.as_stated(Program(m))
    free, z, weights = [m.x[0], m.x[2], m.x[3]], problem.program.point(), [0.3, -1, 2, 0.7]
    bodies = [c.body for c in problem.program.constraints]
    jacobian = [differentiate(body, wrt_list=free) for body in bodies]
    assert_allclose(problem.functions.jacobian(z).dense(), jacobian, atol=1e-13)
    lagrangian = -2 * m.o.expr + sum(w * body for w, body in zip(weights, bodies, strict=True))
    gradient = differentiate(lagrangian, wrt_list=free, mode="reverse_symbolic")
    hessian = np.triu([differentiate(g, wrt_list=free) for g in gradient])
    assert_allclose(
        problem.functions.hessian(z, np.array([*weights, 2])).dense(), hessian, atol=1e-12
    )


@pytest.mark.parametrize(("y", "far", "part"), [(4, 0.1, 1), (3.7, 0.1, 0.25), (3.7, np.inf, 1)])
def test_ipopt_gets_the_exact_hessian_where_the_constraints_hold(y, far, part):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=2), pyo.Var(initialize=y)
    m.c, m.o = pyo.Constraint(expr=m.x**2 - m.y == 0), pyo.Objective(expr=m.y**2)
    problem = replace(Problem.as_stated(Program(m)), far=far)
    given = problem.functions.curvature(problem.program.point(), np.array([5.0]), 3.0)
    assert_allclose(given.dense(), np.diag([10 * part, 6]))


@pytest.mark.parametrize("a", [0, 1e-12, -1e-9, 1e-5, 0.00999, -0.01001, 0.5, -7])
def test_the_nest_equation_is_accurate_near_sigma_one(a):
    getcontext().prec = 80
    m = pyo.ConcreteModel()
    m.a, m.d = pyo.Var(initialize=a), pyo.Var(initialize=2.3)
    program = Program(m)
    formula, z = Formulas(program, [BoxCox(m.d, m.a)]), program.point()

    def exact(x):
        return ((x * Decimal(m.d.value)).exp() - 1) / x

    x, h = Decimal(a) + Decimal("1e-30"), Decimal("1e-20")
    assert_allclose(formula(z), float(exact(x)), rtol=1e-13)
    slope = float((exact(x + h) - exact(x - h)) / (2 * h))
    assert_allclose(formula.jacobian(program.columns(m.a))(z).dense(), slope, rtol=1e-11)


@pytest.mark.parametrize("document", [spec(1, 0), with_ecm(spec())], ids=["static", "ecm"])
def test_routes_agree(other_backend, document):
    case = scenario(document, shock=SHOCK)
    ours, theirs = cd.simulate(case), cd.simulate(case, **other_backend)
    assert theirs.run["solver"] == other_backend["solver"]
    assert theirs.run["iterations"] > 0
    assert_allclose(theirs.scenario, ours.scenario, rtol=1e-9, atol=1e-10)
    assert_allclose(theirs.welfare, ours.welfare, rtol=1e-8)


def test_a_missing_route_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(cd.InputError, match="coinor-libipopt-dev"):
        cd.simulate(scenario(), solver="cyipopt")
    with pytest.raises(cd.InputError, match="idaes get-extensions"):
        cd.simulate(scenario(), ipopt_path=tmp_path / "none")
    with pytest.raises(cd.InputError, match="Did you mean 'bundled'"):
        cd.simulate(scenario(), solver="bundeld")


@pytest.mark.skipif(os.name == "nt", reason="makes a symbolic link")
@pytest.mark.slow
def test_the_program_that_idaes_installs_is_found(cli, monkeypatch, tmp_path, pounce):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("IDAES_DATA", raising=False)
    assert cli("check", "--solver", "executable")[0] == 2
    (tmp_path / ".idaes" / "bin").mkdir(parents=True)
    (tmp_path / ".idaes" / "bin" / "ipopt").symlink_to(pounce)
    status, out, _ = cli("check")
    assert status == 0
    assert "bundled     works" in out
    assert "executable  works" in out


def test_the_homotopy_arrives_where_the_direct_attempt_fails(monkeypatch):
    case = scenario(spec(8, 8), shock=[shock("c_price", multiply=0.1)])
    monkeypatch.setattr(_solver, "_MOST_CORRECTIONS", 0)
    direct = cd.simulate(case)
    monkeypatch.setitem(_solver._SQUARE, "max_iter", 4)
    stepped = cd.simulate(case)
    assert stepped.run["iterations"] > direct.run["iterations"]
    assert_allclose(stepped.scenario, direct.scenario, rtol=1e-7, atol=1e-9)


def test_an_unconverged_answer_is_never_a_solution(monkeypatch):
    monkeypatch.setitem(_solver._SQUARE, "max_iter", 0)
    monkeypatch.setattr(_solver, "_MOST_CORRECTIONS", 0)
    with pytest.raises(cd.SolveError, match=r"nest_price for \w+ is off by .* in 20\d\d"):
        cd.simulate(scenario())


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Writes a shell script to stand in for IPOPT, and gives its path from the working folder."""
    monkeypatch.chdir(tmp_path)

    def write(script):
        Path("ipopt").write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo Ipopt 3.11 && exit\n{script}\n')
        Path("ipopt").chmod(0o755)
        return Path("./ipopt")

    return write


@pytest.mark.skipif(os.name == "nt", reason="runs a shell script")
def test_a_program_that_takes_options_only_from_a_file(program, pounce, monkeypatch):
    monkeypatch.setenv("ipopt_options", "max_iter=0")
    strict = program(f"""for word in "$@" $ipopt_options; do case $word in option_file_name=*) ;;
        *=*) echo "Unknown keyword $word"; exit 1;; esac; done
        grep -q 'acceptable_iter 3' ipopt.opt && exec "{pounce}" "$@" """)
    case = scenario(shock=SHOCK)
    theirs = cd.simulate(case, ipopt_path=strict)
    assert_allclose(theirs.scenario, cd.simulate(case).scenario, rtol=1e-9, atol=1e-10)


@pytest.mark.skipif(os.name == "nt", reason="runs a shell script")
def test_a_failing_program_is_quoted_and_a_stalled_one_keeps_its_point(program, pounce):
    with pytest.raises(cd.SolveError, match=r"status 1, and said:\nlibhsl.so is missing"):
        cd.simulate(scenario(), ipopt_path=program("echo libhsl.so is missing >&2; exit 1"))
    stalled = program(f""""{pounce}" "$@" > log; sed 's/^objno.*/objno 0 500/' model.sol > x
        mv x model.sol; echo EXIT: Search Direction is becoming Too Small.""")
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.line, m.cost = pyo.Constraint(expr=m.x + m.y == 6), pyo.Objective(expr=m.x**2 + 2 * m.y**2)
    assert_allclose(cd.solve(m, ipopt_path=stalled)["objective"], 24)
