"""Setting goals' targets, and checking that the instruments can reach them."""

import numpy as np

from cesdemand.model.equations.system import System
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.policy.controls import Controls
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem
from cesdemand.solvers.translation.program import Formulas, Program
from cesdemand.solvers.translation.sensitivity import tangents

_NO_EFFECT = 1e-9  # of a unit change in the instruments, on the goals' relative values


class Steering:
    """A scenario's goals in a translated model."""

    def __init__(self, s: System, program: Program, controls: Controls) -> None:
        m, aims = s.m, controls.aims
        self._aims = aims
        tied = [s.series[tie.instrument].at(tie.year) for tie in controls.ties]
        self.tied, self._tied, self._unmoved = (
            tied,
            program.columns(tied),
            program.columns(m.unmoved),
        )
        self.drivers = [
            m.lever[aim.lever] if aim.lever else s.series[aim.instrument].at(aim.year)
            for aim in aims
        ]
        self._columns = program.columns(self.drivers)
        self._targets, self._sizes = program.columns(m.goal_target), program.columns(m.goal_size)
        self.results = Formulas(program, [s.results[aim.series](aim.year) for aim in aims])
        self._least_size = np.array([s.sizes.get(aim.series, 0.0) for aim in aims])

    def ends(self, baseline: Floats, shocked: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The first point with the goals at what they are in it, and the second at the targets."""
        origin, target, values = baseline.copy(), shocked.copy(), self.results(baseline)
        sizes = np.max([np.abs(targets), 1e-2 * np.abs(values), self._least_size], axis=0)
        origin[self._targets], target[self._targets] = values, targets
        origin[self._sizes] = target[self._sizes] = sizes
        origin[self._unmoved], target[self._unmoved] = baseline[self._tied], shocked[self._tied]
        return origin, target

    def require_control(self, problem: Problem, baseline: Floats) -> None:
        """Refuse goals that their instruments cannot move, alone or together."""
        moves = tangents(problem, baseline, self._columns)
        moved = np.flatnonzero(moves.any(axis=1))
        effects = self.results.slopes(moved)(baseline) @ moves[moved]
        sizes = np.maximum(np.abs(self.results(baseline)), self._least_size)
        goals, strengths, _ = np.linalg.svd(effects / np.where(sizes, sizes, 1.0)[:, None])
        stuck = np.linalg.norm(goals[:, strengths < _NO_EFFECT], axis=1) > 1e-4
        if not stuck.any():
            return
        aims = [aim for aim, is_stuck in zip(self._aims, stuck, strict=True) if is_stuck]
        series = dict.fromkeys(aim.series for aim in aims)
        key = "recycle" if all(aim.lever and aim.lever[0] == "recycle" for aim in aims) else "goal"
        raise InputError(
            f"{key}: {listing(dict.fromkeys(aim.instrument for aim in aims), 12)} cannot move "
            f"{listing(series, 12)}{' independently' * (len(series) > 1)} in "
            f"{spans(aim.year for aim in aims)}. Choose another instrument, or drop a goal."
        )
