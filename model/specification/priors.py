"""What is believed before the data are seen: the standard priors, and the user's own."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cesdemand.model.errors import InputError, listing
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.patterns import select, specificity
from cesdemand.model.specification.purposes import pooled_table
from cesdemand.model.specification.restrictions import Restrictions
from cesdemand.model.specification.spec import Belief, Spec

_SIGMA = 0.6
# Stored files rely on these means and variances. Better ones need a key of their own.
_STANDARD = {
    "sigma": (_SIGMA, 0.4),  # in logs
    "budget": (1.0, 0.4),
    "psi": (0.0, 0.8),
    "omega": (0.0, 0.006),
    "epsilon": (0.0, 1.0),
    "cycle": (0.0, 2.0),
    "phi": (0.5, 0.2),
    "mu": (0.0, 2.0),
    "gamma": (0.3, 0.3),  # in logs
    "growth": (0.0, 0.05),
    "rho": (0.0, 0.3),
}
# With `pooled_priors`, for what no purpose settles. A trend is in per cent a year.
_GENERAL = _STANDARD | {
    "sigma": (0.7, 0.6),
    "phi": (0.6, 0.35),
    "gamma": (0.2, 0.5),
    "trend": (0.0, 0.5),
    "psi": (0.0, 1.5),
    "omega": (0.0, 0.02),
}
_SETTLED_SIGMA = (0.4, 2.5)  # keeps σ off zero in a nest whose goods all have a purpose
_PENALTIES = ("psi", "omega")
NEUTRAL = {"budget_elasticity": 1.0}  # the value for a good that is the whole budget; else 0
_IN_LOGS = ("sigma", "gamma")
_KINDS = {"price_elasticity": "marshall", "compensated_elasticity": "hicks"}


class Elasticity(NamedTuple):
    """A long-run elasticity in the last year of the sample, as `elasticities.csv` names it."""

    kind: str
    good: str
    with_respect_to: str


@dataclass(frozen=True)
class Prior:
    """A normal distribution for a parameter or an elasticity, or for its log."""

    name: str
    mean: float  # in logs, the median
    std_dev: float
    logged: bool = False
    standard: bool = False  # it then yields to data that contradict it
    elasticity: Elasticity | None = None
    pooled: bool = False  # whether it comes from other countries' data
    penalty: bool = False  # whether it only keeps a value in range, and is no evidence

    @property
    def source(self) -> str:
        """As `priors.csv` names it."""
        if self.pooled or self.penalty:
            return "pooled" if self.pooled else "penalty"
        return "standard" if self.standard else "own"


def own_priors(spec: Spec, parameters: Sequence[Parameter]) -> dict[str, Prior]:
    """The user's, by full name. The more specific pattern wins."""
    found: dict[str, Prior] = {}
    for pattern in sorted(spec.estimate.priors, key=specificity):
        belief = spec.estimate.priors[pattern]
        elasticities = _elasticities(spec.tree.goods, cross="elasticity." in pattern.casefold())
        elasticities |= _trends(spec.tree.goods) if spec.estimate.pooled_priors else {}
        names = dict.fromkeys([*(p.name for p in parameters), *elasticities])
        kind = "a parameter or an elasticity of this model"
        for name in select(pattern, names, "estimate.priors", kind):
            found[name] = _own(name, belief, elasticities.get(name))
    return found


def _elasticities(goods: Sequence[str], cross: bool) -> dict[str, Elasticity]:
    named = {}
    for i in goods:
        named[f"{i}.budget_elasticity"] = Elasticity("budget", i, "budget")
        for key, kind in _KINDS.items():
            named[f"{i}.{key}"] = Elasticity(kind, i, i)
            named |= {f"{i}.{key}.{j}": Elasticity(kind, i, j) for j in goods if cross and j != i}
    return named


def _own(name: str, belief: Belief, elasticity: Elasticity | None) -> Prior:
    own_price = elasticity and elasticity.kind in _KINDS.values() and elasticity[1] == elasticity[2]
    if own_price and belief.mean > 0:
        raise InputError(
            f"estimate.priors: {name} has the mean {belief.mean:g}, so that a dearer good would "
            f"sell more. Did you mean {-belief.mean:g}?"
        )
    if name.endswith((".sigma", ".share")) and belief.mean < 0:
        raise InputError(f"estimate.priors: {name} cannot be negative, as its mean is.")
    return Prior(name, belief.mean, belief.spread, elasticity=elasticity)


def known_values(own: Mapping[str, Prior]) -> dict[str, float]:
    """The parameters that a prior with no variance fixes."""
    return {name: p.mean for name, p in own.items() if not p.std_dev and not p.elasticity}


