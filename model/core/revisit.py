"""Years of history that a scenario solves again, with the equations of a projection.

The data need not obey those equations: a given stock may not follow from purchases, say. So each
gets an add factor. The baseline keeps the data and solves for these; a scenario does the reverse.
"""

from typing import Any

from pyomo.core import Constraint, Set, Var

from cesdemand.model.core.components import family_of, members, year_of
from cesdemand.model.core.system import System


def add_past_factors(s: System) -> None:
    """Once every block is built."""
    rows = [row for row in revisited_equations(s) if not _fills_a_gap(row)]
    keys = {family: str(k) for k, family in enumerate(dict.fromkeys(map(family_of, rows)))}
    cells = [(keys[family_of(row)], year_of(row)) for row in rows]
    s.m.past_add = Var(Set(initialize=cells, dimen=2), initialize=0)
    for row, cell in zip(rows, cells, strict=True):
        left, right = row.expr.args
        row.set_value(left == right + s.m.past_add[cell])


def revisited_equations(s: System) -> list[Any]:
    """Those of the blocks that are stated for `future` alone, in the years that history has."""
    if not s.revisited:
        return []
    return [
        row
        for row in members(s.components(*s.blocks), Constraint)
        if year_of(row) in s.revisited
        and any(part is s.m.future for part in row.parent_component().index_set().subsets())
    ]


def to_scenario(s: System) -> dict[str, Any]:
    """For `Problem.swap`: in those years, add factors are given, and the outcomes are not."""
    if not s.revisited:
        return {}
    t = s.revisited[0]
    given = {family_of(s.series[name].at(t)) for name in s.history.exogenous}
    found = [handle for handle in s.observed if family_of(handle.at(t)) not in given]
    return {
        "fix": [s.m.past_add, [s.m.add[i, t] for i in s.goods for t in s.revisited]],
        "free": [handle.at(t) for handle in found for t in s.revisited],
    }


def _fills_a_gap(row: Any) -> bool:
    """Whether it gives a variable that the data lack in its year."""
    left = row.expr.args[0]
    return getattr(left, "ctype", None) is Var and not left.fixed and year_of(left) == year_of(row)
