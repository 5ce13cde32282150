"""Equations in an order in which Gauss-Seidel converges."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from cesdemand.data.gekko.writer import Statement


def in_solving_order(statements: Sequence[Statement], rank: Mapping[str, int]) -> list[Statement]:
    """Each after those that it reads. A loop is cut, and damped, at its series of lowest rank."""
    by_name = {statement.name: statement for statement in statements}
    place = {name: k for k, name in enumerate(by_name)}
    reads = {
        name: sorted((s.reads & by_name.keys()) - {name}, key=place.__getitem__)
        for name, s in by_name.items()
    }
    cut: set[str] = set()
    while True:
        try:
            graph = {name: [x for x in read if x not in cut] for name, read in reads.items()}
            TopologicalSorter(graph).prepare()
            break
        except CycleError as error:
            cut.add(min(error.args[1], key=lambda name: (rank.get(name, len(rank)), place[name])))
    ordered: dict[str, None] = {}
    waiting = [*reversed(by_name)]
    while waiting:  # depth first, which keeps related equations together
        if missing := [name for name in graph[waiting[-1]] if name not in ordered]:
            waiting += reversed(missing)
        else:
            ordered[waiting.pop()] = None
    return [by_name[name].damped() if name in cut else by_name[name] for name in ordered]
