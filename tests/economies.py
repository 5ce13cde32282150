"""Small generated economies for the tests."""

from copy import deepcopy

import numpy as np
import pandas as pd
from theory import Consumer, relative

import cesdemand as cd

GOODS = ["a", "b", "c", "d"]
GROWTH = {"budget": 0.035, "population": 0.003, "*_price": 0.02, "b_price": 0.01}


def spec(top=0.6, inner=1.8, **keys):
    """Four goods in two nests. Σ share·psi is zero."""
    return {
        "base_year": 2010,
        "nests": {
            "top": {"of": ["a", "b", "inner"], "sigma": top},
            "inner": {"of": ["c", "d"], "sigma": inner},
        },
        "goods": {
            "a": {"share": 0.2, "psi": 0.7},
            "b": {"share": 0.3, "psi": -0.1},
            "c": {"share": 0.1, "psi": 0.1},
            "d": {"share": 0.4, "psi": -0.3},
        },
    } | keys


def with_goods(document, **goods):
    """A copy with keys added to some goods' tables."""
    document = deepcopy(document)
    for name, keys in goods.items():
        document.setdefault("goods", {}).setdefault(name, {}).update(keys)
    return document


def with_ecm(document, **common):
    speeds = {
        name: {"phi": 0.3 + 0.1 * k, "mu": 0.2 - 0.15 * k, "gamma": 0.25 + 0.1 * k} | common
        for k, name in enumerate(document["goods"])
    }
    return with_goods(document, **speeds) | {"dynamics": "ecm"}


def gradual(document, phi=0.4, gamma=0.25, cycle=(-0.5, 0.0, 2.0, -0.25)):
    """With partial adjustment and a business cycle."""
    cycles = {name: {"cycle": k} for name, k in zip(document["goods"], cycle, strict=False)}
    keys = {"dynamics": "partial-adjustment", "adjustment": {"phi": phi, "gamma": gamma}}
    return with_goods(document, **cycles) | keys


def drivers(goods=GOODS, first=2005, last=2015, seed=0, base=2010, pace=1.0):
    """Random walks for prices, the budget, the population and a series z."""
    rng, years = np.random.default_rng(seed), np.arange(first, last + 1)

    def walk(rise, spread):
        logs = pace * np.cumsum(rng.normal(rise, spread, len(years)))
        return np.exp(logs - logs[base - first])

    series = {f"{good}_price": (k + 1) * walk(0.02, 0.05) for k, good in enumerate(goods)}
    series |= {"budget": 1000 * walk(0.045, 0.02), "population": 10 * walk(0.004, 0.002)}
    series |= {"z": 50 * walk(0, 0.1), "step": 1.0 * (years > base + 2)}
    return pd.DataFrame(series, index=pd.Index(years, name="year"))


def history(shares=(0.2, 0.3, 0.1, 0.4), goods=GOODS, seed=0, **years):
    """Spending that scatters round some shares, and follows no model."""
    data = drivers(goods, seed=seed, **years)
    noisy = shares * np.exp(np.random.default_rng(seed).normal(0, 0.02, (len(data), len(goods))))
    return with_shares(data, noisy, goods)


def scenario(document=None, data=None, paths=None, **keys):
    model = cd.Model.from_dict(document or spec(), history() if data is None else data)
    return cd.Scenario.from_dict(
        {"until": 2025, "baseline": {"growth": GROWTH}} | keys, model, paths
    )


def simulate(*arguments, **keys):
    return cd.simulate(scenario(*arguments, **keys))


def shock(series, first=2018, last=2025, **amount):
    return {"series": series, "years": [first, last], **amount}


def by_good(table, key, goods=GOODS):
    return table[[f"{good}_{key}" for good in goods]].to_numpy()


def matrix(elasticities, kind, horizon="long_run", column="elasticity"):
    """One kind of elasticity in the table's first year, with a row for each good."""
    rows = elasticities.query("kind == @kind and horizon == @horizon and year == year.min()")
    return rows[column].to_numpy().reshape(rows["good"].nunique(), -1)


def random_economy(rng):
    """A regular model on a random tree, with one year of history and up to tenfold shocks."""
    goods = [f"g{k}" for k in range(rng.integers(2, 11))]
    nodes, nests = list(goods), {}
    while len(nodes) > 1:
        rng.shuffle(nodes)
        size = min(len(nodes), rng.integers(2, 5))
        sigma = rng.choice([0, 1, 1 + 1e-9, 8, *rng.uniform(0, 3, 4)])
        nests[f"n{len(nests)}"] = {"of": nodes[:size], "sigma": sigma}
        nodes = [*nodes[size:], f"n{len(nests) - 1}"]
    shares = rng.dirichlet(np.full(len(goods), 2.0))
    tables = {g: {"psi": rng.uniform(-2, 0.9), "omega": rng.normal(0, 0.003)} for g in goods}
    data = history(shares, goods, int(rng.integers(1e6)), first=2010, last=2010)
    series = rng.choice(["budget", *(f"{good}_price" for good in goods)], rng.integers(1, 4), False)
    shocks = [shock(str(s), 2013, 2020, multiply=10 ** rng.uniform(-1, 1)) for s in series]
    growth = {"budget": 0.035} | {f"{good}_price": rng.uniform(0, 0.04) for good in goods}
    keys = {"until": 2020, "baseline": {"growth": growth}, "shock": shocks}
    return {"nests": nests, "goods": tables}, data, keys


def generated(document, errors=0.0, first=1985, last=2019, seed=1, **keys):
    """A static model's own spending, from the textbook formulas, times exp(errors)."""
    goods, data = (
        list(document["goods"]),
        drivers(list(document["goods"]), first, last, seed, **keys),
    )
    consumer = Consumer(document)
    shares = np.array([consumer.budget_shares(*relative(data, t, goods)) for t in data.index])
    return with_shares(data, shares * np.exp(errors), goods)


def with_shares(data, weights, goods):
    values = weights / weights.sum(axis=1, keepdims=True) * data[["budget"]].to_numpy()
    columns = [f"{good}_value" for good in goods]
    return data.drop(columns="budget").join(pd.DataFrame(values, data.index, columns))


def unknown(document, **wishes):
    """The same tree without any values."""
    nests = {name: {"of": nest["of"]} for name, nest in document["nests"].items()}
    kept = {key: value for key, value in document.items() if key != "goods"}
    return kept | {"nests": nests, "estimate": wishes}


def truth(document):
    """The document's values by parameter name."""
    tables = document["nests"] | document["goods"]
    values = {f"{name}.{key}": v for name, table in tables.items() for key, v in table.items()}
    return pd.Series({name: v for name, v in values.items() if isinstance(v, int | float)})


def estimate(document, data, **options):
    return cd.estimate(cd.Model.from_dict(document, data), **{"workers": 1} | options)
