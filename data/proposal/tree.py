"""The nests that are proposed for some goods."""

from cesdemand.model.specification.tree import Tree

Nests = dict[str, tuple[list[str], float]]  # members and sigma

_SIGMA = 0.5
_ADAM: Nests = {  # with Statistics Denmark's sigmas of July 2017
    "total": (["transport", "other"], 0.66613),
    "transport": (["fuel", "cars"], 0.2163),
    "other": (["energy", "non_energy"], 0.81547),
    "non_energy": (["food", "non_food"], 0.56664),
    "non_food": (["goods", "leisure"], 1.0),
    "leisure": (["tourism", "services"], 2.49312),
}
PLACEHOLDERS = {_SIGMA, *(sigma for _, sigma in _ADAM.values())}


def proposed_tree(goods: list[str]) -> tuple[Nests, list[str]]:
    """ADAM's tree as far as the goods allow, and the goods in it.

    Goods that ADAM lacks join its nest of other goods and services, unless its seven are all
    there and cover the spending. Housing is left out, as ADAM leaves it.
    """
    fuel = "fuel" if "fuel" in goods else "motoring"
    tree = {name: [fuel if x == "fuel" else x for x in of] for name, (of, _) in _ADAM.items()}
    seven = [member for members in tree.values() for member in members if member not in tree]
    others = [good for good in goods if good not in seven and (good != "housing" or len(goods) < 3)]
    nests: Nests = {}

    def pruned(name: str) -> list[str]:
        """What takes a nest's place in its parent: itself, its only member, or nothing."""
        members = [m for x in tree[name] for m in (pruned(x) if x in tree else {x} & set(goods))]
        extra = others if name == "non_food" and not set(seven) <= set(goods) else []
        if len(members + extra) < 2:
            return members + extra
        own = f"{name}_nest" if name in goods else name
        nests[own] = (
            members + extra,
            _ADAM[name][1] if members == tree[name] and not extra else _SIGMA,
        )
        return [own]

    (root,) = pruned("total")
    nests["total"] = nests.pop(root)
    top_down = Tree.of({name: members for name, (members, _) in nests.items()})
    return {name: nests[name] for name in top_down.nests}, list(top_down.goods)
