"""Which parameters estimation may move, and how far: the `[estimate]` table, resolved."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from cesdemand.model.errors import InputError, listing
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.patterns import by_name, select, specificity
from cesdemand.model.specification.spec import Estimate

Bounds = tuple[float, float]

_ANY = (-math.inf, math.inf)
_DEFAULT_BOUNDS = {
    "sigma": (0.0, 10.0),
    "share": (0.0, math.inf),
    "psi": (-5.0, 5.0),
    "epsilon": (-5.0, 5.0),
    "phi": (0.0, 1.0),
    "gamma": (0.05, 1.0),
    "rho": (-0.99, 0.99),
    "logistic.midpoint": (0.01, math.inf),
}
_ALLOWED = {  # what a model file can hold
    "sigma": (0.0, math.inf),
    "share": (0.0, math.inf),
    "gamma": (0.0, 1.999),
    "rho": (-1.0, 1.0),
    "logistic.midpoint": (1e-9, math.inf),
}
_FIXED_UNLESS_FREED = ("omega", "rho", "logistic.midpoint", "logistic.power")
_KIND = "a parameter of this model"


@dataclass(frozen=True)
class Restrictions:
    """Every parameter is either free within bounds, or fixed at a value."""

    free: Mapping[str, Bounds]
    fixed: Mapping[str, float]
    leader: Mapping[str, str]  # for a tied parameter, the first of its group


def resolve(
    parameters: Sequence[Parameter],
    options: Estimate,
    held: Iterable[str],
    narrower: Mapping[str, Bounds],
    known: Mapping[str, float],
) -> Restrictions:
    """The form adds `held` to what stays fixed unless freed, and `narrower` to the bounds.

    `known` are the values that priors with no variance give.
    """
    named = {parameter.name: parameter for parameter in parameters}
    kinds = set(_FIXED_UNLESS_FREED) - ({"omega"} if options.has_default_priors else set())
    fixed_by_default = {*held, *(p.name for p in parameters if p.kind in kinds)}
    is_fixed = {name: name in fixed_by_default for name in named} | _by_hand(named, options)
    is_fixed |= dict.fromkeys(known, True)
    named |= {name: replace(named[name], value=value) for name, value in known.items()}
    given = by_name(options.bounds, named, "estimate.bounds", _KIND)
    asked = {name: (low, high) for name, (low, high) in given.items()}
    free: dict[str, Bounds] = {}
    fixed: dict[str, float] = {}
    leader: dict[str, str] = {}
    for group in _groups(named, options.equal):
        pinned = [named[name] for name in group if is_fixed[name]]
        low, high = _bounds(
            [named[name] for name in group],
            asked,
            {} if pinned else _DEFAULT_BOUNDS | dict(narrower),
        )
        if pinned or low == high:
            fixed |= dict.fromkeys(group, _value(pinned, (low, high)) if pinned else low)
        else:
            free |= dict.fromkeys(group, (low, high))
            leader |= dict.fromkeys(group[1:], group[0])
    if not free:
        raise InputError("estimate.fixed: every parameter is fixed, so there is nothing to find.")
    return Restrictions({name: free[name] for name in named if name in free}, fixed, leader)


def _by_hand(named: Mapping[str, Parameter], options: Estimate) -> dict[str, bool]:
    """Whether each parameter that the user names is fixed. The more specific pattern wins."""
    orders = [(pattern, "fixed") for pattern in options.fixed]
    orders += [(pattern, "free") for pattern in options.free]
    latest: dict[str, tuple[str, str]] = {}
    for pattern, key in sorted(orders, key=lambda order: specificity(order[0])):
        for name in select(pattern, named, f"estimate.{key}", _KIND):
            alternative, other_key = latest.get(name, (pattern, key))
            if other_key != key and specificity(alternative) == specificity(pattern):
                raise InputError(f"estimate: {name} is both fixed and free. Remove one.")
            latest[name] = pattern, key
    return {name: key == "fixed" for name, (_, key) in latest.items()}


def _groups(named: Mapping[str, Parameter], equal: list[list[str]]) -> list[list[str]]:
    """The parameters in groups that must be equal, most of them alone."""
    group = {name: [name] for name in named}
    for patterns in equal:
        names = [name for p in patterns for name in select(p, named, "estimate.equal", _KIND)]
        if len(set(names)) < 2:
            raise InputError(f"estimate.equal: {patterns} must name two or more parameters.")
        merged = list(dict.fromkeys(member for name in names for member in group[name]))
        group |= dict.fromkeys(merged, merged)
    return list({id(members): members for members in group.values()}.values())


def _bounds(
    group: list[Parameter], asked: Mapping[str, Bounds], defaults: Mapping[str, Bounds]
) -> Bounds:
    """What the bounds of tied parameters have in common. The user's replace the defaults."""
    own = [asked[p.name] for p in group if p.name in asked]
    own = own or [defaults.get(p.kind, _ANY) for p in group]
    every = own + [_ALLOWED.get(p.kind, _ANY) for p in group]
    low, high = max(pair[0] for pair in every), min(pair[1] for pair in every)
    shares = any(p.key == "share" for p in group)
    if low > high or low == math.inf or high == -math.inf or (shares and high == 0):
        raise InputError(
            f"estimate.bounds: no value of {' = '.join(p.name for p in group)} lies in all of "
            f"{listing(dict.fromkeys(str(list(pair)) for pair in every if pair != _ANY))}, "
            "which come from `bounds`, `equal` and the values that it can take."
        )
    return low, high


def _value(pinned: list[Parameter], bounds: Bounds) -> float:
    first = pinned[0]
    if first.value is None:
        raise InputError(f"estimate.fixed: {first.name} is fixed, but has no value. Give it one.")
    for other in pinned[1:]:
        if other.value not in (first.value, None):
            raise InputError(
                f"estimate.equal: {first.name} and {other.name} must be equal, but are fixed at "
                f"{first.value:g} and {other.value:g}."
            )
    if not bounds[0] <= first.value <= bounds[1] or (first.key == "share" and not first.value):
        raise InputError(
            f"estimate: {first.name} is fixed at {first.value:g}, outside the bounds "
            f"{list(bounds)}. Change the value or the bounds."
        )
    return first.value
