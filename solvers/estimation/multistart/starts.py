"""Starting values for estimation: random ones, and the neighbours of a minimum."""

import numpy as np

from cesdemand.model.forms import form_of
from cesdemand.solvers.arrays import Floats
from cesdemand.solvers.estimation.fitting.problem import EstimationProblem

_BELOW, _ABOVE = 0.4, 1.8  # a σ well clear of the ridge, on either side
_FEET, _FAR = (0.94, 1.06), 4.0  # a σ just off the ridge, and a psi far from its siblings'
_FAR_BELOW = 0.6
_EFFICIENCIES = ("psi", "omega")


class Starts:
    """Makes vectors θ of a model's free parameters."""

    def __init__(self, model: EstimationProblem, rng: np.random.Generator) -> None:
        self._model, self._rng, self._tree = model, rng, model.system.tree
        self._at = {name: k for k, name in enumerate(model.names)}
        self._given = model.start[model.columns]
        self._low = model.program.lower[model.columns]
        self._high = model.program.upper[model.columns]
        self._leader = [self._at[model.restrictions.leader.get(name, name)] for name in model.names]
        self._sigma = {
            nest: self._at[name]
            for nest in self._tree.nests
            if (name := f"{nest}.sigma") in self._at and name not in model.restrictions.leader
        }
        self._income = [k for name, k in self._at.items() if name.endswith(".psi")]
        shares = model.history.shares
        self._shares = shares.loc[model.system.base].to_dict()
        named = [model.system.parameters[name] for name in model.names]
        self._cross = {  # with efficiencies, `cross` has a ridge at σ = 1 as a nest has
            k: self._shares[p.owner] * self._shares[p.detail]
            for k, p in enumerate(named)
            if p.key == "cross" and self._income
        }
        self._ridges = len(self._sigma) or (1 if self._cross else 0)
        self._cross_at = form_of(model.spec).cross_at
        self._plain = self._given.copy()
        for name, k in self._at.items():
            parameter = model.system.parameters[name]
            if parameter.key == "share":
                self._plain[k] = np.log(self._shares[parameter.owner])
            elif parameter.key in (*_EFFICIENCIES, "minimum"):
                self._plain[k] = 0.0

    def first_round(self, brief: bool) -> list[Floats]:
        """The file's own values, every σ below 1 or above it, and unless `brief` random ones.

        With pooled priors the file's values play no part, unless `starts` asks for them.
        """
        neutral = self._model.spec.estimate.starts_from_priors
        count = self._ridges
        all_alike = [self._with_sigmas(np.full(count, side)) for side in (_BELOW, _ABOVE)]
        extra = 8 + 2 * count if self._income else 2 if count else 0
        return [
            self._neutral() if neutral else self._allowed(self._given),
            *all_alike[: 2 if count else 1],
            *self.random(0 if brief else extra),
        ]

    def _neutral(self) -> Floats:
        """The observed shares, the priors' means, and otherwise no effect of anything."""
        s, theta = self._model.system, self._plain.copy()
        means = {prior.name: prior.mean for prior in self._model.priors}
        for name, k in self._at.items():
            parameter = s.parameters[name]
            if parameter.key == "alpha":
                theta[k] = self._shares[parameter.owner]
            elif parameter.key != "share" and parameter.detail not in ("midpoint", "power"):
                theta[k] = s.handles[name].to_model(means.get(name, 0.0))
        return self._allowed(theta)

    def random(self, number: int) -> list[Floats]:
        """In pairs, so that each σ is tried as often above 1 as below."""
        starts: list[Floats] = []
        while len(starts) < number:
            drawn = self._rng.random(self._ridges) < 0.5
            for below in (drawn, ~drawn):
                jitter = self._rng.uniform(-0.3, 0.3, len(drawn))
                theta = self._with_sigmas(np.where(below, _BELOW, _ABOVE) + jitter)
                theta[self._income] += self._rng.normal(0, 0.2, len(self._income))
                starts.append(self._allowed(theta))
        return starts[:number]

    def neighbours(self, theta: Floats, thorough: bool, near: bool = False) -> list[Floats]:
        """A minimum with one nest carried across its ridge.

        If `thorough`, also with a nest and its parent both across, and with a nest at either foot
        of its ridge, where psis at their bounds make further minima. If only `near` ridges are
        to be crossed, a σ far below 1 is left where it is.
        """
        if not self._income:
            return []
        crossable = [n for n, k in self._sigma.items() if self._low[k] < 1 < self._high[k]]
        crossable = [n for n in crossable if not near or theta[self._sigma[n]] > _FAR_BELOW]
        starts = [self._crossed(theta, nest) for nest in crossable]
        for nest in crossable if thorough else ():
            if (parent := self._tree.parent.get(nest)) in crossable:
                starts.append(self._crossed(self._crossed(theta, nest), parent))
            feet = [foot for foot in _FEET if abs(theta[self._sigma[nest]] - foot) > 0.05]
            starts += [self._at_foot(theta, nest, foot) for foot in feet]
        return starts

    def moved(self, theta: Floats, nest: str, sigma: float) -> Floats:
        """With a new σ, and the nest's income effects kept as far as moderate psis can."""
        old = theta[self._at[f"{nest}.sigma"]]
        ratio = np.clip((1 - old) / (1 - sigma), -1.5, 1.5) if sigma != 1 else 1.0
        return self._stretched(theta, nest, sigma, ratio)

    def _crossed(self, theta: Floats, nest: str) -> Floats:
        return self.moved(theta, nest, _ABOVE if theta[self._sigma[nest]] < 1 else _BELOW)

    def _at_foot(self, theta: Floats, nest: str, sigma: float) -> Floats:
        """With σ near 1, and the psis of the nest's children far apart."""
        centre = self._mean(theta, nest, "psi")
        gaps = [abs(self._mean(theta, c, "psi") - centre) for c in self._tree.children[nest]]
        side = np.sign((1 - theta[self._sigma[nest]]) * (1 - sigma))
        return self._stretched(theta, nest, sigma, side * _FAR / max(*gaps, 1e-3))

    def _stretched(self, theta: Floats, nest: str, sigma: float, ratio: float) -> Floats:
        """With the differences between the children's efficiencies multiplied by a ratio."""
        theta = theta.copy()
        theta[self._leader[self._at[f"{nest}.sigma"]]] = sigma
        for key in _EFFICIENCIES:
            centre = self._mean(theta, nest, key)
            for child in self._tree.children[nest]:
                shift = (ratio - 1) * (self._mean(theta, child, key) - centre)
                for good in self._tree.goods_in(child):
                    if f"{good}.{key}" in self._at:
                        theta[self._at[f"{good}.{key}"]] += shift
        return self._allowed(theta)

    def _mean(self, theta: Floats, node: str, key: str) -> float:
        goods = self._tree.goods_in(node)
        values = [theta[self._at[f"{i}.{key}"]] if f"{i}.{key}" in self._at else 0 for i in goods]
        return float(np.average(values, weights=[self._shares[i] for i in goods]))

    def _with_sigmas(self, sigmas: Floats) -> Floats:
        theta = self._plain.copy()
        if self._cross:
            theta[list(self._cross)] = self._cross_at(sigmas[0]) * np.array([*self._cross.values()])
        else:
            theta[list(self._sigma.values())] = sigmas
        return self._allowed(theta)

    def _allowed(self, theta: Floats) -> Floats:
        return np.asarray(np.clip(theta, self._low, self._high)[self._leader])
