"""Random regular economies with shocks of up to a factor of 10, checked against plain NumPy.

python benchmarks/robustness.py [COUNT]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import _common  # noqa: F401
import economies as e
import numpy as np
from theory import calibrated, relative

import cesdemand as cd


def trial(seed):
    """The largest relative error in a last-year desired share, or why there is no solution."""
    document, data, keys = e.random_economy(np.random.default_rng(seed))
    try:
        table = e.simulate(
            e.with_ecm(document, phi=0.5, mu=0.1, gamma=0.3) if seed % 2 else document, data, **keys
        ).scenario
    except cd.SolveError as error:
        return f"seed {seed}: {error}"
    goods, omega = list(document["goods"]), e.truth(document).filter(like="omega").to_numpy()
    consumer = calibrated(document, table, tastes=lambda _: 10 * omega)
    expected = consumer.budget_shares(*relative(table, 2020, goods))
    return np.abs(e.by_good(table, "desired_share", goods)[-1] / expected - 1).max()


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(trial, range(count), chunksize=10))
    errors = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    print(*(outcome for outcome in outcomes if isinstance(outcome, str)), sep="\n")
    print(f"{len(errors)} of {count} solved; the largest error in a share is {max(errors):.0e}")
