"""A file's bytes, and its text in whichever encoding it was saved."""

import codecs
import re
import stat
from pathlib import Path

from cesdemand.model.errors import InputError, naming

MAX_FILE_BYTES = 50_000_000

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The whole file, or an InputError that says why it cannot be had."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if status.st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                # A pipe reports no size, so its length is known only once it is read.
                content = file.read(-1 if status.st_size else MAX_FILE_BYTES + 1)
            if len(content) <= MAX_FILE_BYTES:
                return content
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except PermissionError:
        raise InputError(
            f"{path}: no permission to read the file. If it is open in Excel, close it."
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the file cannot be read ({reason}).") from None
    raise InputError(
        f"{path}: the file is over the limit of {MAX_FILE_BYTES // 10**6} MB. "
        "Save only the series and years that you need."
    )


def read_text(path: Path) -> str:
    """The file's text, with `\\n` between lines and no byte-order mark."""
    content = read_bytes(path)
    with naming(str(path)):
        return decode(content)


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text from bytes. A byte-order mark wins over `encoding`, which wins over detection."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding) if encoding else _utf8_or_windows(content)
    except LookupError:
        raise InputError(
            f"encoding: '{encoding}' is unknown. Try 'utf-8', 'cp1252', 'cp850' or 'mac-roman'."
        ) from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not {encoding or 'UTF-8 or Windows-1252'} text. "
            "Save the file as UTF-8."
        ) from None
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS programs
    if "\x00" in text:
        raise InputError("this is not a text file. Save it as text in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 shows in Latin text as a zero in every other byte."""
    even, odd = content[0:4096:2], content[1:4096:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 4:
            return name
    return None


def _utf8_or_windows(content: bytes) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Lines pasted together from two programs keep each their own encoding.
    if re.search(rb"\xc3[\x80-\xbf]", content) and b"\n" in content.rstrip():
        return "\n".join(_utf8_or_windows(line) for line in content.split(b"\n"))
    return content.decode("cp1252")
