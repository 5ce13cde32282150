"""What the labels of a table say about its numbers. A label means what the whole of it says."""

import re

from cesdemand.data.tables.names import loosen, spellings

_LAST_YEAR = r"(previous|preceding|last|prior).year|\bt ?- ?1\b|f[oö]r(egående|rige) år|vorjahr"
_FIXED = r"(real|constant|fixed) (\d{4}.)?prices.*|fast[ae] (\d{4}.)?priser.*"
# What statistical offices and users call each measure, loosened.
_MEASURES = {
    "value": r"values?|værdi|current|current (prices?|\d).*|l[øö][bp][ae]nde priser.*"
    r"|jeweiligen preisen.*|käypiin hintoihin.*|cp (m[a-z]+|[a-z]+ hab)",
    "previous_year_prices": r"(the )?previous.year.*|(foregående|forrige|föregående) års priser.*"
    rf"|(?=.*({_LAST_YEAR}))({_FIXED}|prices of .*|volumes? .*)|edellisen vuoden hin.*"
    r"|pyp( m[a-z]+)?",
    "volume": rf"volumes?( (series|index).*)?|mængde|chain(ed|.linked).*|{_FIXED}|volyymisarja.*"
    r"|(volumes? .*)?previous.year.*chain.*|\d{4}.(constant )?pri(ces|ser).*|kædede.*"
    r"|clv(\d\d m[a-z]+| i\d\d)",
    "price": r"prices?|pris|(chain\S* )?price index.*|prisindeks.*|(implicit )?deflator.*"
    r"|pd\d\d [a-z]+",
}
_CHAINED = r"chain|kæde|kedja|kjede"
_UNLESS = {  # the rest of the label says otherwise
    "value": r"\binde(x|ks)|= ?100|\bshares?\b",
    "previous_year_prices": rf"\binde(x|ks)|= ?100|{_CHAINED}",
    "volume": rf"price index|prisindeks|deflator|^(?!.*({_CHAINED})).*({_LAST_YEAR})",
}
_CHANGE = re.compile(r"per ?cent|change|growth|pct|ændring|ändring|endring|vækst|%|contribution")
_LINKS = re.compile(
    r"((previous|preceding|last|prior) (year|period)|året før|for\w+ år|vorjahr|t ?- ?1) ?= ?100"
    r"|\b(index|indeks|deflator)\b.*\b(previous|preceding) (year|period)\b(?!.?s? pri)"
)
_PER_HEAD = re.compile(
    r"\b(per|pr\.?|je) (capita|head|person|inhabitant|household|indbygger|innbygger|invånare"
    r"|husstand|einwohner)|\bhab\b"
)
_CURRENCIES = {
    "euro": r"\b(m?eur|euros?)\b",
    "national currency": r"\b(m?nac|national currency|dkk|sek|nok|isk|kr|kroner|kronor)\b",
    "dollars": r"\b(usd|dollars?)\b",
    "purchasing power standards": r"\bm?pps\b",
}
_MULTIPLES = {
    "thousand": r"thousands?|tusinde?|1000 ?(dkk|kr|eur)\w*",
    "million": r"million(s|er)?|mio|mill|m(eur|nac)",
    "billion": r"billions?|milliarder|mia|mrd|bn",
}


def means(label: str, measure: str) -> bool:
    """Whether a label is known to mark a measure. Shares and rates of change are none."""
    texts = spellings(label) | {loosen(re.sub(r"^[A-Z]{1,4} ", "", label))}  # less any code
    texts = {re.sub(rf"^({_PER_HEAD.pattern})? ?((at|in) )?", "", text) for text in texts}
    known = any(re.fullmatch(_MEASURES[measure], text) for text in texts)
    otherwise = measure in _UNLESS and re.search(_UNLESS[measure], _words(label))
    return known and not (otherwise or _CHANGE.search(_words(label)) or is_links(label))


def measures_named(text: str) -> set[str]:
    """The measures that a title or a label speaks of."""
    words = loosen(re.sub(r"[;:()]", " ", text)).split()[:200]
    phrases = {" ".join(words[k : k + n]) for k in range(len(words)) for n in (2, 3, 4)}
    return {m for m, pattern in _MEASURES.items() if any(re.fullmatch(pattern, p) for p in phrases)}


def is_links(text: str) -> bool:
    """Whether each number compares a year with the one before, as with `previous year = 100`."""
    return _LINKS.search(_words(text)) is not None


def is_change(text: str) -> bool:
    return re.search(r"\b(changes?|growth|pch|ændring|vækst)\b", _words(text)) is not None


def is_per_head(text: str) -> bool:
    return _PER_HEAD.search(_words(text)) is not None


def currency_named(text: str) -> str | None:
    return _only(_CURRENCIES, text)


def multiple_named(text: str) -> str | None:
    """`thousand`, `million` or `billion`."""
    return _only({name: rf"\b({words})\b" for name, words in _MULTIPLES.items()}, text)


def _only(patterns: dict[str, str], text: str) -> str | None:
    found = [name for name, pattern in patterns.items() if re.search(pattern, _words(text))]
    return found[0] if len(found) == 1 else None


def _words(text: str) -> str:
    return loosen(text[:2000].replace(":", " "))
