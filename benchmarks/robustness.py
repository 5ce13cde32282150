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


def with_durable(rng, document):
    """Its service can jump. One that an old stock holds up can cost more than a shocked budget."""
    durable = {
        "depreciation": rng.uniform(0.05, 0.3),
        "interest": rng.uniform(0.03, 0.07),
        "expected_from": "baseline",
        "dating": "mid" if "dynamics" not in document and rng.random() < 0.5 else "end",
    }
    return e.with_goods(document, g0={"durable": durable})


def with_taxes(rng, document, keys, recycled):
    """A new VAT on the first good and a carbon tax on the last.

    Revenue that is handed back comes without other shocks, under which none may hold it.
    """
    first, *_, last = document["goods"]
    levies = {good: {"vat": rng.uniform(0, 0.25)} for good in document["goods"]}
    levies[last] |= {"excise": rng.uniform(0, 0.1), "intensity": 0.001}
    reform = [
        e.shock(f"{first}_vat", 2014, 2020, set=rng.uniform(0, 0.5)),
        e.shock("carbon_tax", 2012, 2020, add=rng.uniform(0, 1000)),
    ]
    more = (
        {"shock": reform, "recycle": "transfer"} if recycled else {"shock": keys["shock"] + reform}
    )
    return e.with_goods(document, **levies), keys | more


def trial(seed):
    """The largest relative error in a last-year desired share, or why there is no solution."""
    document, data, keys = e.random_economy(rng := np.random.default_rng(seed))
    if seed % 2:
        document = e.with_ecm(document, phi=0.5, mu=0.1, gamma=0.3)
    if (kind := seed % 5) in (0, 1):
        document = with_durable(rng, document)
    if kind in (1, 2, 3):
        document, keys = with_taxes(rng, document, keys, recycled=kind == 3)
    try:
        table = e.simulate(document, data, **keys).scenario
    except (cd.InputError, cd.SolveError) as error:
        return f"seed {seed}: {error}"
    table["g0_price"] = table.get("g0_user_cost", table["g0_price"])
    goods, omega = list(document["goods"]), e.truth(document).filter(like="omega").to_numpy()
    consumer = calibrated(document, table, tastes=lambda _: 10 * omega)
    expected = consumer.budget_shares(*relative(table, 2020, goods))
    return np.abs(e.by_good(table, "desired_share", goods)[-1] / expected - 1).max()


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(trial, range(count), chunksize=10))
    errors = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    print(*(outcome for outcome in outcomes if isinstance(outcome, str)), sep="\n")
    print(f"{len(errors)} of {count} solved; the largest error in a share is {max(errors):.0e}")
