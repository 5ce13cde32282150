"""Writing results: all files or none, and never over an input."""

import os
import signal
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread

import pandas as pd

from cesdemand.model.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""
    table = flat(table)
    for name in table.columns[table.dtypes.map(lambda kind: kind.kind == "O")]:
        if risky := {text: _inert(text) for text in table[name].unique() if _is_risky(text)}:
            table = table.assign(**{name: table[name].replace(risky)})
    table = table.astype(object)  # Python writes a number twice as fast as NumPy does
    return str(table.rename(columns=_inert).to_csv(index=False, lineterminator="\n"))


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With a named index as the first columns. The copy spares pandas' warning of fragments."""
    return table.copy().reset_index(drop=table.index.names == [None])


def _is_risky(text: object) -> bool:
    return isinstance(text, str) and text.lstrip(" ").startswith(_FORMULA_STARTS)


def _inert(text: str) -> str:
    return f"'{text}" if _is_risky(text) else text


def as_typed(text: str) -> str:
    """Text from `as_csv`, without the apostrophe that it may have got."""
    return text[1:] if isinstance(text, str) and text[:1] == "'" and _is_risky(text[1:]) else text


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot take these files, or where one would replace an input."""
    with refusing_denial(folder):
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(
                f"{nearest} is a file, not a folder. Choose another place for the results."
            )
        try:  # on Windows, only trying tells
            (probe := _beside(nearest / "probe")).touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise InputError(
                f"{nearest} cannot be written to ({error.strerror or error}). Choose another place "
                "for the results."
            ) from None
        sources = [path for path in inputs if path.exists()]
        for target in (folder / name for name in names):
            _check_target(target, sources)


def _check_target(target: Path, sources: list[Path]) -> None:
    if target.is_dir():
        raise InputError(f"{target} is a folder, where a result file belongs. Move it away.")
    if not target.is_file():
        return
    if any(target.samefile(source) for source in sources):
        raise InputError(
            f"{target} is an input of this run, and a result would replace it. "
            "Choose another place for the results."
        )
    if os.access(target, os.W_OK):  # and yet it fails to open, if another program has locked it
        target.open("r+b").close()


@contextmanager
def refusing_denial(place: Path) -> Iterator[None]:
    """Turn a denied or locked file, or a full disk, into an error that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or place}: the results could not be written, and nothing was "
            f"changed: {error.strerror or error}. Is the file open in another program, such as "
            "Excel? Is the folder read-only, or the disk full?"
        ) from None


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    stale: Iterable[str] = (),
    record: str | None = None,
) -> None:
    """Write the files and remove the `stale` ones, or else leave the folder as it was.

    A file whose name ends in `record` lists the others. It is the first to go and the last to
    come, so that a process that is killed meanwhile leaves no record of a mixture.
    """
    stale = [name for name in stale if name not in files]
    check_destination(folder, [*files, *stale], inputs)
    places = sorted({folder, *((folder / name).parent for name in files)}, reverse=True)
    created = [path for path in (*places, *folder.absolute().parents) if not os.path.exists(path)]
    try:
        with refusing_denial(folder):
            for place in places:
                place.mkdir(parents=True, exist_ok=True)
            names = sorted([*files, *stale], key=lambda x: (x.endswith(record or "/"), x == record))
            with _termination_held():
                _swap_in({folder / name: files.get(name) for name in names})
    except BaseException:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        raise


@contextmanager
def _termination_held() -> Iterator[None]:
    """A request to end the process takes effect afterwards. Only the main thread can hold one."""
    received: list[int] = []
    handlers = {}
    for name in ("SIGTERM", "SIGHUP") if current_thread() is main_thread() else ():
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is not None:
            handlers[number] = signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)


def _beside(target: Path) -> Path:
    """A file made there gets its folder's permissions, which one from `tempfile` would not."""
    return target.with_name(f".writing-{uuid.uuid4().hex[:12]}")


def _swap_in(contents: Mapping[Path, str | bytes | None]) -> None:
    new = {target: _beside(target) for target, x in contents.items() if x is not None}
    old, placed = {target: _beside(target) for target in contents}, []
    try:
        for target, content in contents.items():
            if isinstance(content, str):
                content = content.encode(errors="backslashreplace")  # a path may be any bytes
            if content is not None:
                new[target].write_bytes(content)
        for target in reversed(list(contents)):
            if os.path.lexists(target):
                os.replace(target, old[target])
        for target in new:
            placed.append(target)
            os.replace(new[target], target)
    except BaseException as error:
        if isinstance(error, OSError):
            error.filename = target
        for target in contents:  # should this fail too, the earlier file stays beside its place
            with suppress(OSError):
                if os.path.lexists(old[target]):
                    os.replace(old[target], target)
                elif target in placed:
                    target.unlink()
        _remove(new.values())
        raise
    _remove(old.values())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
