"""One start against SciPy, and whole searches.

python benchmarks/estimation.py
"""

import tempfile
from contextlib import suppress

import _common as c
import economies as e
import numpy as np
from scipy.optimize import least_squares

import cesdemand as cd
from cesdemand.data.models.file import read_model
from cesdemand.solvers.estimation.estimators import estimation_job
from cesdemand.solvers.estimation.fitting.estimator import Weights
from cesdemand.solvers.ipopt.backends import SolverOptions

CASES = ["denmark/estimate-static", "usa/estimate-static", "denmark/estimate-ecm"]


def with_scipy(model, sigmas, newton):
    """The same problem round a vectorised solve of the fixed point, with the two sum restrictions
    substituted out. Its Jacobian is by finite differences, SciPy's default. The inner solve starts
    from its last answer, and goes by Newton's method or by plain iteration."""
    tree, history, base = model.spec.tree, model.history, model.history.base_year
    log_p = np.log(history.prices / history.prices.loc[base]).to_numpy().T
    per_head = history.series["budget"] / history.series["population"]
    log_m, observed = np.log(per_head / per_head[base]).to_numpy(), history.shares.to_numpy().T
    n, k = len(tree.goods), len(tree.nests)
    log_u, weights = np.zeros_like(log_m), np.sqrt(observed.mean(axis=1, keepdims=True))

    def priced(node, log_q, share, sigma):
        """A node's total share, its log price, and its goods' log shares within it."""
        if node not in tree.children:
            i = tree.goods.index(node)
            return share[i], log_q[i], np.zeros((1, len(log_m)))
        parts = [priced(child, log_q, share, sigma) for child in tree.children[node]]
        total, a = sum(part[0] for part in parts), 1 - sigma[tree.nests.index(node)]
        q = np.log(sum(s / total * np.exp(a * q) for s, q, _ in parts)) / a
        return total, q, np.vstack([w + np.log(s / total) + a * (own - q) for s, own, w in parts])

    def residuals(x):
        share = np.exp(np.r_[x[k : k + n - 1], 0])
        share /= share.sum()
        psi = np.r_[x[k + n - 1 :], -share[:-1] @ x[k + n - 1 :] / share[-1]]
        for _ in range(50):
            _, q, log_w = priced(tree.root, log_p - np.outer(psi, log_u), share, x[:k])
            if np.abs(miss := log_u + q - log_m).max() < 1e-12:
                break
            log_u[:] -= miss / (1 - psi @ np.exp(log_w)) if newton else miss
        return (weights * (np.log(observed) - log_w)).ravel()

    shares = history.shares.loc[base].to_numpy()
    start = np.r_[sigmas, np.log(shares[:-1] / shares[-1]), np.zeros(n - 1)]
    low, high = (np.repeat(x, [k, n - 1, n - 1]) for x in ([0, -np.inf, -5], [10, np.inf, 5]))
    return 2 * least_squares(residuals, start, bounds=(low, high), ftol=1e-10, xtol=1e-10).cost


def one_start(case, newton):
    """From every choice of sides of 1. Only starts where both reach the same minimum count."""
    model = read_model(c.SHARED / "cases" / f"{case}.toml")
    ours = estimation_job(model, SolverOptions()).state
    weights, laps = Weights(np.diag(model.history.shares.mean())), []
    for sides in np.ndindex((2,) * 6):
        theta = ours.start[ours.columns]
        theta[:6] = np.where(sides, 1.8, 0.4)
        a, ipopt = c.timed(lambda x=theta: ours.descend(ours.point(x), weights).objective)
        with np.errstate(all="ignore"), suppress(ValueError):  # its inner solve can diverge
            b, scipy = c.timed(lambda x=theta: with_scipy(model, x[:6], newton))
            laps += [(ipopt, scipy)] * bool(abs(a - b) < 1e-6)
    ipopt, scipy = 1000 * np.median(laps, axis=0)
    alternative = f"SciPy round {'Newton' if newton else 'iteration'} {scipy:.0f} ms"
    print(
        f"{case}, {len(laps)} starts: {ipopt:.0f} ms, {alternative}, x{scipy / ipopt:.1f}",
        flush=True,
    )


def whole_search(case):
    path = c.SHARED / "cases" / f"{case}.toml"
    laps = [c.timed(lambda n=n: cd.estimate(cd.Model.read(path), seed=n)) for n in range(5)]
    with tempfile.TemporaryDirectory() as out:
        peak = c.megabytes(*c.cesdemand("estimate", path, "--out", out, "--no-report"))
    starts, seconds = np.median([(fit.run["starts"], seconds) for fit, seconds in laps], axis=0)
    worst = max(fit.objective for fit, _ in laps)
    print(f"{case}: {starts:.0f} starts, {seconds:.1f} s, {peak:.0f} MB; worst of 5: {worst:.8f}")


def fifteen_nests():
    """Noise-free data from a balanced tree, so that the global minimum is known."""
    rng, goods = np.random.default_rng(0), [f"g{k}" for k in range(16)]
    nodes, nests = list(goods), {}
    while len(nodes) > 1:
        name, sigma = f"n{len(nests)}", rng.choice([0.3, 0.6, 1.5, 2.2])
        nests[name], nodes = {"of": nodes[:2], "sigma": sigma}, [*nodes[2:], name]
    psi = rng.uniform(-0.6, 0.6, 16)
    tables = {g: {"share": 1 / 16, "psi": psi[k] - psi.mean()} for k, g in enumerate(goods)}
    document = {"base_year": 2010, "nests": nests, "goods": tables}
    fit, seconds = c.timed(
        lambda: e.estimate(e.unknown(document), e.generated(document), workers=None)
    )
    miss = (fit.parameters["estimate"] - e.truth(document)).abs().max()
    print(f"15 nests: {fit.run['starts']} starts, {seconds:.1f} s; largest error {miss:.0e}")


if __name__ == "__main__":
    for name in CASES[:2]:
        one_start(name, newton=False)
        one_start(name, newton=True)
    for name in CASES:
        whole_search(name)
    fifteen_nests()
