"""Setting goals' targets, and checking that the instruments can reach them."""

import numpy as np

from cesdemand.model.core.system import System
from cesdemand.model.errors import InputError, listing, spans
from cesdemand.model.policy.controls import Controls
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.translation.problem import Problem, tangents
from cesdemand.solvers.translation.program import Formulas, Program

_NO_EFFECT = 1e-9  # of a unit change in the instruments, on the goals' relative values


class Steering:
    """A scenario's goals in a translated model."""

    def __init__(self, s: System, program: Program, controls: Controls) -> None:
        m, targets = s.m, controls.targets
        self._goals = targets
        linked = [s.series[link.instrument].at(link.year) for link in controls.links]
        self.linked = linked
        self._linked = program.columns(linked)
        self._unmoved = program.columns(m.unmoved)
        self.drivers = [
            m.decision[target.decision]
            if target.decision
            else s.series[target.instrument].at(target.year)
            for target in targets
        ]
        self._columns = program.columns(self.drivers)
        self._targets, self._sizes = program.columns(m.goal_target), program.columns(m.goal_size)
        self.results = Formulas(
            program, [s.results[target.series](target.year) for target in targets]
        )
        self._least_size = np.array([s.sizes.get(target.series, 0.0) for target in targets])

    def ends(
        self, baseline: Floats, shocked: Floats, target_values: Floats
    ) -> tuple[Floats, Floats]:
        """The first point with the goals at what they are in it, and the second at the targets."""
        origin, target, values = baseline.copy(), shocked.copy(), self.results(baseline)
        sizes = np.max([np.abs(target_values), 1e-2 * np.abs(values), self._least_size], axis=0)
        origin[self._targets], target[self._targets] = values, target_values
        origin[self._sizes] = target[self._sizes] = sizes
        origin[self._unmoved], target[self._unmoved] = baseline[self._linked], shocked[self._linked]
        return origin, target

    def require_control(self, problem: Problem, baseline: Floats) -> None:
        """Refuse goals that their instruments cannot move, alone or together."""
        moves = tangents(problem, baseline, self._columns)
        moved = np.flatnonzero(moves.any(axis=1))
        effects = self.results.jacobian(moved)(baseline) @ moves[moved]
        sizes = np.maximum(np.abs(self.results(baseline)), self._least_size)
        goals, strengths, _ = np.linalg.svd(effects / np.where(sizes, sizes, 1.0)[:, None])
        stuck = np.linalg.norm(goals[:, strengths < _NO_EFFECT], axis=1) > 1e-4
        if not stuck.any():
            return
        targets = [target for target, is_stuck in zip(self._goals, stuck, strict=True) if is_stuck]
        series = dict.fromkeys(target.series for target in targets)
        key = (
            "recycle" if all(x.decision and x.decision[0] == "recycle" for x in targets) else "goal"
        )
        instruments = listing(dict.fromkeys(x.instrument for x in targets), 12)
        moved_how = f"{listing(series, 12)} independently" if len(series) > 1 else listing(series)
        raise InputError(
            f"{key}: {instruments} cannot move {moved_how} in {spans(x.year for x in targets)}. "
            "Choose another instrument, or drop a goal."
        )
