"""Generated economies whose consumers adjust slowly: one CES nest, with error correction.

This is not the model that `init` proposes, so the fit is tested on data that it did not make.
"""

import numpy as np
from economies import drivers, with_shares

PROPOSED = {  # the settings that `init` writes
    "dynamics": "partial-adjustment",
    "drift": True,
    "estimate": {"pooled_priors": True, "robust": True},
}
SHARES = np.array([0.1, 0.2, 0.3, 0.4])


def adjusting(seed, phi, gamma, sigma=0.9, goods="abcd", first=1965, spread=0.015, pace=0.8):
    """Spending up to 2019, and each good's true long-run own-price elasticity in that year."""
    goods = list(goods)
    data = drivers(goods, first, 2019, seed, pace=pace)
    prices = np.log(data[[f"{good}_price" for good in goods]].to_numpy())
    prices -= prices[0]
    steps = spread * np.random.default_rng([seed, 2]).normal(size=prices.shape)
    desired = SHARES * np.exp(steps.cumsum(axis=0) + (1 - sigma) * prices)
    desired /= desired.sum(axis=1, keepdims=True)
    gaps = np.zeros_like(prices)
    for t in range(1, len(data)):
        rises = prices[t] - prices[t - 1]
        substitution = -sigma * (rises - (desired[t] + desired[t - 1]) @ rises / 2)
        gaps[t] = (1 - gamma) * gaps[t - 1] - (1 - phi) * substitution
    spent = with_shares(data, desired * np.exp(gaps), goods).drop(columns=["z", "step"])
    return spent, -sigma * (1 - desired[-1]) - desired[-1]
