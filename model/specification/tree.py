"""The nest tree: which goods compete with which."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cesdemand.model.errors import listing, nearest
from cesdemand.model.limits import MAX_DEPTH


@dataclass(frozen=True)
class Tree:
    """Nests and goods, each listed from the top down and from left to right."""

    root: str
    nests: tuple[str, ...]
    goods: tuple[str, ...]
    children: Mapping[str, Sequence[str]]
    parent: Mapping[str, str]
    depth: Mapping[str, int]

    @classmethod
    def of(cls, children: Mapping[str, Sequence[str]]) -> "Tree":
        """The tree that the nests describe, or a ValueError that says why they are not one."""
        parent = _parents(children)
        _refuse_cycles(children, parent)
        root = _root(children, parent)
        depth, order, waiting = {root: 0}, [], [root]
        while waiting:
            node = waiting.pop()
            order.append(node)
            if depth[node] > MAX_DEPTH:
                raise ValueError(f"'{node}' lies deeper than the limit of {MAX_DEPTH} nests.")
            for child in reversed(children.get(node, ())):
                depth[child] = depth[node] + 1
                waiting.append(child)
        nests = tuple(node for node in order if node in children)
        goods = tuple(node for node in order if node not in children)
        return cls(root, nests, goods, children, parent, depth)

    def goods_in(self, node: str) -> list[str]:
        """The goods at or below a node."""
        if node not in self.children:
            return [node]
        return [good for child in self.children[node] for good in self.goods_in(child)]

    def top_down(self) -> list[list[str]]:
        """Each nest that holds goods, with them, from the top down and small branches first.

        A nest that holds only nests joins the next group.
        """
        groups: list[list[str]] = [[]]
        waiting = [self.root]
        while waiting:
            nest = waiting.pop()
            nests = [child for child in self.children[nest] if child in self.children]
            goods = [child for child in self.children[nest] if child not in self.children]
            groups[-1] += [nest, *goods]
            if goods:
                groups.append([])
            waiting += sorted(nests, key=lambda child: len(self.goods_in(child)))[::-1]
        return groups[:-1]


def _parents(children: Mapping[str, Sequence[str]]) -> dict[str, str]:
    parent: dict[str, str] = {}
    for nest, members in children.items():
        if len(members) < 2:
            raise ValueError(f"nests.{nest}.of: a nest needs two or more goods or nests.")
        for member in members:
            if parent.get(member) == nest:
                raise ValueError(f"nests.{nest}.of lists '{member}' twice. Remove one.")
            if member in parent:
                raise ValueError(
                    f"'{member}' is in two nests, '{parent[member]}' and '{nest}'. Keep it in one."
                )
            parent[member] = nest
    return parent


def _refuse_cycles(children: Mapping[str, Sequence[str]], parent: Mapping[str, str]) -> None:
    cleared: set[str] = set()
    for node in children:
        path: dict[str, None] = {}
        while node in parent and node not in cleared:
            if node in path:
                cycle = [*list(path)[list(path).index(node) :], node]
                raise ValueError(
                    f"the nests form a cycle: {' holds '.join(reversed(cycle))}. "
                    "A nest cannot lie inside itself."
                )
            path[node] = None
            node = parent[node]
        cleared.update(path)


def _root(children: Mapping[str, Sequence[str]], parent: Mapping[str, str]) -> str:
    roots = [nest for nest in children if nest not in parent]
    if len(roots) == 1:
        return roots[0]
    leaves = [node for node in parent if node not in children]
    slips = [
        f" Is '{leaf}' a misspelling of '{root}'?"
        for root in roots[:6]
        if (leaf := nearest(root, leaves, cutoff=0.8))
    ]
    raise ValueError(
        f"the tree needs one top nest, but no nest holds {listing(roots)}." + "".join(slips)
    )
