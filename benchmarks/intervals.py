"""How often estimate ± 1.96 standard errors covers the truth, on generated samples.

python benchmarks/intervals.py [SAMPLES] [DESIGN ...]

Each sample has 35 years and is estimated from default settings, without starting values.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import _common  # noqa: F401
import economies as e
import numpy as np
import pandas as pd

import cesdemand as cd

YEARS, SPREAD = 35, 0.01
DESIGNS = {  # the errors' autocorrelation, by good
    "independent": [0, 0, 0, 0],
    "persistent": [0.7, 0.7, 0.7, 0.7],
    "mixed": [0.8, 0.2, 0.6, 0.4],
    "ecm": [0, 0, 0, 0],
}


def errors(rng, rho):
    """AR(1) errors of unequal size, with a common factor."""
    news = rng.normal(size=(YEARS + 50, 4)) + rng.normal(size=(YEARS + 50, 1)) * [0.5, -0.5, 0.5, 0]
    news *= SPREAD * np.array([1, 0.7, 2, 0.7]) * np.sqrt(1 - np.square(rho))
    for t in range(1, len(news)):
        news[t] += rho * news[t - 1]
    return news[-YEARS:]


def projected(document, adds):
    """An error-correcting model's history, from equilibrium in the first year."""
    paths = e.drivers(first=1985, last=2019, seed=1, base=1985)
    first = e.with_shares(paths.iloc[:1], np.array([[0.2, 0.3, 0.1, 0.4]]), e.GOODS)
    paths[[f"{good}_add" for good in e.GOODS]] = adds
    table = e.simulate(document, first, paths, until=2019, baseline={}).baseline
    gaps = np.log(e.by_good(table, "share") / e.by_good(table, "desired_share")).mean(axis=0)
    return e.with_shares(paths, e.by_good(table, "share"), e.GOODS), gaps


@cache
def true_model(design):
    """Under error correction, with the `growth` that makes the expected mean gaps zero."""
    if design != "ecm":
        return e.spec()
    mus = {good: {"mu": mu} for good, mu in zip(e.GOODS, [-0.3, 0.1, 0.3, 0], strict=True)}
    document = e.with_goods(e.with_ecm(e.spec(base_year=1985), phi=0.5, gamma=0.4), **mus)
    growth = np.zeros(4)
    for _ in range(8):
        growth -= 0.4 * projected(document, 0.0)[1]
        document = e.with_goods(
            document, **{g: {"growth": growth[k]} for k, g in enumerate("abcd")}
        )
    return document


@cache
def true_elasticities(design):
    """The long-run ones in the last year, which do not depend on the errors."""
    document = true_model(design)
    data = e.drivers(first=1985, last=2019, seed=1, base=document["base_year"])
    first = e.with_shares(data, np.tile([0.2, 0.3, 0.1, 0.4], (YEARS, 1)), e.GOODS).loc[:2018]
    dynamic = document if design == "ecm" else e.with_ecm(document)  # so that it is not calibrated
    table = e.simulate(dynamic, first, data, until=2019, baseline={}).elasticities
    return chosen(table)["elasticity"]


def chosen(table):
    rows = table.query("horizon == 'long_run' and kind != 'hicks'")
    rows = rows[(rows.kind == "budget") | (rows.good == rows.with_respect_to)]
    return rows.set_index(rows.good + "." + rows.kind)


def sample(task):
    """Whether each interval covers. One that is not given, for any reason, does not."""
    design, seed = task
    document, noise = true_model(design), errors(np.random.default_rng(seed), DESIGNS[design])
    data = projected(document, noise)[0] if design == "ecm" else e.generated(document, noise)
    fit = cd.estimate(cd.Model.from_dict(e.unknown(document), data), workers=1)
    found = pd.concat(
        [fit.parameters, chosen(fit.elasticities).rename(columns={"elasticity": "estimate"})]
    )
    true = pd.concat([e.truth(document), true_elasticities(design)])
    found = found.loc[true.index]
    return (found["estimate"] - true).abs() <= 1.96 * found["std_error"]


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 200
    with ProcessPoolExecutor() as pool:
        for design in sys.argv[2:] or DESIGNS:
            tasks = [(design, seed) for seed in range(samples)]
            covered = 100 * pd.DataFrame(pool.map(sample, tasks)).mean()
            kinds = covered.groupby(
                covered.index.str.partition(".").get_level_values(2), sort=False
            )
            print(f"\n{design}, {samples} samples: {covered.mean():.1f}% in all")
            print(kinds.agg(["mean", "min", "max"]).round(1).T.to_string(), flush=True)
