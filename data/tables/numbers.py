"""The spellings of a number, and the evidence that settles a file's decimal mark."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from cesdemand.data.tables.grid import Custom, Found, Stored, Unreadable

_MISSING = re.compile(
    r"|\.{1,7}|…{1,2}|:(?: ?[a-z@|]{1,5})?|m|n\.?a\.?|n/a|nan|null|none|"
    r"<na>|#n/a|#i/t|#name\?|#navn\?",
    re.IGNORECASE,
)
# Eurostat writes its flags in alphabetical order, which tells them from `eur` and `usd`.
_FLAG = re.compile(
    r"(?: (?!(?:bn|m|mn|dm|fm|cm)$)(?=[a-z])b?c?d?e?f?i?m?n?p?r?s?u?z?"
    r"| ?\([bcdefimnprsuz]\)| ?\*{1,3})$"
)
_SIGNS = str.maketrans("−–‐’", "---'")
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_PLAIN = re.compile(r"-?\d{1,300}(?:\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_UNGROUPED = re.compile(r"[-+]?\d{4}")
_NO_EVIDENCE = (Stored, Unreadable)
_LONGEST = 400
_WORDS = {".": "point", ",": "comma"}


class Notation(NamedTuple):
    """A series' decimal mark, and the marks that leave a number such as 1.234 in doubt."""

    decimal: str
    doubtful: str = ""


def is_missing(cell: str) -> bool:
    return not isinstance(cell, Unreadable) and _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if isinstance(cell, Stored) or _PLAIN.fullmatch(cell):
        return True
    text = _bare(cell)
    return any(form.fullmatch(text) for form in _NUMBER.values())


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or a sign that stands in the place of one."""
    return bool(cell) and (is_number(cell) or is_missing(cell) or isinstance(cell, Unreadable))


def number(cell: str, notation: Notation) -> float:
    """The cell's value, NaN if it is missing. A ValueError says what else is wrong with it."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.fault)
    if notation.decimal == "." and "." not in notation.doubtful and _PLAIN.fullmatch(cell):
        return float(cell)
    if is_missing(cell):
        return math.nan
    value = float(cell) if isinstance(cell, Stored) else _spelt(_bare(cell), notation)
    if not math.isfinite(value):
        raise ValueError("is not a finite number. Mend the cell, or leave it empty.")
    return value


def _spelt(text: str, notation: Notation) -> float:
    if (either := _EITHER.fullmatch(text)) and either[1] in notation.doubtful:
        raise ValueError(
            f"is ambiguous: is the {_WORDS[either[1]]} a decimal mark or a thousands mark? "
            f'Set decimal = "{either[1]}" for a decimal {_WORDS[either[1]]}, or '
            f'decimal = "{_OTHER[either[1]]}" if it means {text.replace(either[1], "")}.'
        )
    mark = notation.decimal
    if match := _NUMBER[mark].fullmatch(text):
        return float(text.replace(match[1] or " ", "").replace(mark, "."))
    if _NUMBER[_OTHER[mark]].fullmatch(text):
        raise ValueError(
            f"is not a number with a decimal {_WORDS[mark]}. Mend the cell, or set "
            f'decimal = "{_OTHER[mark]}" if the file has decimal {_WORDS[_OTHER[mark]]}s.'
        )
    if text in ("-", "—"):
        raise ValueError("may mean zero or missing. Write 0, or leave the cell empty.")
    raise ValueError("is not a number. Write the number alone, or leave the cell empty.")


def _bare(cell: str) -> str:
    """The cell without its flag, in ASCII digits, signs and spaces."""
    if len(cell) > _LONGEST:
        return ""
    if not cell.isascii():
        # Normalising would turn a raised footnote number into one more digit.
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return cell
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell if cell[-1:].isdigit() else _FLAG.sub("", cell)


def notations(found: Found, custom: Custom, decimal: str | None) -> list[Notation]:
    """How to read the numbers of each series, from the evidence of the whole file."""
    if decimal:
        return [Notation(decimal)] * len(found.series)
    evidence = [_evidence(series.cells) for series in found.series]
    whole = _evidence(found.unselected)
    for own in evidence:
        whole.update(own)
    return [_settle(own, whole, custom) for own in evidence]


def _evidence(cells: Iterable[str]) -> Counter[str]:
    """Count the cells that prove a mark (`.`), allow both (`.?`), or show how thousands go."""
    kinds = []
    for cell in cells:
        if (len(cell) < 4 and cell.isdigit()) or isinstance(cell, _NO_EVIDENCE):
            continue
        text = _bare(cell)
        if _UNGROUPED.match(text):
            kinds.append("ungrouped")
        if "." not in text and "," not in text:
            continue
        if either := _EITHER.fullmatch(text):
            kinds.append(either[1] + "?")
            continue
        for mark, form in _NUMBER.items():
            if match := form.fullmatch(text):
                kinds += [mark, "grouped"] if match[1] == _OTHER[mark] else [mark]
                break
    return Counter(kinds)


def _settle(own: Counter[str], whole: Counter[str], custom: Custom) -> Notation:
    if not whole["."] and not whole[","]:
        if custom == "ungrouped" and not (whole[".?"] and whole[",?"]):
            return Notation("," if whole[",?"] else ".")
        return Notation(".", "," if custom == "point" and not own[",?"] else ".,")
    mark = max(".,", key=lambda mark: (own[mark], whole[mark]))
    other = _OTHER[mark]
    if own[other] or (whole[other] and not own[mark]):
        # The evidence conflicts. Only the format's own custom can still vouch for 1.234.
        return Notation(mark, "," if custom == "point" and mark == "." else ".,")
    # A column may have been pasted in from a source with the other mark. So to read a thousand
    # takes a sign that the file groups its digits, or at least none that it does not.
    against = whole["ungrouped"] or custom == "ungrouped" or (custom == "point" and other == ".")
    proven = own["grouped"] or (whole["grouped"] and not own["ungrouped"])
    return Notation(mark, other if against and not proven else "")
