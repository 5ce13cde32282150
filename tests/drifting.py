"""Generated economies whose tastes drift, from the textbook formulas."""

import numpy as np
from economies import drivers, with_shares
from theory import Consumer, relative

RECOMMENDED = {
    "dynamics": "cycle",
    "drift": True,
    "estimate": {"standard_priors": True, "robust": True},
}


def recommended(document, **wishes):
    """The same tree without any values, under the settings that `init` writes."""
    nests = {name: {"of": nest["of"]} for name, nest in document["nests"].items()}
    keys = RECOMMENDED | {"estimate": RECOMMENDED["estimate"] | wishes}
    return {"base_year": 2010, "nests": nests} | keys


def drifting(document, seed, spread=0.015, first=1980, last=2019, pace=1.0, tails=None):
    """Spending, and the true model with the last year's shares.

    The `share`s follow random walks. Prices and the budget move at `pace` times the usual.
    """
    rng, goods = np.random.default_rng([seed, 1]), list(document["goods"])
    data = drivers(goods, first, last, seed, pace=pace)
    share, omega, cycle = (
        np.array([good.get(key, 0.0) for good in document["goods"].values()])
        for key in ("share", "omega", "cycle")
    )
    size = len(data), len(goods)
    steps = spread * (rng.standard_t(tails, size) if tails else rng.normal(size=size))
    tastes = share * np.exp(steps.cumsum(axis=0))
    tastes /= tastes.sum(axis=1, keepdims=True)
    desired = np.array(
        [
            Consumer(document, now, lambda _, t=t: omega * (t - 2010)).budget_shares(
                *relative(data, t, goods)
            )
            for t, now in zip(data.index, tastes, strict=True)
        ]
    )
    shares = desired
    for _ in range(5):  # the cycle is deflated with the shares that it moves
        weights = desired * np.exp(np.outer(business_cycle(data, shares, goods), cycle))
        shares = weights / weights.sum(axis=1, keepdims=True)
    tables = {g: document["goods"][g] | {"share": tastes[-1, k]} for k, g in enumerate(goods)}
    return with_shares(data, shares, goods), document | RECOMMENDED | {"goods": tables}


def real_growth(data, shares, goods):
    rises = np.diff(np.log(data[[f"{good}_price" for good in goods]]), axis=0)
    inflation = ((shares[:-1] + shares[1:]) / 2 * rises).sum(axis=1)
    return np.diff(np.log(data.budget / data.population)) - inflation


def business_cycle(data, shares, goods):
    growth, cycle = real_growth(data, shares, goods), [0.0]
    for news in growth - growth.mean():
        cycle.append(0.7 * cycle[-1] + news)
    return np.array(cycle)
