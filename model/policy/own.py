"""The user's own FRML equations, as further constraints of the projected years."""

import math
from contextlib import suppress
from functools import cache

from pyomo.core import Constraint, Set, Var, log, value

from cesdemand.model.equations.system import Expr, Handle, System
from cesdemand.model.errors import InputError, listing
from cesdemand.model.frml import outcome
from cesdemand.model.specification.formulas import UserEquations


def add_own_equations(s: System) -> None:
    """An equation for an exogenous series sets it free. Any other adds a result."""
    m, own = s.m, s.history.user_equations
    if own is None:
        return
    m.own = Var(Set(initialize=own.past.columns), m.years)
    variables = {name: Handle(m.own, (name,)) for name in own.past}
    handles = {name: variables.get(name) or s.series[name] for name in own.determined}
    if s.future:
        s.require(own.columns.values())
        if lacking := set(own.columns.values()) - {*s.results, *variables}:
            raise InputError(
                f"{own.source}: the {s.spec.form} form has no {listing(sorted(lacking))}."
            )
        handles |= _sized(s, own, handles)
    for name in own.past:
        s.results[name], s.sizes[name] = handles[name].level, handles[name].unit
    for name, t in ((name, t) for name in handles for t in s.future):
        handles[name].at(t).unfix()
    s.looks_ahead |= any(shift > 0 for equation in own.equations for _, shift in equation.series)

    @cache
    def at(name: str, t: int) -> Expr:
        return _read(s, own, handles, name, t)

    def rule(name: str, t: int) -> Expr:
        handle, equation = handles[name], own.determined[name]
        try:
            y = outcome(equation, at, t) / handle.unit
            return handle.at(t) == (log(y) if handle.logged else y)
        except (ArithmeticError, ValueError) as error:
            raise InputError(
                f"{own.source}: line {equation.line}: its numbers cannot be computed ({error})."
            ) from None

    m.own_equation = Constraint(Set(initialize=list(handles)), m.future)
    for name, t in m.own_equation.index_set():
        m.own_equation[name, t] = rule(name, t)
    s.parts["own_rows"].append(m.own_equation)
    s.parts["own_series"] += [handle.at(t) for handle in handles.values() for t in s.future]


def _read(s: System, own: UserEquations, handles: dict[str, Handle], name: str, t: int) -> Expr:
    """Beyond the last year, a series stays as it is then."""
    column, t = own.columns[name], min(t, s.years[-1])
    return handles[column].level(t) if column in handles else s.results[column](t)


def _sized(s: System, own: UserEquations, handles: dict[str, Handle]) -> dict[str, Handle]:
    """The block's variables in units of their own size, with their history and starting values.

    One that the data lack starts at what its equation gives.
    """
    past = own.past.reindex(s.history.years)
    for name in past:
        s.observe(handles[name], past[name].ffill().bfill().fillna(1.0))
    lacking, first = past.columns[past.iloc[-1].isna()], s.future[0]
    for name in [*lacking] * 3:
        with suppress(ArithmeticError, ValueError):
            guess = outcome(
                own.determined[name], lambda *x: value(_read(s, own, handles, *x)), first
            )
            for t in (s.last, *s.future) if math.isfinite(guess) else ():
                handles[name].at(t).set_value(guess)
    sized = {}
    for name in past:
        unit = max(1.0, abs(handles[name].at(s.last).value))
        sized[name] = Handle(s.m.own, (name,), unit=unit)
        for variable in map(handles[name].at, s.years):
            variable.set_value(variable.value / unit)
    return sized
