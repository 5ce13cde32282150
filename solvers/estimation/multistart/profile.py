"""The objective over one σ, with every other parameter estimated again."""

import numpy as np
import pandas as pd

from cesdemand.model.errors import InputError
from cesdemand.model.specification.patterns import select
from cesdemand.solvers.estimation.fitting.estimator import Minima, Minimum, Weights
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem
from cesdemand.solvers.estimation.multistart.multistart import descend
from cesdemand.solvers.estimation.multistart.starts import Starts
from cesdemand.solvers.workers.local import Job, Workers

_GRID = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1, 1.05, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 10)


def profiled_nest(model: EstimationProblem, name: str) -> str:
    """The nest whose σ the user names, as `total` or `total.sigma`."""
    nests = model.system.tree.nests
    nest = select(name.removesuffix(".sigma"), nests, "profile", "a nest of this model")[0]
    if f"{nest}.sigma" not in model.names:
        raise InputError(f"profile: {nest}.sigma is not a free parameter of this model.")
    return model.restrictions.leader.get(f"{nest}.sigma", f"{nest}.sigma").removesuffix(".sigma")


def profile(
    job: Job[EstimationProblem], workers: Workers, nest: str, found: Minima, weights: Weights
) -> tuple[pd.DataFrame, Minimum]:
    """The lowest objective found at each σ on a grid, and the lowest point of them all."""
    model, name = job.state, f"{nest}.sigma"
    starts, best = Starts(model, np.random.default_rng(0)), found.minima[0]
    own = float(best.z[model.columns[model.names.index(name)]])
    low, high = model.restrictions.free[name]
    if any(prior.name == name and prior.logged for prior in model.priors):
        low = max(low, 0.05)
    inside = {float(x) for x in _GRID if low <= x <= min(high, max(3, 2 * own))}
    grid = sorted(inside if len(inside) > 5 else set(np.linspace(low, min(high, low + 10), 9)))
    lowest = {own: best}
    sources = {sigma: found.minima[:4] for sigma in grid if sigma != own}
    for _ in range(4):  # each point again from its neighbours, while that helps
        pairs = [(sigma, source) for sigma in sources for source in sources[sigma]]
        tasks = [(starts.moved(m.z[model.columns], nest, x), weights, name) for x, m in pairs]
        improved = set()
        for (sigma, _), end in zip(
            pairs, workers.map(job, descend, tasks, "Profiling"), strict=True
        ):
            so_far = lowest[sigma].objective if sigma in lowest else np.inf
            if end.objective < so_far * (1 - 1e-6):
                lowest[sigma] = end
                improved.add(sigma)
        sources = {
            sigma: [lowest[x] for x in grid[max(k - 1, 0) : k + 2] if x in improved - {sigma}]
            for k, sigma in enumerate(grid)
        }
    table = pd.DataFrame({"objective": {x: lowest[x].objective for x in sorted(lowest)}})
    return table.rename_axis(name), min(lowest.values(), key=lambda end: end.objective)
