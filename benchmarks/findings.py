"""How much the true price index matters: on real data, and where the truth is known.

python benchmarks/findings.py [SAMPLES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import _common as c
import economies as e
import numpy as np
import pandas as pd

import cesdemand as cd

SCENARIO = {
    "until": 2069,
    "baseline": {
        "growth": {"budget": 0.035, "population": 0.003, "*_price": 0.02, "goods_price": 0.01}
    },
    "shock": [e.shock("energy_price", 2025, 2069, multiply=1.3)],
}
SYSTEMS = {
    "joint": ("exact", {}),
    "tornqvist": ("tornqvist", {}),
    "paasche": ("paasche", {}),
    "iterated": ("exact", {"method": "iterated"}),
    "substitution-2": ("exact", {"method": "substitution", "passes": 2}),
}
DESIGNS = {
    "mild, 1% errors": (1, 0.01),
    "strong, 1% errors": (3, 0.01),
    "strong, 5% errors": (3, 0.05),
}


def real_data(country):
    model = cd.Model.read(c.SHARED / "cases" / country / "estimate-static.toml")
    result = cd.compare(cd.Scenario.from_dict(SCENARIO, model))
    early = result.projections.loc[2029].groupby("system", sort=False)["volume_gap"]
    print(f"\n{country}\n{result.summary()}\n\nLargest gap in baseline volumes in 2029, %")
    print(early.agg(lambda gaps: gaps.abs().max()).round(1).to_string(), flush=True)


def estimates(document, data, index="exact", **wishes):
    """From the true values, so that every system is in the same basin."""
    fit = e.estimate(document | {"price_index": index, "estimate": {"starts": 1} | wishes}, data)
    budget = e.matrix(fit.elasticities, "budget")[0, 0]
    return pd.Series({"sigma": fit.parameters["estimate"]["top.sigma"], "budget": budget})


def economy(strength):
    psis = {good: {"psi": strength * table["psi"]} for good, table in e.spec()["goods"].items()}
    return e.with_goods(e.spec(), **psis)


def sample(task):
    strength, spread, seed = task
    errors = np.random.default_rng(seed).normal(0, spread, (35, 4))
    document = economy(strength)
    data = e.generated(document, errors)
    return pd.concat({n: estimates(document, data, i, **w) for n, (i, w) in SYSTEMS.items()})


def monte_carlo(samples):
    with ProcessPoolExecutor() as pool:
        for name, (strength, spread) in DESIGNS.items():
            true = estimates(economy(strength), e.generated(economy(strength)))
            found = pd.DataFrame(pool.map(sample, [(strength, spread, k) for k in range(samples)]))
            errors = found.sub(true, level=1)
            table = pd.concat({"bias": errors.mean(), "spread": errors.std()}, axis=1).unstack()
            print(f"\n{name}; true values {true.round(3).to_dict()}")
            print(table.loc[list(SYSTEMS)].round(4).to_string(), flush=True)


if __name__ == "__main__":
    for case in ("denmark", "usa"):
        real_data(case)
    monte_carlo(int(sys.argv[1]) if sys.argv[1:] else 30)
