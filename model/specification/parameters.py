"""A model's parameters, one by one, under the names that users give them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cesdemand.model.specification.history import History
from cesdemand.model.specification.spec import Spec


@dataclass(frozen=True)
class Parameter:
    """One number in the model file."""

    owner: str  # a good, a nest or a table
    key: str
    detail: str | None  # the series of a shifter, say
    value: float | None  # None: not given, and without a default
    table: tuple[str, ...] = ("goods",)  # what holds its owner in the model file
    unit: float = 1.0  # what it is divided by in the Pyomo model

    @property
    def name(self) -> str:
        return ".".join(part for part in (self.owner, self.key, self.detail) if part)

    @property
    def kind(self) -> str:
        """Its key, told apart within `logistic`."""
        return f"logistic.{self.detail}" if self.key == "logistic" else self.key

    @property
    def path(self) -> tuple[str, ...]:
        """Where it stands in the model file."""
        return (*self.table, self.owner, self.key, *([self.detail] if self.detail else []))


def list_parameters(spec: Spec, history: History, keys: Sequence[str]) -> list[Parameter]:
    """Each nest's or each good's parameters under some keys."""
    shares, prices = (x.loc[history.base_year].to_dict() for x in (history.shares, history.prices))
    found = []
    for key in keys:
        if key == "sigma":
            found += [
                Parameter(n, key, None, spec.nests[n].sigma, ("nests",)) for n in spec.tree.nests
            ]
        elif key == "minimum":
            found += [
                Parameter(i, key, None, good.minimum, unit=history.per_head_at_base / prices[i])
                for i, good in spec.all_goods.items()
            ]
        else:
            found += [p for i in spec.tree.goods for p in _of_good(spec, i, key, shares[i])]
    return found


def _of_good(spec: Spec, name: str, key: str, observed_share: float) -> Iterator[Parameter]:
    value = getattr(spec.all_goods[name], key)
    if key == "logistic":
        for detail, number in value.model_dump().items() if value else ():
            yield Parameter(name, key, detail, number)
    elif key == "cross":
        for other, good in spec.all_goods.items():
            yield Parameter(name, key, other, value.get(other, good.cross.get(name, 0.0)))
    elif isinstance(value, dict):
        for detail, number in value.items():
            yield Parameter(name, key, detail, number)
    elif key in ("share", "alpha") and value is None:
        yield Parameter(name, key, None, observed_share)
    else:
        yield Parameter(name, key, None, value)
