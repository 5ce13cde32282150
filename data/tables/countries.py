"""Countries, by any of their codes or English names."""

import re
from functools import cache

COUNTRY = "country"  # the key of `select` that stands for whichever column has the countries
THE_ONLY_ONE = ""  # as its value: select nothing, but refuse a table of several countries
COUNTRY_HEADING = re.compile(
    r"(geo|ref(erence)?[ _]area|location|countr(y|ies)|land)([\W_].*)?", re.IGNORECASE
)
_ALSO = {"el": "GRC", "uk": "GBR", "korea": "KOR", "russia": "RUS", "turkey": "TUR"}


def country_code(label: str) -> str | None:
    """The three letters of ISO 3166, for a label such as DE, DEU, Germany or DE:Germany."""
    parts = re.sub(r"\(.*", "", label[:200]).casefold().split(":")
    return next(filter(None, (_codes().get(part.strip()) for part in parts)), None)


def is_currency(code: str) -> bool:
    """Whether three capitals are a currency of ISO 4217, and not a country as well."""
    import pycountry

    return bool(pycountry.currencies.get(alpha_3=code)) and not country_code(code)


@cache
def _codes() -> dict[str, str]:
    import pycountry

    keys = "alpha_2", "alpha_3", "name", "official_name", "common_name"
    names = {getattr(x, key, ""): x.alpha_3 for x in pycountry.countries for key in keys}
    return {name.casefold(): code for name, code in names.items() if name} | _ALSO
