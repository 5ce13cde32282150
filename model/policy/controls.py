"""Goals: results held at given values. Each sets an instrument or a decision variable free."""

from dataclasses import dataclass
from typing import NamedTuple

from pyomo.core import Set, Var, log, quicksum

from cesdemand.model.core.setting import Block, Expr
from cesdemand.model.core.system import System

Decision = tuple[
    str, int | str
]  # a number that moves instruments: whose it is, and a year or a word


class Target(NamedTuple):
    """One year of one goal. Any decision variable is set free in place of the instrument."""

    series: str
    instrument: str
    year: int
    decision: Decision | None = None


class Link(NamedTuple):
    """One year of an instrument that follows decision variables, each times a weight."""

    instrument: str
    year: int
    weights: tuple[tuple[Decision, float], ...]


class Limit(NamedTuple):
    """A limit on the sum of a result over some years."""

    number: int  # its place in the file, from 1
    series: str
    years: range
    sign: int  # 1 for an upper limit, and -1 for a lower


class PolicyProblem(NamedTuple):
    """What the optimal policy may choose, and within what."""

    decisions: tuple[Decision, ...]
    bounds: tuple[tuple[str, int, float, float], ...]  # instrument, year, lowest and highest
    limits: tuple[Limit, ...]
    first: int
    discount: float

    def weight(self, year: int) -> float:
        return float((1 + self.discount) ** (self.first - year))


@dataclass(frozen=True)
class Controls:
    """All that a scenario solves for."""

    targets: tuple[Target, ...] = ()
    links: tuple[Link, ...] = ()
    policy_problem: PolicyProblem | None = None
    valued: tuple[str, ...] = ()  # the equivalent variations that they use
    read: tuple[str, ...] = ()  # the other results that they use

    @property
    def instruments(self) -> dict[str, list[int]]:
        """Each with the years in which it is solved for."""
        years: dict[str, list[int]] = {}
        direct = [
            (target.instrument, target.year) for target in self.targets if not target.decision
        ]
        for name, year in (*direct, *((link.instrument, link.year) for link in self.links)):
            years.setdefault(name, []).append(year)
        return {name: sorted(when) for name, when in years.items()}


def add_controls(s: System, controls: Controls) -> None:
    """The constraints, inactive until a scenario switches them on."""
    m, links = s.m, {(link.instrument, link.year): link.weights for link in controls.links}
    decisions = dict.fromkeys(decision for weights in links.values() for decision, _ in weights)
    m.goals = Set(initialize=[(target.series, target.year) for target in controls.targets], dimen=2)
    m.links = Set(initialize=list(links), dimen=2)
    m.goal_target = Var(m.goals, initialize=0)
    m.goal_size = Var(m.goals, initialize=1)
    m.decision = Var(Set(initialize=list(decisions), dimen=2), initialize=0)
    m.unmoved = Var(m.links, initialize=0)
    for given in (m.goal_target, m.goal_size, m.decision, m.unmoved):
        given.fix()

    @m.Constraint(m.goals)
    def goal(m: Block, series: str, t: int) -> Expr:
        """The result meets its target, measured relative to its size."""
        return (s.results[series](t) - m.goal_target[series, t]) / m.goal_size[series, t] == 0

    @m.Constraint(m.links)
    def instrument(m: Block, name: str, t: int) -> Expr:
        """A series in logs is moved by a fraction, and any other in its own units."""
        handle, move = s.series[name], quicksum(w * m.decision[key] for key, w in links[name, t])
        return handle.at(t) == m.unmoved[name, t] + (log(1 + move) if handle.logged else move)

    for constraint in (*m.goal.values(), *m.instrument.values()):
        constraint.deactivate()
