"""How much the true price index matters: on real data, and where the truth is known.

python benchmarks/findings.py [SAMPLES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import _common as c
import economies as e
import numpy as np
import pandas as pd
from drifting import RECOMMENDED, drifting
from forecasts import proposed
from theory import Consumer, relative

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
    "mild, 1% drift": (1, 0.01),
    "strong, 1% drift": (3, 0.01),
    "strong, 3% drift": (3, 0.03),
}


def real_data(country):
    keys = proposed(c.SHARED / "data" / f"{country}.csv")
    keys["data"]["years"][1] = 2019
    model = cd.estimate(cd.Model.from_dict(keys)).model
    result = cd.compare(cd.Scenario.from_dict(SCENARIO, model))
    early = result.projections.loc[2029].groupby("system", sort=False)["volume_gap"]
    print(f"\n{country}\n{result.summary()}\n\nLargest gap in baseline volumes in 2029, %")
    print(early.agg(lambda gaps: gaps.abs().max()).round(1).to_string(), flush=True)


def estimates(document, data, index="exact", **wishes):
    """From the true values, so that every system is in the same basin."""
    wishes = RECOMMENDED["estimate"] | {"starts": 1} | wishes
    fit = e.estimate(document | RECOMMENDED | {"price_index": index, "estimate": wishes}, data)
    budget = e.matrix(fit.elasticities, "budget")[0, 0]
    return pd.Series({"sigma": fit.parameters["estimate"]["top.sigma"], "budget": budget})


def economy(strength):
    psis = {good: {"psi": strength * table["psi"]} for good, table in e.spec()["goods"].items()}
    return e.with_goods(e.spec(), **psis)


def sample(task):
    """Each system's errors."""
    strength, spread, seed = task
    data, true = drifting(economy(strength), seed, spread, first=1985)
    spent = data.assign(budget=e.by_good(data, "value").sum(axis=1))
    prices, budget = relative(spent, 2019, e.GOODS)
    low, high = (Consumer(true).budget_shares(prices, budget * x)[0] for x in (1, 1 + 1e-6))
    truth = pd.Series(
        {"sigma": true["nests"]["top"]["sigma"], "budget": 1 + np.log(high / low) / 1e-6}
    )
    found = {
        name: estimates(true, data, index, **w) - truth for name, (index, w) in SYSTEMS.items()
    }
    return pd.concat(found | {"truth": truth})


def monte_carlo(samples):
    with ProcessPoolExecutor() as pool:
        for name, (strength, spread) in DESIGNS.items():
            errors = pd.DataFrame(pool.map(sample, [(strength, spread, k) for k in range(samples)]))
            table = pd.concat({"mean": errors.mean(), "spread": errors.std()}, axis=1).unstack()
            print(f"\n{name}\n{table.loc[['truth', *SYSTEMS]].round(3).to_string()}", flush=True)


if __name__ == "__main__":
    for case in ("denmark", "usa"):
        real_data(case)
    monte_carlo(int(sys.argv[1]) if sys.argv[1:] else 20)
