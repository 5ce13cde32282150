"""How often 95% intervals and bands cover the truth, on generated data with drifting tastes.

python benchmarks/drifting_tastes.py [SAMPLES] [DRAWS] [FIRST_SEED]

Each sample has 40 years and is estimated under the recommended settings, without starting values.
Seeds below 20,000 were used in development.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import _common  # noqa: F401
import economies as e
import pandas as pd
from adjusting import PROPOSED
from drifting import drifting, recommended
from intervals import chosen

import cesdemand as cd

MOVING = {
    "a": {"cycle": -0.5, "omega": 0.006},
    "b": {"cycle": 0.0, "omega": -0.004},
    "c": {"cycle": 3.0, "omega": 0.004},
    "d": {"cycle": -0.5, "omega": -0.001},
}
DESIGNS = {  # the true model, and how its data are drawn
    "sigmas 0.6 and 2.5": (e.with_goods(e.spec(0.6, 2.5), **MOVING), {}),
    "0.3 and 1.4, heavy tails": (e.with_goods(e.spec(0.3, 1.4), **MOVING), {"tails": 4}),
    "0.4 and 0.8, calm prices": (
        e.with_goods(e.spec(0.4, 0.8), **MOVING),
        {"pace": 0.5, "spread": 0.02},
    ),
    "0.6 and 1.8, no cycle or trend": (e.spec(), {}),
}
SCENARIO = {
    "until": 2024,
    "baseline": {"growth": e.GROWTH},
    "shock": [e.shock("c_price", 2020, 2024, multiply=1.2)],
}


def sample(design, draws, seed):
    """Whether each interval and band covers, and the estimate of the inner σ."""
    document, how = DESIGNS[design]
    data, true = drifting(document, seed, **how)
    fit = e.estimate(recommended(document) | PROPOSED, data)
    found = chosen(fit.elasticities).rename(columns={"elasticity": "estimate"})
    found = pd.concat([fit.parameters.filter(like="sigma", axis=0), found])
    known = e.estimate(
        true | {"estimate": {"fixed": ["*"], "free": ["*.share"], "starts": 1}}, data
    )
    truth = pd.concat([e.truth(document), chosen(known.elasticities)["elasticity"]])[found.index]
    covered = (found["estimate"] - truth).abs() <= 1.96 * found["std_error"]
    if draws:
        effects = cd.simulate(cd.Scenario.from_dict(SCENARIO, known.model)).difference(percent=True)
        options = SCENARIO | {"uncertainty": {"draws": draws, "seed": seed}}
        bands = cd.simulate(cd.Scenario.from_dict(options, fit.model), workers=1).bands
        for good in e.GOODS:
            for year in (2020, 2024):
                row = bands.loc[year].set_index("series").loc[name := f"{good}_volume"]
                covered[f"{good}{year}.band"] = row.lower_95 <= effects[name][year] <= row.upper_95
    return covered, found["estimate"]["inner.sigma"]


if __name__ == "__main__":
    samples, draws, first = [*map(int, sys.argv[1:]), *[50, 40, 20_000][len(sys.argv) - 1 :]]
    with ProcessPoolExecutor() as pool:
        for name in DESIGNS:
            results = pool.map(partial(sample, name, draws), range(first, first + samples))
            covered, sigmas = zip(*results, strict=True)
            rates = 100 * pd.DataFrame(covered).mean()
            kinds = rates.groupby(rates.index.str.partition(".").get_level_values(2), sort=False)
            print(
                f"\n{name}: {rates.mean():.1f}% in all; mean inner σ {pd.Series(sigmas).mean():.3f}"
            )
            print(kinds.agg(["mean", "min", "max"]).round(1).T.to_string(), flush=True)
