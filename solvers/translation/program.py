"""A Pyomo model translated once, with all its values in one vector."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import Constraint, Objective, Var

from cesdemand.model.equations.components import members, year_of
from cesdemand.model.errors import InputError
from cesdemand.solvers.arrays import Floats, Ints, Mask
from cesdemand.solvers.translation.assembly import Assembly, Compiled
from cesdemand.solvers.translation.shapes import sort_by_shape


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
        bounded = [constraint.to_bounded_expression(True) for constraint in self.constraints]
        self.row_lower = _bounds((lower for lower, _, _ in bounded), -np.inf)
        self.row_upper = _bounds((upper for _, _, upper in bounded), np.inf)
        self.row_sizes = np.ones(len(self.constraints))  # what each row has been divided by
        self.lower = _bounds((variable.lb for variable in self.variables), -np.inf)
        self.upper = _bounds((variable.ub for variable in self.variables), np.inf)
        self.shapes = sort_by_shape((body for _, body, _ in bounded), self.position)
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError("the model has several active objectives. Deactivate all but one.")
        self.objective: Any = objectives[0] if objectives else None
        costs = [objective.expr * int(objective.sense) for objective in objectives]
        self.objective_shapes = sort_by_shape(costs, self.position)

    def scaled(self, sizes: Floats) -> "Program":
        """A copy with each row divided by its size."""
        other = copy(self)
        other.shapes = [copy(shape) for shape in self.shapes]
        for shape in other.shapes:
            shape.signs = shape.signs / sizes[shape.rows]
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

    def repeat_year(self, z: Floats, year: int, over: range) -> Floats:
        """The point with one year's values copied to other years."""
        family, years = self._families, self.variable_years
        value = np.full(family.max() + 1, np.nan)
        value[family[years == year]] = z[years == year]
        copied = (years >= over.start) & (years < over.stop) & ~np.isnan(value[family])
        return np.where(copied, value[family], z)

    @cached_property
    def _families(self) -> Ints:
        """A number shared by the variables that differ only in their year."""
        found: dict[Any, int] = {}
        keys = (
            (id(v.parent_component()), index[:-1] if type(index := v.index()) is tuple else ())
            for v in self.variables
        )
        return np.array([found.setdefault(key, len(found)) for key in keys])


class Formulas:
    """Expressions in a program's variables, ready to be evaluated at any point."""

    def __init__(self, program: Program, expressions: Sequence[Any]) -> None:
        self._shapes = sort_by_shape(expressions, program.position)
        self._count, self._width = len(expressions), len(program.variables)

    def __call__(self, z: Floats) -> Floats:
        return self._values(z)[0]

    def slopes(self, columns: Ints) -> "Slopes":
        """Their derivatives with respect to some variables."""
        return Slopes(self._shapes, np.ones(self._count, dtype=bool), columns, self._width)

    @cached_property
    def _values(self) -> Compiled:
        z = ca.MX.sym("z", self._width)
        rows, none = np.ones(self._count, dtype=bool), np.zeros(self._width, dtype=bool)
        values = Assembly(self._shapes, rows, none, z, np.arange(self._width)).values()
        return Compiled(ca.Function("formulas", [z], [values]))


class Slopes:
    """The Jacobian of some rows with respect to some variables, in the order given."""

    def __init__(self, shapes: Any, rows: Mask, columns: Ints, width: int) -> None:
        z, chosen = ca.MX.sym("z", width), np.zeros(width, dtype=bool)
        chosen[columns] = True
        jacobian = Assembly(shapes, rows, chosen, z, np.arange(width)).jacobian()
        self.symbolic = ca.Function("slopes", [z], [jacobian[:, _ranks(columns).tolist()]])
        self._compiled = Compiled(self.symbolic)
        self._cells = tuple(self.symbolic.sparsity_out(0).get_triplet())

    def __call__(self, z: Floats) -> Floats:
        """As a dense matrix."""
        dense = np.zeros(self.symbolic.size_out(0))
        dense[self._cells] = self._compiled(z)[0]
        return dense

    def largest(self, z: Floats, weights: Floats) -> Floats:
        """By row: the largest finite slope times its column's weight, without sign."""
        rows, columns = (np.array(index, dtype=np.int64) for index in self._cells)
        terms, most = (
            np.abs(self._compiled(z)[0] * weights[columns]),
            np.zeros(self.symbolic.size1_out(0)),
        )
        np.maximum.at(most, rows, np.where(np.isfinite(terms), terms, 0.0))
        return most


def _ranks(numbers: Ints) -> Ints:
    return np.searchsorted(np.unique(numbers), numbers)


def _years(items: Sequence[Any]) -> Ints:
    return np.array([year_of(item) for item in items], dtype=np.int64)


def _bounds(numbers: Iterable[float | None], absent: float) -> Floats:
    return np.array([absent if number is None else number for number in numbers], dtype=float)
