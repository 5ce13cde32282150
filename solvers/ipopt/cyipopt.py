"""The system's IPOPT through cyipopt, with derivatives from CasADi."""

from typing import Any

import numpy as np

from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.ipopt.routes import Attempt, Options
from cesdemand.solvers.translation.assembly import Compiled
from cesdemand.solvers.translation.problem import Functions, Problem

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

    def run(self, problem: Problem, z: Floats, options: Options) -> Attempt:
        cache = problem.functions.cache
        if "cyipopt" not in cache:
            cache["cyipopt"] = _Callbacks(problem.functions, self._cyipopt.CyIpoptEvaluationError)
        callbacks = cache["cyipopt"]
        callbacks.point, callbacks.iterations = z, 0
        program, unknown, active = problem.program, problem.unknown, problem.active
        nlp = self._cyipopt.Problem(
            n=problem.size[1],
            m=problem.size[0],
            problem_obj=callbacks,
            lb=program.lower[unknown],
            ub=program.upper[unknown],
            cl=program.row_lower[active],
            cu=program.row_upper[active],
        )
        for name, setting in {**_QUIET, **options}.items():
            nlp.add_option(name, setting)
        x, report = nlp.solve(z[unknown])
        optimal = report["status"] in (0, 1)  # solved, or solved to the acceptable level
        z, said = problem.with_unknowns(z, x), report["status_msg"].decode(errors="replace")
        return Attempt(z, callbacks.iterations, optimal, said, report["mult_g"])


class _Callbacks:
    """The methods that cyipopt calls, under the names that it looks for."""

    def __init__(self, functions: Functions, failure: type[Exception]) -> None:
        self.point: Floats = np.empty(0)
        self.iterations = 0
        self._failure = failure
        self._values, self._gradient = functions.values, Compiled(functions.gradient)
        self._jacobian, self._hessian = Compiled(functions.jacobian), Compiled(functions.hessian)

    def _call(self, function: Compiled, output: int, x: Floats, *more: Any) -> Floats:
        result = function(x, self.point, *more)[output]
        if not np.isfinite(result).all():
            raise self._failure  # IPOPT then takes a shorter step
        return result

    def objective(self, x: Floats) -> float:
        return float(self._call(self._values, 0, x)[0])

    def constraints(self, x: Floats) -> Floats:
        return self._call(self._values, 1, x)

    def gradient(self, x: Floats) -> Floats:
        return self._call(self._gradient, 1, x)

    def jacobian(self, x: Floats) -> Floats:
        return self._call(self._jacobian, 1, x)

    def jacobianstructure(self) -> tuple[Any, ...]:
        return tuple(self._jacobian.function.sparsity_out(1).get_triplet())

    def hessian(self, x: Floats, multipliers: Floats, weight: float) -> Floats:
        nonzeros = self._call(self._hessian, 0, x, weight, multipliers)
        return nonzeros if nonzeros.size else np.zeros(1)

    def hessianstructure(self) -> tuple[Any, ...]:
        """Never empty, which cyipopt refuses."""
        rows, columns = self._hessian.function.sparsity_out(0).get_triplet()
        return columns or [0], rows or [0]

    def intermediate(self, _mode: int, iteration: int, *_: Any) -> bool:
        self.iterations = iteration
        return True
