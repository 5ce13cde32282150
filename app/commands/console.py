"""Text on a console whose encoding lacks some of its characters."""

import codecs
import io
import sys
import unicodedata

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
