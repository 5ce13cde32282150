"""Bias and coverage of the long-run own-price elasticity, on generated data.

python benchmarks/long_run.py [SAMPLES] [FIRST_SEED]

Each sample has 55 years of four goods in one nest, with drifting tastes and error correction. The
goods have no purpose. Seeds below 50,000 were used in development.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import _common  # noqa: F401
import economies as e
import numpy as np
from adjusting import PROPOSED, adjusting

DESIGNS = {"slow": (0.3, 0.2, 0.9), "at once": (1.0, 0.2, 0.9)}  # phi, gamma and σ
DESIGNS |= {"halfway": (0.6, 0.3, 0.4), "slow, σ = 1.5": (0.3, 0.2, 1.5)}


def sample(design, seed):
    """The smallest good's true elasticity, its estimate and its standard error."""
    data, truth = adjusting(seed, *design)
    table = e.estimate(PROPOSED | {"nests": {"total": {"of": e.GOODS}}}, data).elasticities
    return truth[0], *(
        e.matrix(table, "marshall", column=x)[0, 0] for x in ("elasticity", "std_error")
    )


if __name__ == "__main__":
    samples, first = [*map(int, sys.argv[1:]), *[200, 50_000][len(sys.argv) - 1 :]]
    with ProcessPoolExecutor() as pool:
        for name, design in DESIGNS.items():
            results = pool.map(partial(sample, design), range(first, first + samples))
            truth, estimate, error = np.array(list(results)).T
            print(
                f"{name}: true {truth.mean():.2f}, bias {np.mean(estimate - truth):+.3f}, "
                f"standard error {error.mean():.2f}, "
                f"covered {100 * np.mean(np.abs(estimate - truth) <= 1.96 * error):.1f}%",
                flush=True,
            )
