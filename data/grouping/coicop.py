"""COICOP, the United Nations' classification of consumption by purpose: its codes and titles."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

_CODE = re.compile(r"(cp)?(\d+(?:(?:[._+–-]|\.\.)(?:cp)?\d+)*)\.?(?:[\s:].*)?", re.IGNORECASE)
_DOTTED = re.compile(r"\d\d(\.\d)+")
_PREFIXED = re.compile(r"([A-Z](?:\w*?[A-Z_]|\w*-)?)(\d\d[\d._]*)(?:[\s:].*)?")

_GROUP_COUNTS = {
    "coicop-1999": (2, 3, 2, 5, 6, 3, 3, 3, 6, 5, 2, 7),
    "coicop-2018": (3, 4, 2, 5, 6, 4, 4, 3, 8, 5, 2, 2, 3),
}
_BOTH = {
    "01": "food and non-alcoholic beverages",
    "02": "alcoholic beverages, tobacco and narcotics|alcoholic beverages and tobacco",
    "03": "clothing and footwear",
    "04": "housing, water, electricity, gas and other fuels",
    "045": "electricity, gas and other fuels",
    "05": "furnishings, household equipment and routine household maintenance",
    "06": "health",
    "07": "transport",
    "071": "purchase of vehicles",
    "072": "operation of personal transport equipment",
}
# The English titles of the divisions, and of the groups that ADAM's goods are made from.
TITLES = {
    "coicop-1999": _BOTH
    | {
        "061": "medical products, appliances and equipment",
        "08": "communication",
        "082": "telephone and telefax equipment",
        "09": "recreation and culture",
        "091": "audio-visual, photographic and information processing equipment",
        "092": "other major durables for recreation and culture",
        "093": "other recreational items and equipment, gardens and pets",
        "095": "newspapers, books and stationery",
        "10": "education",
        "11": "restaurants and hotels",
        "12": "miscellaneous goods and services",
        "121": "personal care",
        "123": "personal effects n.e.c.",
    },
    "coicop-2018": _BOTH
    | {
        "061": "medicines and health products",
        "08": "information and communication",
        "081": "information and communication equipment",
        "082": "software excluding games|software, excluding games",
        "09": "recreation, sport and culture",
        "091": "recreational durables",
        "092": "other recreational goods",
        "093": "garden products and pets",
        "095": "cultural goods",
        "097": "newspapers, books and stationery",
        "10": "education services",
        "11": "restaurants and accommodation services",
        "12": "insurance and financial services",
        "13": "personal care, social protection and miscellaneous goods and services",
        "131": "personal care",
        "132": "other personal effects",
    },
}


def code_of(text: str, prefix: str = "") -> str | None:
    """The code that a label starts with, spelt so that 011, 01.1 and CP011 meet."""
    if not (found := _CODE.fullmatch(text.strip().removeprefix(prefix))):
        return None
    return found[2].replace(".", "") if _DOTTED.fullmatch(found[2]) else found[2]


def prefix_of(labels: Iterable[str]) -> str:
    """What an office puts before its codes, such as ZW- in ZW-01, if anything."""
    found = [match for label in set(labels) if (match := _PREFIXED.fullmatch(label[:200]))]
    counts = Counter(match[1] for match in found)
    padded = {match[1] for match in found if match[2].startswith("0")} - {"CP"}
    return max((x for x in sorted(padded) if counts[x] > 1), key=counts.__getitem__, default="")


def is_padded(codes: Collection[str]) -> bool:
    """Whether zeros fill the codes to one width, so that 010 is the division of 011."""
    plain = [code for code in codes if code.isdigit()]
    wholes = {code[:2] for code in plain if code[2:] and not code[2:].strip("0")}
    divided = {code[:2] for code in plain if code[2:].strip("0")}
    is_coicop = len(set(map(len, plain))) == 1 and any(code[0] == "0" for code in plain)
    return is_coicop and bool(wholes & divided)


def groups_of(division: str, edition: str) -> list[str]:
    """The three-digit codes in a division."""
    return [f"{division}{k + 1}" for k in range(_GROUP_COUNTS[edition][int(division) - 1])]


def divisions_of(edition: str) -> list[str]:
    """Those of households' own spending."""
    return sorted(code for code in TITLES[edition] if len(code) == 2)


def codes_by_title(labels: Collection[str], edition: str) -> dict[str, str]:
    """For those labels that are titles. Case, punctuation and plurals do not matter."""
    known = {_bare(x): code for code, titles in TITLES[edition].items() for x in titles.split("|")}
    return {label: known[_bare(label)] for label in labels if _bare(label) in known}


def _bare(title: str) -> str:
    return "".join(word.removesuffix("s") for word in re.findall(r"\w+", title.casefold()))
