"""Writing results: all files or none, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from cesdemand.model.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """Full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""
    table = flat(table)
    for name in table.columns[table.dtypes.map(lambda kind: kind.kind == "O")]:
        if risky := {text: _inert(text) for text in table[name].unique() if _is_risky(text)}:
            table = table.assign(**{name: table[name].replace(risky)})
    return str(table.rename(columns=_inert).to_csv(index=False, lineterminator="\n"))


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With a named index as the first columns."""
    return table.reset_index(drop=table.index.names == [None])


def _is_risky(text: object) -> bool:
    return isinstance(text, str) and text.lstrip(" ").startswith(_FORMULA_STARTS)


def _inert(text: str) -> str:
    return f"'{text}" if _is_risky(text) else text


def as_typed(text: str) -> str:
    """Text from `as_csv`, without the apostrophe that it may have got."""
    return text[1:] if isinstance(text, str) and text[:1] == "'" and _is_risky(text[1:]) else text


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot take these files, or where one would replace an input."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(
            f"{nearest} is a file, not a folder. Choose another place for the results."
        )
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another place for the results.")
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target} is a folder, where a result file belongs. Move it away.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input of this run, and a result would replace it. "
                "Choose another place for the results."
            )


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    stale: Iterable[str] = (),
) -> None:
    """Write the files and remove the `stale` ones, or else leave the folder as it was."""
    stale = [name for name in stale if name not in files]
    check_destination(folder, [*files, *stale], inputs)
    places = sorted({folder, *((folder / name).parent for name in files)}, reverse=True)
    created = [path for path in (*places, *folder.absolute().parents) if not path.exists()]
    try:
        for place in places:
            place.mkdir(parents=True, exist_ok=True)
        _swap_in(folder, files, stale)
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"{folder}: the results could not be written, and nothing was changed: {error}. "
            "Is a file open in another program, or the disk full?"
        ) from None


def _swap_in(folder: Path, files: Mapping[str, str | bytes], stale: list[str]) -> None:
    work = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    moves = [
        (folder / name, work / f"old-{k}", work / f"new-{k}" if name in files else None)
        for k, name in enumerate([*files, *stale])
    ]
    begun = []
    try:
        for k, content in enumerate(files.values()):
            (work / f"new-{k}").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        for target, old, new in moves:
            begun.append((target, old, new))
            if os.path.lexists(target):
                os.replace(target, old)
            if new:
                os.replace(new, target)
    except BaseException:
        for target, old, new in begun:  # should this fail too, the earlier files stay in `work`
            if os.path.lexists(old):
                os.replace(old, target)
            elif new and not new.exists():
                target.unlink()
        shutil.rmtree(work, ignore_errors=True)
        raise
    shutil.rmtree(work, ignore_errors=True)
