"""The user's FRML equations, as further constraints of the projected years."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from pyomo.core import Constraint, Set, Var, log, value

from cesdemand.model.core.setting import Expr, Handle
from cesdemand.model.core.system import EquationBlock, ResultSeries, System
from cesdemand.model.errors import InputError, listing
from cesdemand.model.frml import outcome
from cesdemand.model.specification.formulas import UserEquations

_GUESSES = 3  # rounds, since one starting value can depend on another


class UserBlock(EquationBlock):
    """An equation for an exogenous series sets it free. Any other adds a result."""

    handles: dict[str, Handle]  # of the series that its equations determine

    def results(self) -> Iterator[ResultSeries]:
        def level(name: str, s: System, t: int) -> Expr:
            return self.handles[name].level(t)

        for name in own.past if (own := self.history.user_equations) else ():
            yield ResultSeries(
                name, f"the series {name}", "", partial(level, name), banded=False, listed=False
            )

    def sizes(self) -> Mapping[str, float]:
        given = own.given if (own := self.history.user_equations) else ()
        return {name: float(np.fmax(self.history.series[name].abs().max(), 1.0)) for name in given}

    def looks_ahead(self) -> bool:
        equations = own.equations if (own := self.history.user_equations) else ()
        return any(shift > 0 for equation in equations for _, shift in equation.series)

    def build(self, s: System) -> None:
        m, own, self.handles = s.m, s.history.user_equations, {}
        if own is None:
            return
        m.own = Var(Set(initialize=own.past.columns), m.years)
        handles = self.handles
        for name in own.determined:
            handles[name] = Handle(m.own, (name,)) if name in own.past else s.series[name]
        if lacking := set(own.columns.values()) - set(s.declared.results):
            raise InputError(
                f"{own.source}: the {s.spec.form} form has no {listing(sorted(lacking))}."
            )
        s.require(own.columns.values())
        handles |= _sized(s, own, handles)
        s.sizes |= {name: handles[name].unit for name in own.past}
        at = cache(partial(_read, s, own, handles))
        m.own_equation = Constraint(Set(initialize=list(handles)), m.future)
        for name, t in m.own_equation.index_set():
            handle, equation = handles[name], own.determined[name]
            if t in s.projected or (name in own.past and np.isnan(own.past[name][t])):
                handle.at(t).unfix()
            try:
                y = outcome(equation, at, t) / handle.unit
                m.own_equation[name, t] = handle.at(t) == (log(y) if handle.logged else y)
            except (ArithmeticError, ValueError) as error:
                raise InputError(
                    f"{own.source}: line {equation.line}: its numbers cannot be computed ({error})."
                ) from None

    def switched_off(self, s: System) -> dict[str, Any]:
        """For `Problem.swap`: its series held, and its equations left out."""
        series = [handle.at(t) for handle in self.handles.values() for t in s.future]
        return {"fix": series, "drop": [s.m.own_equation] if series else []}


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
    for name in [*lacking] * _GUESSES:
        with suppress(ArithmeticError, ValueError):
            guess = outcome(
                own.determined[name], lambda *x: value(_read(s, own, handles, *x)), first
            )
            unknown = [t for t in s.revisited if np.isnan(past[name][t])]
            for t in (*unknown, s.last, *s.projected) if math.isfinite(guess) else ():
                handles[name].at(t).set_value(guess)
    sized = {}
    for name in past:
        unit = max(1.0, abs(handles[name].at(s.last).value))
        sized[name] = Handle(s.m.own, (name,), unit=unit)
        for variable in map(handles[name].at, s.years):
            variable.set_value(variable.value / unit)
    return sized
