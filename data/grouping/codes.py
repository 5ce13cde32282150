"""Which purposes go into which group, so that none is lost and none is counted twice."""

from collections import defaultdict
from dataclasses import dataclass

from cesdemand.data.grouping.classification import Classification
from cesdemand.data.grouping.coicop import code_of
from cesdemand.data.grouping.purposes import Purpose, shown
from cesdemand.data.grouping.recipe import Recipe
from cesdemand.model.errors import InputError, listing


@dataclass(frozen=True)
class Assignment:
    """Each group's purposes with their signs, and what is in none."""

    groups: dict[str, dict[Purpose, int]]
    omitted: list[Purpose]
    split: list[Purpose]  # totals whose parts are used in their place
    dropped: list[str]  # optional groups that the data have nothing of
    left: list[Purpose]  # what no group names, and `rest` takes

    @property
    def used(self) -> list[Purpose]:
        return list(dict.fromkeys(p for members in self.groups.values() for p in members))


def assign(recipe: Recipe, codes: Classification, source: str) -> Assignment:
    """Follow the recipe, or raise an error that names every code that it gets wrong."""
    _check_version(recipe, codes, source)
    groups: dict[str, dict[Purpose, int]] = {name: {} for name in recipe.goods}
    places: dict[Purpose, list[str]] = defaultdict(list)
    lacking: dict[str, list[str]] = defaultdict(list)
    deducted: list[Purpose] = []  # from a total in the same group, and so free for another
    for name, members in recipe.groups.items():
        for member in map(str.strip, members):
            typed, sign = (member[1:], -1) if member[0] in "-−–" else (member, 1)
            if not (found := codes.find(typed, f"groups.{name}")):
                lacking[name].append(typed)
            for purpose in found:
                groups[name][purpose] = sign
                if sign < 0 and any(groups[name].get(x) == 1 for x in codes.above[purpose]):
                    deducted.append(purpose)
                else:
                    places[purpose].append(f"groups.{name}")
    dropped = [name for name in recipe.optional if not groups[name] and name != recipe.rest]
    faults = _lacking({k: v for k, v in lacking.items() if k not in dropped}, codes, source)
    faults += _totals_with_parts(places, codes, deducted)
    omitted = [purpose for typed in recipe.omit for purpose in codes.find(typed, "omit")]
    for purpose in dict.fromkeys(omitted):
        places[purpose].append("omit")
    faults += [
        f"{shown([purpose])} is used twice, in {' and '.join(keys)}. Keep it in one."
        for purpose, keys in places.items()
        if len(keys) > 1
    ][:8]

    spent = places.keys() - (codes.empty & set(omitted))  # a blank part takes nothing with it
    holders = {total for purpose in spent for total in codes.above[purpose]} | set(codes.totals)
    covering = places.keys() - (set(codes.totals) & set(omitted))
    unnamed = [purpose for purpose in codes.purposes.values() if purpose not in places]
    uncovered = [p for p in unnamed if covering.isdisjoint(codes.above[p]) or p in deducted]
    left = codes.outermost([purpose for purpose in uncovered if purpose not in holders])
    if recipe.rest is not None:
        signs = {purpose: 1 + groups[recipe.rest].get(purpose, 0) for purpose in left}
        groups[recipe.rest] = {p: sign for p, sign in (groups[recipe.rest] | signs).items() if sign}
        if not groups[recipe.rest] and not faults:
            faults.append(f"rest: no code is left for '{recipe.rest}'. Remove the key.")
    elif left:
        faults.append(
            f"no group has {shown(left, 50)}. Put each in a group or under `omit`, "
            'or name a group for them all, as in rest = "services".'
        )
    groups = {name: members for name, members in groups.items() if name not in dropped}
    if faults or not groups:
        raise InputError("\n".join(faults) or f"{source} has none of the recipe's codes.")
    return Assignment(groups, omitted, [p for p in uncovered if p in holders], dropped, left)


def _check_version(recipe: Recipe, codes: Classification, source: str) -> None:
    """The two editions give the same numbers to different purposes."""
    named = {code_of(code.lstrip("-−– ")) for members in recipe.groups.values() for code in members}
    old = "coicop-1999" if named & {"123", "124", "125", "126", "127"} else None
    if (written := recipe.classification or old) and codes.version not in (None, written):
        example = "adam-groups-2018" if codes.version == "coicop-2018" else "adam-groups"
        raise InputError(
            f"{source} is in {_edition(codes.version)}, but the recipe's codes are those of "
            f"{_edition(written)}, in which divisions 08, 09 and 12 mean other things. For ADAM's "
            f"groups in these data, run: cesdemand init DIR --example {example}"
        )


def _edition(version: str | None) -> str:
    return str(version).upper().replace("-", " ")


def _lacking(lacking: dict[str, list[str]], codes: Classification, source: str) -> list[str]:
    if not lacking:
        return []
    where = "; ".join(f"{listing(typed, 20)} (groups.{name})" for name, typed in lacking.items())
    hint = codes.hint([code for typed in lacking.values() for code in typed][:50])
    return [f"{source} lacks {where}. {hint}"]


def _totals_with_parts(
    places: dict[Purpose, list[str]], codes: Classification, deducted: list[Purpose]
) -> list[str]:
    faults = []
    for total, keys in places.items():
        parts = [p for p in codes.below.get(total.id, []) if p in places and p not in codes.empty]
        taken_out = {p for p in deducted if total in codes.above[p]}
        if parts := [p for p in parts if taken_out.isdisjoint([p, *codes.above[p]])]:
            faults.append(
                f"{shown([total])} ({keys[0]}) is a total that holds {shown(parts)} "
                f"({listing(dict.fromkeys(places[part][0] for part in parts))}), which would count "
                "twice. Use the total or its parts."
            )
    return faults[:8]