def all_priors(
    spec: Spec,
    history: History,
    parameters: Sequence[Parameter],
    restrictions: Restrictions,
    cross_at: Callable[[float], float],
) -> list[Prior]:
    """Those that enter the objective. The user's replaces the standard one of the same name."""
    own = own_priors(spec, parameters)
    idle = [name for name, p in own.items() if name in restrictions.fixed and p.std_dev]
    if named := [name for name in idle if name in spec.estimate.priors]:
        raise InputError(
            f"estimate.priors: a prior cannot move what is fixed: {listing(named)}. Name it in "
            "`free`, or remove its prior."
        )
    if idle and len(idle) == len(own):
        raise InputError(f"estimate.priors: all that they name is fixed: {listing(idle)}.")
    standard: Iterable[Prior] = ()
    if spec.estimate.pooled_priors:
        standard = [
            *_general(spec, history, parameters, restrictions),
            *_pooled(spec, history, restrictions),
        ]
    elif spec.estimate.standard_priors:
        standard = _standard(spec, history, parameters, cross_at)
    every = {p.name: p for p in standard if p.name not in restrictions.leader} | own
    return [prior for name, prior in every.items() if name not in restrictions.fixed]


def _standard(
    spec: Spec,
    history: History,
    parameters: Sequence[Parameter],
    cross_at: Callable[[float], float],
) -> Iterator[Prior]:
    shares = history.mean_shares
    for p in parameters:
        if p.kind in _STANDARD:
            yield Prior(p.name, *_STANDARD[p.kind], logged=p.kind in _IN_LOGS, standard=True)
        elif p.kind == "cross" and p.owner < str(p.detail):  # Allen's σ, give or take 1
            size = math.prod(shares[[p.owner, p.detail]])
            yield Prior(
                p.name, cross_at(_SIGMA) * size, (cross_at(1) - cross_at(0)) * size, standard=True
            )
    yield from _on_budget_elasticities(spec)


def _on_budget_elasticities(spec: Spec) -> Iterator[Prior]:
    for name, elasticity in _elasticities(spec.tree.goods, cross=False).items():
        if elasticity.kind == "budget":
            yield Prior(name, *_STANDARD["budget"], standard=True, elasticity=elasticity)


def _general(
    spec: Spec, history: History, parameters: Sequence[Parameter], restrictions: Restrictions
) -> Iterator[Prior]:
    """Only on what no base year can change.

    Efficiencies act through (1 - σ) times psi or omega. So the beliefs are on budget elasticities
    and trends, and those two get a light penalty that keeps them finite as σ nears 1.
    """
    shares, goods = history.shares.loc[history.sample[-1]], spec.all_goods
    settled = {spec.tree.parent[i] for i in goods if goods[i].purpose}
    settled -= {spec.tree.parent[i] for i in goods if not goods[i].purpose}
    for p in parameters:
        if p.kind == "sigma" and p.owner in settled:
            yield Prior(p.name, *_SETTLED_SIGMA, logged=True, standard=True, penalty=True)
        elif p.kind in _GENERAL:
            logged, penalty = p.kind in _IN_LOGS, p.kind in _PENALTIES
            mean, std_dev = _GENERAL[p.kind]
            yield Prior(p.name, mean, std_dev, logged, standard=True, penalty=penalty)
        elif p.kind == "cross" and p.owner < (j := str(p.detail)):  # Allen's σ, give or take 1
            name, share = f"{p.owner}.compensated_elasticity.{j}", float(shares[j])
            elasticity = Elasticity("hicks", p.owner, j)
            yield Prior(name, _SIGMA * share, share, standard=True, elasticity=elasticity)
    yield from _on_budget_elasticities(spec)
    for name, trend in _trends(i for i in goods if f"{i}.omega" in restrictions.free).items():
        mean, std_dev = _GENERAL["trend"]
        yield Prior(name, mean, std_dev, standard=True, elasticity=trend)


def _pooled(spec: Spec, history: History, restrictions: Restrictions) -> Iterator[Prior]:
    """By purpose. A good that is nearly the whole budget can hardly move against the rest, so
    each prior is scaled by the rest's share, relative to that in the pooled countries."""
    shares = history.shares.loc[history.sample[-1]]
    elasticities = _elasticities(spec.tree.goods, cross=False)
    elasticities |= _trends(i for i in spec.tree.goods if f"{i}.omega" in restrictions.free)
    for i, good in spec.goods.items():
        for (purpose, quantity), (mean, std_dev, share) in pooled_table().items():
            name = f"{i}.{quantity}"
            if good.durable and quantity == "cycle":  # that of purchases, which swing far more
                continue
            if purpose == good.purpose and (name in elasticities or name in restrictions.free):
                scale, neutral = (1 - float(shares[i])) / (1 - share), NEUTRAL.get(quantity, 0.0)
                mean, std_dev = neutral + scale * (mean - neutral), scale * std_dev
                elasticity = elasticities.get(name)
                yield Prior(name, mean, std_dev, standard=True, elasticity=elasticity, pooled=True)


def _trends(goods: Iterable[str]) -> dict[str, Elasticity]:
    """The yearly growth of each desired share at constant prices and budget."""
    return {f"{i}.trend": Elasticity("trend", i, "time") for i in goods}
