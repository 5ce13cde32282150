"""The system's IPOPT through cyipopt, with derivatives from CasADi."""

from functools import partial
from typing import Any

import numpy as np

from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.backends import Attempt, Options
from cesdemand.solvers.translation.problem import Problem

_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}


class Ipopt:
    def __init__(self) -> None:
        try:
            import cyipopt
        except ImportError as error:
            raise InputError(
                f"the cyipopt solver is not available ({error}). With conda: conda install -c "
                "conda-forge cyipopt. On Debian or Ubuntu: apt-get install coinor-libipopt-dev "
                "pkg-config liblapack-dev libblas-dev g++, then pip install cyipopt."
            ) from None
        self._cyipopt = cyipopt
        library = ".".join(map(str, cyipopt.IPOPT_VERSION))
        self.version = f"IPOPT {library} through cyipopt {cyipopt.__version__}"

    def run(
        self, problem: Problem, z: Floats, options: Options, duals: Floats | None = None
    ) -> Attempt:
        callbacks = _Callbacks(problem, z, self._cyipopt.CyIpoptEvaluationError)
        (lb, ub), (cl, cu) = problem.bounds, problem.row_bounds
        nlp = self._cyipopt.Problem(
            n=problem.size[1], m=problem.size[0], problem_obj=callbacks, lb=lb, ub=ub, cl=cl, cu=cu
        )
        for name, setting in {**_QUIET, **options}.items():
            nlp.add_option(name, setting)
        start = []
        if duals is not None:
            by_unknown, by_row = np.split(duals, [problem.size[1]])
            start = [by_row, (-by_unknown).clip(min=0), by_unknown.clip(min=0)]
        x, report = nlp.solve(z[problem.unknown], *(part.tolist() for part in start))
        duals = np.append(report["mult_x_U"] - report["mult_x_L"], report["mult_g"])
        optimal = report["status"] in (0, 1)  # solved, or solved to the acceptable level
        z, said = problem.with_unknowns(z, x), report["status_msg"].decode(errors="replace")
        return Attempt(z, callbacks.iterations, optimal, said, report["mult_g"], duals)


class _Callbacks:
    """The methods that cyipopt calls, under the names that it looks for."""

    def __init__(self, problem: Problem, z: Floats, failure: type[Exception]) -> None:
        self.iterations, self._failure, self._functions = 0, failure, problem.functions
        self._at = partial(problem.with_unknowns, z)

    def _finite(self, values: Floats) -> Floats:
        if not np.isfinite(values).all():
            raise self._failure  # IPOPT then takes a shorter step
        return values

    def objective(self, x: Floats) -> float:
        return float(self._finite(self._functions.objective(self._at(x)))[0])

    def constraints(self, x: Floats) -> Floats:
        return self._finite(self._functions.constraints(self._at(x)))

    def gradient(self, x: Floats) -> Floats:
        return self._finite(self._functions.gradient(self._at(x)))

    def jacobian(self, x: Floats) -> Floats:
        return self._finite(self._functions.jacobian(self._at(x)).values)

    def jacobianstructure(self) -> tuple[Any, ...]:
        pattern = self._functions.jacobian.pattern
        return pattern.rows, pattern.columns

    def hessian(self, x: Floats, multipliers: Floats, weight: float) -> Floats:
        values = self._functions.curvature(self._at(x), multipliers, weight).values
        return self._finite(values) if values.size else np.zeros(1)

    def hessianstructure(self) -> tuple[Any, ...]:
        """The lower triangle. It is never empty, which cyipopt refuses."""
        pattern = self._functions.hessian.pattern
        return (pattern.columns, pattern.rows) if len(pattern.rows) else ([0], [0])

    def intermediate(self, _mode: int, iteration: int, *_: Any) -> bool:
        self.iterations = iteration
        return True
