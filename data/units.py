"""The multiple in a unit as people write it."""

import re

_MULTIPLES = {
    1e3: r"thousands?|tusinde?|1[ .,]?000",
    1e6: r"millions?|millioner|mio\.?|mill\.?|mn\.?",
    1e9: r"billions?|milliarder|mia\.?|mrd\.?|bn\.?",
}


def multiple_of(unit: str) -> tuple[float, str]:
    """A factor and what it multiplies, such as 1e6 and DKK for million DKK."""
    for factor, words in _MULTIPLES.items():
        rest, count = re.subn(rf"(?i)(?<!\S)(?:{words})(?: of)?(?!\S)", "", unit)
        if count == 1 and rest.strip():
            return factor, " ".join(rest.split())
    return 1.0, unit
