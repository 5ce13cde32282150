"""How much the true price index matters: on real data, and where the truth is known.

python benchmarks/findings.py [SAMPLES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import _common  # noqa: F401
import economies as e
import numpy as np
import pandas as pd
from _countries import LONG, SHORT, each, up_to
from adjusting import PROPOSED
from drifting import drifting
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


def real_data(keys):
    """Each system's largest gap to the exact one over the goods, and the indices' own gaps."""
    model = cd.estimate(cd.Model.from_dict(up_to(keys, 2019)), workers=1).model
    result = cd.compare(cd.Scenario.from_dict(SCENARIO, model), workers=1)

    def largest(rows, column):
        return rows[column].abs().groupby(rows["system"].to_numpy(), sort=False).max()

    found, paths = result.estimates.reset_index(), result.projections
    budget = found[found["quantity"].str.endswith("budget_elasticity")]
    gaps = {
        "budget elasticity, s.e.": largest(budget, "gap_in_std_errors"),
        "volume 2029, %": largest(paths.loc[2029], "volume_gap"),
        "volume by 2069, %": largest(paths, "volume_gap"),
        "effect, points": largest(paths, "multiplier_gap"),
    }
    return pd.DataFrame(gaps), result.gaps, result.breakdowns


def countries():
    results = each(real_data, (*LONG, *SHORT))
    table = pd.concat({name: gaps for name, (gaps, _, _) in results.items()})
    summary = table.groupby(level=1, sort=False).agg(["median", "max", "count"])
    print(f"Over {len(results)} countries\n{summary.round(2).to_string()}")
    print(f"\nTörnqvist\n{table.xs('tornqvist', level=1).round(2).to_string()}")
    indices = pd.concat(
        {name: gaps.loc[2069].set_index("index") for name, (_, gaps, _) in results.items()}
    )
    sizes = indices.abs().groupby(level=1, sort=False).agg(["median", "max"])
    print(f"\nGap to the exact index in 2069, log %\n{sizes.round(1).to_string()}")
    print(
        f"\nBreakdowns\n{pd.concat({name: x for name, (_, _, x) in results.items()}).to_string()}"
    )


def estimates(document, data, index="exact", **options):
    """From the true values, so that every system is in the same basin."""
    options = PROPOSED["estimate"] | {"starts": 1} | options
    fit = e.estimate(document | PROPOSED | {"price_index": index, "estimate": options}, data)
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
    countries()
    monte_carlo(int(sys.argv[1]) if sys.argv[1:] else 20)
