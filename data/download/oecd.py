"""A country's consumption by purpose and its population, from the OECD's SDMX service."""

import os
from dataclasses import dataclass
from datetime import UTC, datetime

from cesdemand.data.download.fetch import fetch
from cesdemand.model.errors import InputError

SETTING = "CESDEMAND_OECD_URL"
_BASE = "https://sdmx.oecd.org/public/rest/v1"
_CSV = "application/vnd.sdmx.data+csv; version=2.0.0"


@dataclass(frozen=True)
class Request:
    """A table of the annual national accounts."""

    file: str
    title: str
    flow: str
    transaction: str = ""

    def address(self, country: str) -> str:
        """The key has twelve places: the frequency, the country, and the transaction as fifth."""
        key = ".".join(["A", country, "", "", self.transaction, *[""] * 7])
        base = (os.environ.get(SETTING) or _BASE).rstrip("/")
        return f"{base}/data/OECD.SDD.NAD,DSD_NAMAIN10@{self.flow}/{key}"


PURPOSES = (
    Request("table5.csv", "table 5", "DF_TABLE5_T501,1.0"),  # in COICOP 1999
    Request("table5a.csv", "table 5A", "DF_TABLE5A_T501,2.0"),  # in COICOP 2018
)
POPULATION = Request("population.csv", "table 3", "DF_TABLE3_POP_EMPNC,2.0", "POP")


@dataclass(frozen=True)
class Reply:
    request: Request
    address: str
    when: datetime
    content: bytes  # empty if the OECD has no such data

    @property
    def in_a_browser(self) -> str:
        return for_a_browser(self.address)


def download(request: Request, country: str) -> Reply:
    """`country` has three letters. A failure says how to get the table by hand."""
    address = request.address(country)
    try:
        content = fetch(address, _CSV)
        head, _, rows = content.strip().partition(b"\n")
        if head and not (b"TIME_PERIOD" in head and b"OBS_VALUE" in head):
            raise InputError("the reply is not a table. A proxy may have sent a page of its own.")
    except InputError as error:
        option = "--population" if request is POPULATION else "--data"
        raise InputError(
            f"the OECD's {request.title} could not be downloaded: {error}\nOpen this address in a "
            f"browser, save the file, and give it to `init` with {option} FILE:\n"
            + for_a_browser(address)
        ) from None
    return Reply(request, address, datetime.now(UTC), content if rows else b"")


def for_a_browser(address: str) -> str:
    """A browser asks for no format, so the address must."""
    return f"{address}?format=csvfile"
