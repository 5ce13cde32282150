"""Setting goals' targets, and checking that the instruments can reach them."""

from collections.abc import Sequence

import numpy as np

from cesdemand.model.equations.goals import Aim
from cesdemand.model.equations.system import System
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program
from cesdemand.solvers.translation.sensitivity import tangents

_NO_EFFECT = 1e-9  # of a unit change in the instruments, on the goals' relative values


class Steering:
    """A scenario's goals in a translated model."""

    def __init__(self, s: System, program: Program, aims: Sequence[Aim]) -> None:
        self._aims = aims
        self.instruments = [s.series[aim.instrument].at(aim.year) for aim in aims]
        self._columns = program.columns(self.instruments)
        self._targets, self._sizes = (
            program.columns(s.m.goal_target),
            program.columns(s.m.goal_size),
        )
        self.results = Formulas(program, [s.results[aim.series](aim.year) for aim in aims])
        levels = {name for name, handle in s.series.items() if not handle.logged}
        self._least_size = np.array([float(aim.series in levels) for aim in aims])

    def ends(self, baseline: Floats, shocked: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The first point with the goals at what they are in it, and the second at the targets."""
        origin, target, values = baseline.copy(), shocked.copy(), self.results(baseline)
        sizes = np.max([np.abs(targets), 1e-2 * np.abs(values), self._least_size], axis=0)
        origin[self._targets], target[self._targets] = values, targets
        origin[self._sizes] = target[self._sizes] = sizes
        return origin, target

    def require_control(self, problem: Problem, baseline: Floats) -> None:
        """Refuse goals that their instruments cannot move, alone or together."""
        moves = tangents(problem, baseline, self._columns)
        moved = np.flatnonzero(moves.any(axis=1))
        effects = self.results.slopes(moved).symbolic(baseline).sparse() @ moves[moved]
        sizes = np.maximum(np.abs(self.results(baseline)), self._least_size)
        goals, strengths, _ = np.linalg.svd(effects / sizes[:, None])
        stuck = np.linalg.norm(goals[:, strengths < _NO_EFFECT], axis=1) > 1e-4
        if not stuck.any():
            return
        aims = [aim for aim, is_stuck in zip(self._aims, stuck, strict=True) if is_stuck]
        series = dict.fromkeys(aim.series for aim in aims)
        raise InputError(
            f"goal: {listing(dict.fromkeys(aim.instrument for aim in aims), 12)} cannot move "
            f"{listing(series, 12)}{' independently' * (len(series) > 1)} in "
            f"{spans(aim.year for aim in aims)}. Choose another instrument, or drop a goal."
        )
