"""The nests that are proposed for some goods."""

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


def proposed_tree(goods: list[str]) -> tuple[Nests, list[str]]:
    """ADAM's tree if its goods are there, or else one nest; and the goods in it."""
    fuel = "fuel" if "fuel" in goods else "motoring"
    nests = {
        name: ([fuel if member == "fuel" else member for member in members], sigma)
        for name, (members, sigma) in _ADAM.items()
    }
    seven = [member for members, _ in nests.values() for member in members if member not in nests]
    return (nests, seven) if set(seven) <= set(goods) else ({"total": (goods, _SIGMA)}, goods)
