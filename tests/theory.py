"""The textbook's nested CES in plain NumPy, sharing no code with the package."""

import numpy as np
from scipy.optimize import brentq


class Consumer:
    """One year's tastes. Prices and the budget are relative to the base year."""

    def __init__(self, spec, shares=None, tastes=None):
        self.nests, self.goods = spec["nests"], list(spec["goods"])
        held = {child for nest in self.nests.values() for child in nest["of"]}
        (self.root,) = set(self.nests) - held
        given = [good.get("share") for good in spec["goods"].values()]
        self.shares = dict(zip(self.goods, given if shares is None else shares, strict=True))
        psi = np.array([good.get("psi", 0) for good in spec["goods"].values()])
        self.log_efficiency = lambda log_u: psi * log_u + (tastes(log_u) if tastes else 0)

    def share(self, node):
        below = self.nests.get(node)
        return sum(map(self.share, below["of"])) if below else self.shares[node]

    def _parts(self, nest):
        children = self.nests[nest]["of"]
        theta = np.array([self.share(child) for child in children]) / self.share(nest)
        return children, theta, self.nests[nest]["sigma"]

    def log_index(self, log_q, node=None):
        node = node or self.root
        if node not in self.nests:
            return log_q[self.goods.index(node)]
        children, theta, sigma = self._parts(node)
        logs = np.array([self.log_index(log_q, child) for child in children])
        if abs(sigma - 1) < 1e-6:  # the mean and the variance are all that is left
            return theta @ logs + (1 - sigma) / 2 * theta @ (logs - theta @ logs) ** 2
        return np.logaddexp.reduce((1 - sigma) * logs + np.log(theta)) / (1 - sigma)

    def cost(self, prices, utility):
        log_q = np.log(prices) - self.log_efficiency(np.log(utility))
        return utility * np.exp(self.log_index(log_q))

    def utility(self, prices, budget):
        def excess(log_u):
            return np.log(self.cost(prices, np.exp(log_u)) / budget)

        reach = next(r for r in 0.25 * 2.0 ** np.arange(12) if excess(-r) < 0 < excess(r))
        return np.exp(brentq(excess, -reach, reach, xtol=1e-15))

    def desired(self, log_q):
        """Budget shares at effective prices."""
        shares, waiting = {}, [(self.root, 1.0)]
        while waiting:
            node, shares[node] = waiting[-1][0], waiting.pop()[1]
            if node in self.nests:
                children, theta, sigma = self._parts(node)
                gaps = np.array([self.log_index(log_q, c) for c in children])
                parts = theta * np.exp((1 - sigma) * (gaps - self.log_index(log_q, node)))
                waiting += zip(children, shares[node] * parts, strict=True)
        return np.array([shares[good] for good in self.goods])

    def budget_shares(self, prices, budget):
        log_u = np.log(self.utility(prices, budget))
        return self.desired(np.log(prices) - self.log_efficiency(log_u))

    def direct_utility(self, volumes):
        """The u at which the efficiency-weighted CES aggregate of the volumes is u itself."""

        def aggregate(node, effective):
            if node not in self.nests:
                return effective[self.goods.index(node)]
            children, theta, sigma = self._parts(node)
            x, rho = np.array([aggregate(c, effective) for c in children]), 1 - 1 / sigma
            return (theta ** (1 / sigma) @ x**rho) ** (1 / rho)

        def excess(log_u):
            return (
                np.log(aggregate(self.root, volumes * np.exp(self.log_efficiency(log_u)))) - log_u
            )

        return np.exp(brentq(excess, -8, 8, xtol=1e-15))


def relative(table, year, goods, base=2010):
    """A result table's prices and budget per head in a year, relative to the base year."""
    ratio = table.loc[year] / table.loc[base]
    return ratio[[f"{g}_price" for g in goods]].to_numpy(), ratio["budget"] / ratio["population"]


def calibrated(spec, table, **keys):
    """The consumer with a result's shares, which are its desired shares in the base year."""
    return Consumer(spec, table.loc[2010, [f"{g}_desired_share" for g in spec["goods"]]], **keys)
