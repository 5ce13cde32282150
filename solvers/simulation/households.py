"""The household groups, solved after the whole, on whose prices and transfer they depend."""

from collections.abc import Iterable

from pyomo.core import Var

from cesdemand.model.equations.system import System
from cesdemand.model.errors import SolveError, spans
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

_WHAT = "model of the household groups"


class Households:
    """`stated` is the whole Pyomo model as it was built."""

    def __init__(self, s: System, stated: Problem, continuation: Continuation) -> None:
        self._system, self._continuation, program = s, continuation, stated.program
        blocks = [group.m for group in s.groups.values()]
        every = stated.only(blocks)
        self._past, self._future = every.within(s.history.years, True), every.within(s.future)
        self._differences = program.columns([[b.log_tilt, b.log_richness] for b in blocks])
        self._groups, self._valuations = (
            _mirror(program, views.values()) for views in (s.groups, s.valuations)
        )
        self._cells = [
            (name, t) for name, g in s.groups.items() for t in s.future if t in g.regularity
        ]
        self._regularity = Formulas(program, [s.groups[g].regularity[t] for g, t in self._cells])

    def in_baseline(self, z: Floats) -> Floats:
        """The baseline with each group calibrated and projected, and valued at no gain or loss."""
        s, z = self._system, z.copy()
        if s.groups:
            z[self._groups[0]] = z[self._groups[1]]
            alike = z.copy()
            alike[self._differences] = 0.0
            z = self._continuation.solve_plain(
                self._past, alike, z, "household groups' calibration"
            )
            z = self._project(self._past.program.repeat_year(z, s.last, s.future), z)
        z[self._valuations[0]] = z[self._valuations[1]]
        return z

    def in_scenario(self, baseline: Floats, z: Floats) -> Floats:
        """The scenario with every group's answer to it."""
        return self._project(baseline, z) if self._system.groups else z

    def _project(self, origin: Floats, target: Floats) -> Floats:
        z = self._continuation.solve_plain(self._future, origin, target, _WHAT)
        if low := [
            cell for cell, r in zip(self._cells, self._regularity(z), strict=True) if r <= 0
        ]:
            raise SolveError(
                f"the {_WHAT} is not regular for {low[0][0]} in "
                f"{spans(t for name, t in low if name == low[0][0])}: its cost must rise with "
                "utility. It spends much on a good with a psi above 1. Lower that, or merge groups."
            )
        return z


def _mirror(program: Program, views: Iterable[System]) -> tuple[Ints, Ints]:
    """The views' variables, and the same ones of the consumers that they were made from."""
    own, theirs = [], []
    for view in views:
        assert view.source is not None
        for var in view.m.component_objects(Var):
            source = getattr(view.source.m, var.local_name, None)
            source = view.source.log_spending if var is view.log_spending else source
            if source is not None:
                own += list(var.values())
                theirs += [source[index] for index in var]
    return program.columns(own), program.columns(theirs)
