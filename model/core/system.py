"""Blocks of equations, what they declare, and the Pyomo model that they build together."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from pyomo.core import Block as NewBlock
from pyomo.core import ConcreteModel, Constraint, Set, Var

from cesdemand.model.core.components import new_components
from cesdemand.model.core.setting import ByYear, Expr, Handle, Horizon, Setting, Step
from cesdemand.model.errors import InputError
from cesdemand.model.specification.history import History
from cesdemand.model.specification.parameters import Parameter
from cesdemand.model.specification.spec import Spec

Kind = TypeVar("Kind", bound="EquationBlock")


@dataclass(frozen=True)
class InputSeries:
    """An exogenous series. History has it from the data, and a scenario can give it any path."""

    name: str
    title: str  # as it reads in a sentence, such as "the carbon tax"
    unit: str
    logged: bool = False  # whether it must be positive, and enters the model in logs
    source: str | float | None = None  # its column if that has another name, or a constant
    default: float | None = None  # where the data lack it; without one, that is an error


@dataclass(frozen=True)
class ResultSeries:
    """A column of the result files, which goals, limits and user equations can read too."""

    name: str
    title: str
    unit: str
    rule: Callable[["System", int], Expr]  # its value in a year, in the data's units
    positive: bool = False  # if so, its changes are given in per cent
    banded: bool = True  # whether it gets uncertainty bands
    listed: bool = True  # whether summaries show it among the further results
    # Adds the equations that the rule needs, if they are left out until something reads it.
    on_demand: Callable[["System"], None] | None = None


class EquationBlock:
    """Some equations, and the names that they need and give. Only `build` uses Pyomo.

    docs/architecture.md has a worked example.
    """

    needs: ClassVar[tuple[type["EquationBlock"], ...]] = ()  # the blocks whose variables it reads
    optional: ClassVar[bool] = False  # if so, it is left out where the data have none of its inputs

    def __init__(self, model: "Declarations") -> None:
        self.model, self.spec, self.history = model, model.spec, model.history
        self.components: list[Any] = []  # what `build` has added to the Pyomo model
        self.export_names: dict[str, Handle] = {}  # for its fixed series that are no results

    @classmethod
    def inputs(cls, spec: Spec) -> Iterable[InputSeries]:
        """The series to read from the data."""
        return ()

    @classmethod
    def parameters(cls, spec: Spec, history: History) -> Iterable[Parameter]:
        """The numbers of the model file that become fixed variables, under their keys."""
        return ()

    def results(self) -> Iterable[ResultSeries]:
        """Its columns of the result files."""
        return ()

    def sizes(self) -> Mapping[str, float]:
        """The usual size of those of its series that can be zero, by which they are scaled."""
        return {}

    def looks_ahead(self) -> bool:
        """Whether any of its equations reads a later year."""
        return False

    def build(self, s: "System") -> None:
        """Add variables and constraints to `s.m`, each with the year as its last index."""


class Declarations:
    """What a model's blocks declare. It is known without building any of them."""

    def __init__(self, spec: Spec, history: History, kinds: Iterable[type[EquationBlock]]) -> None:
        self.spec, self.history = spec, history
        self.blocks: dict[type[EquationBlock], EquationBlock] = {}
        self.inputs: dict[str, InputSeries] = {}
        self.results: dict[str, ResultSeries] = {}
        _add_series(self.inputs, (series for kind in kinds for series in kind.inputs(spec)))
        for kind in kinds:
            self.blocks[kind] = kind(self)
            _add_series(self.results, self.blocks[kind].results())

    def __getitem__(self, kind: type[Kind]) -> Kind:
        return cast(Kind, self.blocks[kind])

    @property
    def sizes(self) -> dict[str, float]:
        return {name: x for block in self.blocks.values() for name, x in block.sizes().items()}

    @property
    def exogenous(self) -> list[str]:
        """The series that a scenario can move."""
        return [*self.history.series, *self.spec.add_factors]


def _add_series(known: dict[str, Any], new: Iterable[InputSeries | ResultSeries]) -> None:
    for series in new:
        if (first := known.setdefault(series.name, series)) is not series:
            raise InputError(
                f"the name '{series.name}' is needed both for {first.title} and for "
                f"{series.title}. Rename the series or the good."
            )


class _Results(dict[str, ByYear]):
    """Each result by name. One that is `on_demand` gets its equations when it is first read."""

    def __init__(self, s: "System") -> None:
        self._system, declared = s, s.declared.results.values()
        super().__init__({x.name: partial(x.rule, s) for x in declared if not x.on_demand})

    def __missing__(self, name: str) -> ByYear:
        result = self._system.declared.results.get(name)
        if result is None or result.on_demand is None:
            raise LookupError(f"this model has no result '{name}'.")
        result.on_demand(self._system)
        return self.setdefault(name, partial(result.rule, self._system))


