"""A project from a country's name: its tables are downloaded, and kept in the folder."""

from dataclasses import replace
from pathlib import Path

from cesdemand.data.download.oecd import POPULATION, PURPOSES, Reply, download
from cesdemand.data.proposal.groups import Grouper
from cesdemand.data.proposal.measures import chosen_measures
from cesdemand.data.proposal.project import Project, Starter
from cesdemand.data.tables.countries import country_code
from cesdemand.model.errors import InputError

DOWNLOADS = "downloads"
_ENOUGH_YEARS = 20


def downloaded_project(starter: Starter, typed: str, population: Path | None) -> Project:
    """A `population` file takes the place of that download."""
    if not (country := country_code(typed)):
        raise InputError(
            f"--country: '{typed}' is no country that is known. Give its English name or its ISO "
            "code, such as Germany, DEU or DE."
        )
    starter.country = country
    if population:
        starter.read(population)  # so that a fault in it costs no download
    replies = [download(request, country) for request in PURPOSES]
    if not (tables := [reply for reply in replies if reply.content]):
        raise InputError(
            f"the OECD has no consumption by purpose for {country}. Give --data a download from "
            f"the country's own office. These were asked for:\n{_addresses(replies)}"
        )
    replies += [] if population else [download(POPULATION, country)]
    kept = {_place(reply): reply.content for reply in replies if reply.content}
    starter.tables.unsaved |= {(starter.folder / name).resolve(): x for name, x in kept.items()}
    best = max(tables, key=lambda reply: _merit(starter, reply)) if tables[1:] else tables[0]
    starter.source = f"OECD, national accounts, {best.request.title}, as of {best.when:%Y-%m-%d}"
    if not population and replies[-1].content:
        population = starter.folder / _place(replies[-1])
    try:
        project = starter.project(starter.folder / _place(best), population)
    except InputError as error:
        raise InputError(
            f"{error}\nNothing was saved. The data are at:\n{_addresses(replies)}"
        ) from None
    files = kept | {f"{DOWNLOADS}/SOURCES.txt": _record(replies)}
    return replace(project, files={**project.files, **files})


def _place(reply: Reply) -> str:
    return f"{DOWNLOADS}/{reply.request.file}"


def _merit(starter: Starter, reply: Reply) -> tuple[int, ...]:
    """Enough years first, then ADAM's groups, and then the latest year."""
    try:
        table, _ = starter.read(starter.folder / _place(reply))
        found = Grouper(*chosen_measures(table)).grouping(starter.adam)
    except InputError:
        return (0,)
    years = found.years
    return min(len(years), _ENOUGH_YEARS), "energy" in found.groups, years[-1], len(years)


def _addresses(replies: list[Reply]) -> str:
    return "\n".join(reply.in_a_browser for reply in replies)


def _record(replies: list[Reply]) -> str:
    entries = [
        f"{reply.request.file if reply.content else 'No data'}: the OECD's annual national "
        f"accounts, {reply.request.title}\nAddress: {reply.address}\n"
        f"Downloaded: {reply.when:%Y-%m-%d %H:%M} UTC\n"
        for reply in replies
    ]
    return "\n".join(entries)
