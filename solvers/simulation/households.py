"""The household groups, solved after the whole, on whose prices and transfer they depend."""

from collections.abc import Iterable, Mapping

from pyomo.core import Var

from cesdemand.model.core.setting import Consumer
from cesdemand.model.core.system import System
from cesdemand.model.errors import SolveError, spans
from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.ipopt.continuation import Continuation
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program

_WHAT = "model of the household groups"


class Households:
    """`stated` is the whole Pyomo model as it was built."""

    def __init__(
        self,
        s: System,
        stated: Problem,
        continuation: Continuation,
        groups: Mapping[str, Consumer],
        valuations: Iterable[Consumer],
    ) -> None:
        self._system, self._continuation, program = s, continuation, stated.program
        blocks, self._has_groups = [group.m for group in groups.values()], bool(groups)
        every = stated.only(blocks)
        self._past, self._future = every.within(s.history.years, True), every.within(s.future)
        self._differences = program.columns([[b.log_tilt, b.log_richness] for b in blocks])
        self._groups = _mirror(program, groups.values())
        self._valuations = _mirror(program, valuations)
        regularity = {
            (name, t): r
            for name, group in groups.items()
            for t, r in form_of(s.spec).regularity(group).items()
            if t in s.future
        }
        self._cells, self._regularity = list(regularity), Formulas(program, regularity.values())

    def in_baseline(self, z: Floats) -> Floats:
        """The baseline with each group calibrated and projected, and valued at no gain or loss."""
        s, z = self._system, z.copy()
        if self._has_groups:
            z[self._groups[0]] = z[self._groups[1]]
            alike = z.copy()
            alike[self._differences] = 0.0
            z = self._continuation.solve_plain(
                self._past, alike, z, "household groups' calibration"
            )
            z = self._project(self._past.program.repeat_year(z, s.last, s.projected), z)
        z[self._valuations[0]] = z[self._valuations[1]]
        return z

    def in_scenario(self, baseline: Floats, z: Floats) -> Floats:
        """The scenario with every group's answer to it."""
        return self._project(baseline, z) if self._has_groups else z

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


def _mirror(program: Program, consumers: Iterable[Consumer]) -> tuple[Ints, Ints]:
    """Some consumers' variables, and the same ones of those that they are variants of."""
    own, theirs = [], []
    for c in consumers:
        assert c.source is not None
        for var in c.m.component_objects(Var):
            same = c.source.m.component(var.local_name)
            if (source := c.source.log_spending if var is c.log_spending else same) is not None:
                own += list(var.values())
                theirs += [source[index] for index in var]
    return program.columns(own), program.columns(theirs)
