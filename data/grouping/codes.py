"""Which purposes go into which group, so that none is lost and none is counted twice."""

from collections import defaultdict
from dataclasses import dataclass

from cesdemand.data.grouping.purposes import Purpose, code_of, shown
from cesdemand.data.grouping.recipe import Recipe
from cesdemand.data.tables.names import loosen
from cesdemand.model.errors import InputError, listing, nearest


class Classification:
    """Purposes, and which are parts of which as far as their codes and the word `total` show."""

    def __init__(self, purposes: dict[str, Purpose]) -> None:
        self.purposes = purposes
        codes = [purpose for purpose in purposes.values() if purpose.coded]
        # Among line numbers, or codes that have lost their zeros, 11 is no total of 111 and 112.
        self.by_digit = any(p.id.startswith("0") or p.shown != p.id for p in codes)
        totals = [purpose for purpose in purposes.values() if purpose.is_total]
        self.total = totals[0] if len(totals) == 1 and len(purposes) > 1 else None
        self.above: dict[Purpose, list[Purpose]] = {}
        self.below: dict[str, list[Purpose]] = defaultdict(list)  # also of codes that are absent
        for purpose in purposes.values():
            ids = self._prefixes(purpose)
            ids += [self.total.id] if self.total and purpose is not self.total else []
            self.above[purpose] = [purposes[id] for id in ids if id in purposes]
            for id in ids:
                self.below[id].append(purpose)

    def _prefixes(self, purpose: Purpose) -> list[str]:
        code = purpose.id[:40] if purpose.coded else ""
        if "." in code:
            return [code[:end] for end, mark in enumerate(code) if mark == "."]
        return [code[:end] for end in range(2, len(code))] if self.by_digit else []

    def outermost(self, purposes: list[Purpose]) -> list[Purpose]:
        """Those that are not a part of another of them."""
        among = set(purposes)
        return [purpose for purpose in purposes if among.isdisjoint(self.above[purpose])]

    def find(self, typed: str, key: str) -> list[Purpose]:
        """The purpose with this code or text, or else the parts of that code."""
        code = code_of(typed) or ""
        if code in self.purposes:
            return [self.purposes[code]]
        named = [p for p in self.purposes.values() if loosen(typed) in p.aliases]
        if len(named) > 1:
            raise InputError(
                f"{key}: '{typed}' fits {listing(repr(p.series) for p in named)}. "
                "Give its code, or keep fewer rows with the key select."
            )
        return named or self.outermost(self.below.get(code, []))

    def hint(self, absent: list[str]) -> str:
        """Why the data may lack some codes."""
        for typed in absent:
            code = code_of(typed) or ""
            if code.startswith("0") and code.lstrip("0") in self.purposes and not self.by_digit:
                return (
                    f"The data have {code.lstrip('0')} for {typed}: a spreadsheet may have dropped "
                    "the leading zeros. Use the file as it was downloaded."
                )
            if whole := [self.purposes[code[:n]] for n in range(2, 9) if code[:n] in self.purposes]:
                return (
                    f"The data have only {shown(whole[-1:])}, which holds {typed}. Get more detail."
                )
            texts = (alias for purpose in self.purposes.values() for alias in purpose.aliases)
            if not code and (meant := nearest(typed, texts)):
                return f"For '{typed}', did you mean '{meant}'?"
        return f"Correct or remove them. The data have {shown(self.purposes.values())}."


@dataclass(frozen=True)
class Assignment:
    """Each group's purposes with their signs, and what is in none."""

    groups: dict[str, dict[Purpose, int]]
    omitted: list[Purpose]
    split: list[Purpose]  # totals whose parts are used in their place
    dropped: list[str]  # optional groups that the data have nothing of

    @property
    def used(self) -> list[Purpose]:
        return [purpose for members in self.groups.values() for purpose in members]


def assign(recipe: Recipe, codes: Classification, source: str) -> Assignment:
    """Follow the recipe, or raise an error that names every code that it gets wrong."""
    groups: dict[str, dict[Purpose, int]] = {name: {} for name in recipe.goods}
    places: dict[Purpose, list[str]] = defaultdict(list)
    lacking: dict[str, list[str]] = defaultdict(list)
    for name, members in recipe.groups.items():
        for member in map(str.strip, members):
            typed, sign = (member[1:], -1) if member[0] in "-−–" else (member, 1)
            if not (found := codes.find(typed, f"groups.{name}")):
                lacking[name].append(typed)
            for purpose in found:
                groups[name][purpose] = sign
                places[purpose].append(f"groups.{name}")
    dropped = [name for name in recipe.optional if not groups[name] and name != recipe.rest]
    faults = _lacking({k: v for k, v in lacking.items() if k not in dropped}, codes, source)
    faults += _totals_with_parts(places, codes)
    omitted = [purpose for typed in recipe.omit for purpose in codes.find(typed, "omit")]
    for purpose in dict.fromkeys(omitted):
        places[purpose].append("omit")
    faults += [
        f"{shown([purpose])} is used twice, in {' and '.join(keys)}. Keep it in one."
        for purpose, keys in places.items()
        if len(keys) > 1
    ][:8]

    holders = {total for purpose in places for total in codes.above[purpose]}
    holders |= {codes.total} if codes.total else set()
    covering = places.keys() - ({codes.total} & set(omitted))
    unnamed = [purpose for purpose in codes.purposes.values() if purpose not in places]
    uncovered = [purpose for purpose in unnamed if covering.isdisjoint(codes.above[purpose])]
    left = codes.outermost([purpose for purpose in uncovered if purpose not in holders])
    if recipe.rest is not None:
        groups[recipe.rest] |= dict.fromkeys(left, 1)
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
    return Assignment(groups, omitted, [p for p in uncovered if p in holders], dropped)


def _lacking(lacking: dict[str, list[str]], codes: Classification, source: str) -> list[str]:
    if not lacking:
        return []
    where = "; ".join(f"{listing(typed, 20)} (groups.{name})" for name, typed in lacking.items())
    hint = codes.hint([code for typed in lacking.values() for code in typed][:50])
    return [f"{source} lacks {where}. {hint}"]


def _totals_with_parts(places: dict[Purpose, list[str]], codes: Classification) -> list[str]:
    return [
        f"{shown([total])} ({keys[0]}) is a total that holds {shown(parts)} "
        f"({listing(dict.fromkeys(places[part][0] for part in parts))}), which would count twice. "
        "Use the total or its parts."
        for total, keys in places.items()
        if (parts := [part for part in codes.below.get(total.id, []) if part in places])
    ][:8]
