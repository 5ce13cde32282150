"""A Pyomo model translated once, with all its values in one vector."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Var

from cesdemand.model.core.components import family_of, members, year_of
from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats, Ints
from cesdemand.solvers.translation.assembly import Derivatives, Values
from cesdemand.solvers.translation.encoding import encode
from cesdemand.solvers.translation.formula import Shape, sort_by_shape


class Program:
    """Every variable and constraint of a model, fixed or free, active or not.

    A point `z` holds one value for each variable. Solves map points to points and leave the
    Pyomo model as it was.
    """

    def __init__(self, model: Any, active_only: bool = False) -> None:
        self.model = model
        self.variables = list(model.component_data_objects(Var))
        self.constraints = list(
            model.component_data_objects(Constraint, active=True if active_only else None)
        )
        self.position = {id(variable): k for k, variable in enumerate(self.variables)}
        self._row = {id(constraint): k for k, constraint in enumerate(self.constraints)}
        self._members: dict[tuple[int, Any], tuple[Any, list[int]]] = {}  # by component and kind
        self.variable_years = _years(self.variables)
        self.row_years = _years(self.constraints)
        stated = [constraint.to_bounded_expression(True) for constraint in self.constraints]
        self.row_lower = _bounds((low for low, _, _ in stated), -np.inf)
        self.row_upper = _bounds((high for _, _, high in stated), np.inf)
        self.row_sizes = np.ones(len(self.constraints))  # what each row has been divided by
        self.lower = _bounds((variable.lb for variable in self.variables), -np.inf)
        self.upper = _bounds((variable.ub for variable in self.variables), np.inf)
        self.shapes = self.shapes_of(body for _, body, _ in stated)
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError("the model has several active objectives. Deactivate all but one.")
        self.objective: Any = objectives[0] if objectives else None
        costs = [objective.expr * int(objective.sense) for objective in objectives]
        self.objective_shapes = self.shapes_of(costs)

    def shapes_of(self, expressions: Iterable[Any]) -> list[Shape]:
        """With a row for each expression."""
        return sort_by_shape(encode(expressions, self.position))

    def scaled(self, sizes: Floats) -> "Program":
        """A copy with each row divided by its size."""
        other = copy(self)
        other.shapes = [replace(x, signs=x.signs / sizes[x.rows]) for x in self.shapes]
        other.row_lower, other.row_upper = self.row_lower / sizes, self.row_upper / sizes
        other.row_sizes = self.row_sizes * sizes
        return other

    def point(self) -> Floats:
        """The Pyomo model's current values."""
        return np.array([variable.value or 0.0 for variable in self.variables], dtype=float)

    def store(self, z: Floats) -> None:
        """Put a point into the Pyomo model."""
        for variable, number in zip(self.variables, z.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    def columns(self, *items: Any) -> Ints:
        """The positions of the variables in some components, blocks or single variables."""
        return self._places(items, Var, self.position)

    def rows(self, *items: Any) -> Ints:
        """The positions of the constraints in some components, blocks or single constraints."""
        return self._places(items, Constraint, self._row)

    def _places(self, items: Iterable[Any], kind: Any, place: Mapping[int, int]) -> Ints:
        found: list[int] = []
        for item in items:
            if (single := place.get(id(item))) is not None:
                found.append(single)
            elif isinstance(item, list | tuple):
                found += self._places(item, kind, place).tolist()
            else:
                if (key := (id(item), kind)) not in self._members:
                    self._members[key] = item, [place[id(x)] for x in members([item], kind)]
                found += self._members[key][1]
        return np.array(found, dtype=np.int64)

    @cached_property
    def _families(self) -> Ints:
        """A number for each variable, which is the same for those that differ only in the year."""
        found: dict[Any, int] = {}
        return np.array([found.setdefault(family_of(v), len(found)) for v in self.variables])

    def repeat_year(self, z: Floats, year: int, over: range) -> Floats:
        """The point with one year's values copied to other years."""
        family, years = self._families, self.variable_years
        value = np.full(family.max() + 1, np.nan)
        value[family[years == year]] = z[years == year]
        copied = (years >= over.start) & (years < over.stop) & ~np.isnan(value[family])
        return np.where(copied, value[family], z)


class Formulas:
    """Expressions in a program's variables, ready to be evaluated at any point."""

    def __init__(self, program: Program, expressions: Iterable[Any]) -> None:
        self._shapes, self._width = program.shapes_of(expressions), len(program.variables)
        self._count = max((int(shape.rows.max()) + 1 for shape in self._shapes), default=0)

    @classmethod
    def by_year(
        cls, program: Program, rules: Iterable[Callable[[int], Any]], years: Sequence[int]
    ) -> "Formulas":
        """Each rule's years in turn."""
        return cls(program, (rule(t) for rule in rules for t in years))

    def __call__(self, z: Floats) -> Floats:
        return self._values(z)

    def jacobian(self, columns: Ints) -> Derivatives:
        """Their derivatives with respect to some variables, in the order given."""
        rows = [(self._shapes, np.arange(self._count))]
        return Derivatives(rows, self._count, places_of(columns, self._width), 1)

    @cached_property
    def _values(self) -> Values:
        return Values([(self._shapes, np.arange(self._count))], self._count)


def places_of(columns: Ints, width: int) -> Ints:
    """Each variable's place among some, or -1."""
    places = np.full(width, -1)
    places[columns] = np.arange(len(columns))
    return places


def _years(items: Sequence[Any]) -> Ints:
    return np.array([year_of(item) for item in items], dtype=np.int64)


def _bounds(numbers: Iterable[float | None], absent: float) -> Floats:
    return np.array([absent if number is None else number for number in numbers], dtype=float)
