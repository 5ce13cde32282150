"""The names that a model's variables get in FRML, and its rules written in those names."""

from collections.abc import Collection
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from pyomo.core import Expression, value

from cesdemand.data.gekko.functions import FUNCTIONS
from cesdemand.data.gekko.writer import (
    Term,
    Text,
    added,
    called,
    divided,
    identifier,
    multiplied,
    written,
)
from cesdemand.model.core.components import TIMELESS, family_of, index_of, year_of
from cesdemand.model.core.setting import ByYear, Handle
from cesdemand.model.core.system import System
from cesdemand.model.errors import InputError

Family = tuple[int, tuple[Any, ...]]
_SHORT_NAMES = {
    "old_efficiencies": "old",
    "lagged_prices": "lagged",
    "durable": "",
    "total": "chain_of_total",
}
_RESERVED = {"frml", "after", "after2", "varlist", "val", "runbefore", "runafter", *FUNCTIONS}


class Named(NamedTuple):
    name: str
    handle: Handle


class Names:
    """A series for each variable or named expression that is met. None gets a name in `avoid`."""

    def __init__(self, s: System, avoid: Collection[str]) -> None:
        self._system, self._avoid, self._year = s, avoid, s.future[-1]
        self.taken, self.series = set(_RESERVED), dict[Family, Named]()
        self.renamed: dict[str, str] = {}
        self.waiting: list[Named] = []  # named expressions that still need their identity

    def register(self, wanted: str, handle: Handle) -> str:
        """Returns the name that it has, or would have had but for a clash."""
        name = identifier(wanted, self.taken)
        if name in self._avoid:
            self.renamed[name] = identifier(f"{name}_eq{len(self.renamed) + 1}", self.taken)
        series = Named(self.renamed.get(name, name), handle)
        self.series[family_of(handle.at(self._year))] = series
        if handle.var.ctype is Expression:
            self.waiting.append(series)
        return name

    def of(self, item: Any) -> Named:
        """The series of a variable or a named expression, named after it if it has no name yet."""
        if family_of(item) not in self.series:
            component = item.parent_component()
            key = index_of(item)[:-1]
            block = item.parent_block()
            words, own = list(key), component.local_name
            if block is not self._system.m:
                place = block.parent_component().local_name
                words += [block.index(), _SHORT_NAMES.get(place, place)]
            words.append("price_index" if own == "log_price" else own.removeprefix("log_"))
            name = "_".join(str(word) for word in words if word)
            self.register(name, Handle(component, key, own.startswith("log_")))
        return self.series[family_of(item)]

    def written(self, rule: ByYear) -> Term:
        """A rule for every projected year, as one formula.

        Where it differs in some run of years from that of the second year, a switch on `time`
        turns it into that run's. The last run goes on for ever.
        """
        future, lags = self._system.future, set[tuple[Family, int]]()
        # From the end, so that what later years read as a lag is one in the first years too.
        terms = {t: written(rule(t), partial(self._leaf, t, lags)) for t in reversed(future)}
        whole = usual = terms[future[1]]
        for term, run in groupby(future, terms.__getitem__):
            if term != usual:
                first, *rest = run
                end = first + len(rest) + 1
                off = multiplied(-1.0, self._since(end)) if end in future else 0.0
                change = added(term, multiplied(-1.0, usual))
                whole = added(whole, multiplied(added(self._since(first), off), change))
        return whole

    def _since(self, year: int) -> Term:
        """1 from that year on, and 0 before: from the sign of d, which is never 0."""
        s = self._system
        d = f"({self.of(s.m.time[self._year]).name} {s.base - year + 0.5:+})"
        return Text(f"(0.5 + 0.5*{d}/(({d}**2)**0.5))")

    def _leaf(self, t: int, lags: set[tuple[Family, int]], item: Any) -> Term | None:
        """A variable or a named expression as it is read in the year t."""
        if (year := year_of(item)) == TIMELESS:
            return float(value(item))
        if item.is_named_expression_type() and family_of(item) not in self.series:
            inner = item.expr
            if not hasattr(inner, "args") or inner.is_named_expression_type():
                return None  # just another name for something
        if year <= self._system.last and (family_of(item), t - year) not in lags:
            return float(value(item))
        if year > t:
            raise InputError(f"{item.name} is read in {t}, and a lead cannot be exported.")
        lags.add((family_of(item), t - year))
        name, handle = self.of(item)
        level = divided(Text(name if year == t else f"{name}({year - t})"), handle.unit)
        return called("log", level) if handle.logged else level
