"""What is believed before the data are seen: the standard priors, and the user's own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cesdemand.model.errors import InputError, listing
from cesdemand.model.specification.freedom import Freedom
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.patterns import select, specificity
from cesdemand.model.specification.spec import Belief, Spec

_SIGMA = 0.6
# Stored files rely on these means and spreads. Better ones need a key of their own.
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
_IN_LOGS = ("sigma", "gamma")
_KINDS = {"price_elasticity": "marshall", "compensated_elasticity": "hicks"}


class Elasticity(NamedTuple):
    """A long-run elasticity in the last ordinary year, as `elasticities.csv` names it."""

    kind: str
    good: str
    with_respect_to: str


@dataclass(frozen=True)
class Prior:
    """A normal distribution for a parameter or an elasticity, or for its log."""

    name: str
    mean: float  # in logs, the median
    spread: float
    logged: bool = False
    standard: bool = False  # it then yields to data that contradict it
    elasticity: Elasticity | None = None


def own_priors(spec: Spec, parameters: Sequence[Parameter]) -> dict[str, Prior]:
    """The user's, by full name. The more specific pattern wins."""
    found: dict[str, Prior] = {}
    for pattern in sorted(spec.estimate.priors, key=specificity):
        belief = spec.estimate.priors[pattern]
        elasticities = _elasticities(spec.tree.goods, cross="elasticity." in pattern.casefold())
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
    own_price = elasticity and elasticity.kind != "budget" and elasticity[1] == elasticity[2]
    if own_price and belief.mean > 0:
        raise InputError(
            f"estimate.priors: {name} has the mean {belief.mean:g}, so that a dearer good would "
            f"sell more. Did you mean {-belief.mean:g}?"
        )
    if name.endswith((".sigma", ".share")) and belief.mean < 0:
        raise InputError(f"estimate.priors: {name} cannot be negative, as its mean is.")
    return Prior(name, belief.mean, belief.spread, elasticity=elasticity)


def known_values(own: Mapping[str, Prior]) -> dict[str, float]:
    """The parameters that a prior without a spread fixes."""
    return {name: p.mean for name, p in own.items() if not p.spread and not p.elasticity}


def all_priors(
    spec: Spec,
    history: History,
    parameters: Sequence[Parameter],
    freedom: Freedom,
    cross_at: Callable[[float], float],
) -> list[Prior]:
    """Those that enter the objective. The user's replaces the standard one of the same name."""
    own = own_priors(spec, parameters)
    idle = [name for name, p in own.items() if name in freedom.fixed and p.spread]
    if named := [name for name in idle if name in spec.estimate.priors]:
        raise InputError(
            f"estimate.priors: a prior cannot move what is fixed: {listing(named)}. Name it in "
            "`free`, or remove its prior."
        )
    if idle and len(idle) == len(own):
        raise InputError(f"estimate.priors: all that they name is fixed: {listing(idle)}.")
    standard = (
        _standard(spec, history, parameters, cross_at) if spec.estimate.standard_priors else ()
    )
    every = {p.name: p for p in standard if p.name not in freedom.leader} | own
    return [prior for name, prior in every.items() if name not in freedom.fixed]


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
    for name, elasticity in _elasticities(spec.tree.goods, cross=False).items():
        if elasticity.kind == "budget":
            yield Prior(name, *_STANDARD["budget"], standard=True, elasticity=elasticity)