class System(Setting):
    """A Pyomo model, `m`, with the blocks that have built it. `s[Taxes]` is the block of taxes.

    Data and parameters are fixed variables, so that another mode can free them.
    """

    def __init__(self, declared: Declarations, horizon: Horizon) -> None:
        super().__init__(declared.spec, declared.history, horizon)
        self.declared, self.years = declared, range(self.first, max(self.last, horizon.until) + 1)
        self.blocks: dict[type[EquationBlock], EquationBlock] = {}  # those built, in that order
        self.parameters: dict[str, Parameter] = {}
        self.handles: dict[str, Handle] = {}  # of the parameters
        self.series: dict[str, Handle] = {}  # exogenous
        self.observed: list[Handle] = []  # those and all others that history has as data
        self.results = _Results(self)
        self.sizes = declared.sizes
        self.steps: dict[str, Step] = {}  # by the name of the constraint
        m = self.m = ConcreteModel(name="cesdemand")
        m.years = Set(initialize=self.years)
        m.future = Set(initialize=self.future)
        m.later_years = Set(initialize=self.years[1:])
        m.goods = Set(initialize=self.tree.goods)
        m.nests = Set(initialize=self.tree.nests)
        m.baseline = NewBlock()
        # The components that a baseline solves for, and that a shock leaves as they are there.
        self.baseline_only: list[Any] = [m.baseline]
        # Fixed series that take a rule's values once the baseline is solved.
        self.recorded: list[tuple[Handle, ByYear]] = []

    def __getitem__(self, kind: type[Kind]) -> Kind:
        if kind not in self.blocks:
            raise LookupError(f"the block {kind.__name__} is not built yet. Name it in `needs`.")
        return cast(Kind, self.blocks[kind])

    def add(self, kind: type[EquationBlock]) -> None:
        """Build a block, after those that it needs."""
        if kind in self.blocks:
            return
        for needed in kind.needs:
            self.add(needed)
        self._add_parameters(kind.parameters(self.spec, self.history))
        block = self.blocks[kind] = self.declared[kind]
        with new_components(self.m) as block.components:
            block.build(self)

    def components(self, *kinds: type[EquationBlock]) -> list[Any]:
        """The variables and constraints of some blocks."""
        return [item for kind in kinds for item in self[kind].components]

    @property
    def looks_ahead(self) -> bool:
        return any(block.looks_ahead() for block in self.blocks.values())

    def require(self, names: Iterable[str]) -> None:
        """Read some results now, so that they have their equations."""
        for name in names:
            self.results[name](self.last)

    def observe(self, handle: Handle, values: Any) -> None:
        """Fix a variable at its history, and start the years after at the last value."""
        known = handle.to_model(np.nan_to_num(np.asarray(values, dtype=float))).tolist()
        for t, number in zip(self.history.years, known, strict=True):
            handle.at(t).fix(number)
        for t in self.projected:
            handle.at(t).set_value(known[-1])
        self.observed.append(handle)

    def at_baseline(self, handle: Handle) -> Handle:
        """A copy of a series, which holds the baseline's values in a scenario too."""
        b, name = self.m.baseline, handle.var.local_name
        if b.component(name) is None:
            b.add_component(name, Var(handle.var.index_set(), dense=False))
            b.add_component(f"same_{name}", Constraint(handle.var.index_set()))
        copy, same = replace(handle, var=b.component(name)), b.component(f"same_{name}")
        for t in (t for t in self.years if copy.at(t).value is None):
            copy.at(t).set_value(handle.at(t).value)
            if t in self.projected or not handle.at(t).fixed:
                same[copy.at(t).index()] = copy.at(t) == handle.at(t)
            else:
                copy.at(t).fix()
        return copy

    def _add_parameters(self, parameters: Iterable[Parameter]) -> None:
        """One Pyomo variable for each key. `share` is in logs, as `log_share`."""
        for key, group in groupby(parameters, lambda parameter: parameter.key):
            members = {(p.owner, p.detail) if p.detail else (p.owner,): p for p in group}
            var = Var([index if len(index) > 1 else index[0] for index in members])
            self.m.add_component("log_share" if key == "share" else key, var)
            for index, p in members.items():
                handle = Handle(var, index, logged=key == "share", unit=p.unit)
                handle.at().fix(float(handle.to_model(0.5 if p.value is None else p.value)))
                self.parameters[p.name], self.handles[p.name] = p, handle
