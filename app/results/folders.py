"""Which run wrote which files in a folder, so that no run is lost or passes for another.

The latest run's record is `run.json`. A run of another command keeps its files. Its record, and
any file whose name the new run has a use for, get that command's name in front.
"""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

RECORD = "run.json"
PRESENTATION = "presentation"  # its key for the summary and the report
_KNOWN_BY = {"estimate": "search", "compare": "indices", "frml": "solve", "run": "simulate"}


def read_record(path: Path) -> dict[str, Any] | None:
    """With its `command`, and those of its `files` that are still there. None if it is none."""
    try:
        record = json.loads(path.read_text("utf-8"))
        names = [name for name in record["files"] if Path(name).name == name]
        stages = record.get("timings", {})  # which tell the command, where it is not named
        guess = next(
            (command for command, stage in _KNOWN_BY.items() if stage in stages), "simulate"
        )
        files = [name for name in names if (path.parent / name).is_file()]
        return (
            {"command": guess, **record, "files": files}
            if str(record.get("command", "a")).isalpha()
            else None
        )
    except (OSError, ValueError, TypeError, KeyError):
        return None


def records_in(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """By file name."""
    for path in [folder / RECORD, *sorted(folder.glob(f"*-{RECORD}"))]:
        if (record := read_record(path)) and path.name in (RECORD, f"{record['command']}-{RECORD}"):
            yield path.name, record


def as_json(record: dict[str, Any]) -> str:
    """Indented for reading, but for the presentation, which is one line at the end."""
    facts = {key: fact for key, fact in record.items() if key != PRESENTATION}
    text = json.dumps(facts, indent=2, ensure_ascii=False)
    if PRESENTATION in record:
        line = json.dumps(record[PRESENTATION], ensure_ascii=False, separators=(",", ":"))
        text = text.removesuffix("\n}") + f',\n  "{PRESENTATION}": {line}\n}}'
    return text + "\n"


def set_aside(
    folder: Path, command: str, names: Collection[str], inputs: Collection[Path]
) -> tuple[dict[str, str | bytes], list[str]]:
    """What to write and what to remove, for a run that has a use for these names."""
    files: dict[str, str | bytes] = {}
    stale: list[str] = []
    for place, record in records_in(folder):
        prefix = f"{record['command']}-"
        movable = [name for name in record["files"] if (folder / name).resolve() not in inputs]
        if record["command"] == command:
            stale += [place, *(name for name in movable if name.removeprefix(prefix) in names)]
            continue
        moved = {name: _free(folder, prefix + name) for name in movable if name in names}
        files |= {new: (folder / old).read_bytes() for old, new in moved.items()}
        kept = sorted(moved.get(name, name) for name in record["files"])
        files[prefix + RECORD] = as_json(record | {"files": kept})
        stale += moved
    return files, stale


def _free(folder: Path, name: str) -> str:
    while (folder / name).exists():
        name = name.replace("-", "-earlier-", 1)
    return name
