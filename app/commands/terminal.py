"""The terminal: characters that its encoding lacks, and a progress bar."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SPELT = {"²": "2", "−": "-", "–": "-", "±": "+/-", "×": "x", "…": "...", "≤": "<=", "≥": ">="}
_SYMBOLS = "χσΣψΔπ"  # that the results use; other letters may be part of a path


def spell_out_unknown_characters() -> None:
    """χ² becomes chi2. Any other character is kept as its escape, such as \\u0142."""
    codecs.register_error("spelt", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt")


def _spelt(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character, end = error.object[error.start], error.start + 1
    if "\udc80" <= character <= "\udcff":  # a byte of a path, in the file system's own encoding
        return character.encode("ascii", "surrogateescape"), end
    if character in _SYMBOLS:
        return unicodedata.name(character).split()[-1].lower(), end
    return _SPELT.get(character) or character.encode("ascii", "backslashreplace").decode(), end


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """What to pass as `progress`. The bar goes away when the work is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Building the model", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )
