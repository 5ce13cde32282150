"""The economy of `economies.spec` in the other forms."""

import numpy as np
from economies import GOODS, spec

SHARES, EPSILON = np.array([0.2, 0.3, 0.1, 0.42]), np.array([-0.5, -0.1, 0, 0])
ALPHA, INCOME = np.array([0.9, 0.1, -0.1, 0.1]), np.array([-0.15, 0.05, 0.05, 0.05])
CROSS = 0.05 * (np.eye(4) - 0.25)
MINIMUMS = np.array([10, 4, -1, 0])


def aids(**keys):
    goods = {
        g: {
            "alpha": ALPHA[k],
            "income": INCOME[k],
            "cross": dict(zip(GOODS, CROSS[k], strict=True)),
        }
        for k, g in enumerate(GOODS)
    }
    return {"form": "aids", "base_year": 2010, "alpha0": 0.3, "goods": goods} | keys


def branch(*sigmas):
    goods = {g: {"share": 0.1 * (k + 1), "minimum": MINIMUMS[k]} for k, g in enumerate(GOODS)}
    return spec(*sigmas, form="s-branch", goods=goods)


def adam(**keys):
    goods = {g: {"share": SHARES[k], "epsilon": EPSILON[k]} for k, g in enumerate(GOODS)}
    return spec(form="adam", goods=goods, residual=["c", "d"]) | keys


def flexible(form):
    """`translog` or `leontief`, with substitution between each pair of goods."""
    cross = {"translog": -0.01, "leontief": 0.04}[form]
    goods = {
        g: table | {"cross": dict.fromkeys(GOODS[k + 1 :], cross)}
        for k, (g, table) in enumerate(spec()["goods"].items())
    }
    return {"form": form, "base_year": 2010, "goods": goods}
