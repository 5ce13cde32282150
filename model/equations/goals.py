"""Goals: results held at given values. Each needs an instrument to be set free."""

from collections.abc import Sequence
from typing import NamedTuple

from pyomo.core import Set, Var

from cesdemand.model.equations.system import Block, Expr, System


class Aim(NamedTuple):
    """One year of one goal."""

    series: str
    instrument: str
    year: int


def add_goals(s: System, aims: Sequence[Aim]) -> None:
    """The constraints, inactive until a scenario switches them on."""
    m = s.m
    m.goals = Set(initialize=[(aim.series, aim.year) for aim in aims], dimen=2)
    m.goal_target = Var(m.goals, initialize=0)
    m.goal_size = Var(m.goals, initialize=1)
    m.goal_target.fix()
    m.goal_size.fix()

    @m.Constraint(m.goals)
    def goal(m: Block, series: str, t: int) -> Expr:
        """The result meets its target, measured relative to its size."""
        return (s.results[series](t) - m.goal_target[series, t]) / m.goal_size[series, t] == 0

    for constraint in m.goal.values():
        constraint.deactivate()
