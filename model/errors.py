"""The two errors that the library raises, its warnings, and the phrases that they share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file, a table or an argument is wrong. The message names the cause and the remedy.

    Examples
    --------
    >>> cd.Model.read("none.toml")
    Traceback (most recent call last):
    cesdemand.model.errors.InputError: none.toml: there is no such file. Check its name and folder.
    """


class SolveError(RuntimeError):
    """The model has no solution that could be found. The message names equations and years.

    Examples
    --------
    >>> goal = {"series": "food_share", "years": [2030, 2030], "set": 2, "instrument": "food_add"}
    >>> scenario = cd.Scenario.from_dict({"model": "model.toml", "until": 2030, "goal": [goal]})
    >>> try:
    ...     cd.simulate(scenario)
    ... except cd.SolveError as error:
    ...     print(str(error).splitlines()[0])
    the scenario has no solution from 2030.
    """


class Note(str):
    """A warning that knows which finding it bears on: the `scenario`, `welfare` or the `fit`."""

    topic: str

    @classmethod
    def on(cls, topic: str, text: str) -> "Note":
        note = cls(text)
        note.topic = topic
        return note


@contextmanager
def with_likely_causes(warnings: Callable[[], Iterable[str]]) -> Iterator[None]:
    """Put warnings about the inputs first in any failure to solve, as its likely cause."""
    try:
        yield
    except SolveError as error:
        if lines := list(dict.fromkeys(warnings())):
            error.args = ("\n".join(["check these numbers first.", *lines, f"With them, {error}"]),)
        raise


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(source):
            raise
        error.args = (f"{source}: {error}",)
        raise


def gist(error: Exception, source: str) -> str:
    """An error's first sentence, without the name of its file."""
    line = str(error).removeprefix(f"{source}: ").splitlines()[0]
    return line.partition(". ")[0].rstrip(".") + "."


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the known ones."""
    known = list(known)
    if match := nearest(name, known):
        return f"Did you mean '{match}'?"
    return f"Choose from: {listing(known, 12)}." if known else "There are none."


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, separated by commas."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def spans(years: Iterable[int]) -> str:
    """Years with runs contracted, as in `2001, 2005-2009`."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listing(str(a) if a == b else f"{a}-{b}" for a, b in runs)
