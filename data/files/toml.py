"""Model and scenario files as text, and the files that they point to."""

import hashlib
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from cesdemand.data.files.text import read_bytes, read_text
from cesdemand.model.errors import InputError

_LONGEST = 2_000_000  # characters; a model of 1,000 goods takes a tenth of this


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """The file's text and its contents."""
    text = read_text(path)
    if len(text) > _LONGEST:
        raise InputError(f"{path}: it is longer than the limit of {_LONGEST:,} characters.")
    try:
        return text, tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.{_hint(text, error)}") from None


def _hint(text: str, error: ValueError) -> str:
    found = re.search(r"at line (\d+)", str(error))
    whole = text.split("\n")[int(found[1]) - 1] if found else ""
    line = whole.strip()[:160]
    for column, letter in enumerate(whole, 1):
        if unicodedata.category(letter) in ("Zs", "Cf") and letter != " ":
            name = unicodedata.name(letter).lower().replace("no-break", "non-breaking")
            where = f"Column {column} has a {name} (U+{ord(letter):04X})"
            return f"\n  {line}\n{where}. Delete it, or type a plain space."
    hints = {
        r"[“”‘’]": "Use straight quotes.",
        r"[–−]": "Use a plain minus sign.",
        r"\\": "Write paths with / in place of \\.",
        r"=\s*-?\d+,\d": "Use a decimal point, not a comma.",
        r"\d\s*%": "Write 2% as 0.02.",
        r"^[^\s\"'=#]*[^\x00-\x7f*]|^\*|[{,]\s*\w*[^\x00-\x7f]": (
            "Put a key in quotes if it has a * or letters beyond a-z."
        ),
    }
    advice = next((hint for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f"\n  {line}\n{advice}".rstrip() if line else ""


def beside(file: Path | None, name: str) -> Path:
    """A path that a file gives, which is relative to that file. Windows' \\ is understood."""
    if "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a file.")
    return (file.parent if file else Path()) / os.path.expanduser(name.replace("\\", "/"))


def relative_path(file: Path, folder: Path) -> str:
    """The reverse: how a file in `folder` should name another."""
    full = file.parent.resolve() / file.name
    try:
        path = Path(os.path.relpath(full, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return full.as_posix()
    return f"./{path}" if path.startswith("~") else path


def fingerprints(*paths: Path | None) -> dict[Path, str]:
    """The SHA-256 of each file, by its full path."""
    return {p.resolve(): hashlib.sha256(read_bytes(p)).hexdigest() for p in paths if p}
