"""Permissions, locked files and consoles, as on a ministry's Windows machines."""

import io
import os
import signal
import stat
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from economies import simulate

import cesdemand as cd
from cesdemand.commands.terminal import spell_out_unknown_characters


@pytest.fixture(scope="module")
def result():
    return simulate()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.skipif(os.name == "nt", reason="reads POSIX modes")
def test_files_are_made_in_their_folder_and_so_get_its_permissions(result, tmp_path, monkeypatch):
    origins, replace = set(), os.replace
    monkeypatch.setattr(os, "replace", lambda a, b: (origins.add(Path(a).parent), replace(a, b)))
    before = os.umask(0o002)
    try:
        written = result.save(tmp_path / "out", report=False)
    finally:
        os.umask(before)
    assert origins == {tmp_path / "out"}
    assert {stat.S_IMODE(path.stat().st_mode) for path in written} == {0o664}


@pytest.mark.parametrize("call", ["open", "replace"])
def test_a_locked_file_is_named_and_the_earlier_results_stay(result, tmp_path, monkeypatch, call):
    simulate(until=2020).save(tmp_path, report=False)
    earlier, owner = contents(tmp_path), {"open": Path, "replace": os}[call]
    real = getattr(owner, call)

    def locked(path, *more, **keys):
        if Path(path).name == "scenario.csv":
            raise PermissionError(13, "used by another process", str(path))
        return real(path, *more, **keys)

    with monkeypatch.context() as patch:
        patch.setattr(owner, call, locked)
        with pytest.raises(cd.InputError, match=r"scenario.csv: .*another process.*Excel"):
            result.save(tmp_path, report=False)
    assert contents(tmp_path) == earlier


def test_a_denied_folder_is_refused_before_the_work(cli, project, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "touch", denied)
    monkeypatch.setattr("cesdemand.solvers.ipopt.solver.Solver.run", None)
    status, _, errors = cli("simulate", "scenario.toml")
    assert (status, "cannot be written to (Access is denied)" in errors) == (2, True)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "chi² sigma æ\\u0142".encode("cp1252")),
        ("ascii", rb"chi2 sigma \xe6\u0142"),
        ("utf-8", "χ² σ æł".encode()),
    ],
)
def test_symbols_and_paths_survive_any_console(monkeypatch, encoding, expected):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding))
    spell_out_unknown_characters()
    for stream in (sys.stdout, sys.stderr):
        print("χ² σ æł\udcf8", end="", file=stream, flush=True)
        assert stream.buffer.getvalue() == expected + b"\xf8"


def test_no_moment_of_a_save_shows_a_mixture(result, tmp_path, monkeypatch):
    """A process can be killed between any two renames."""
    earlier, replace, seen = simulate(until=2020), os.replace, []
    earlier.save(tmp_path, report=False)

    def watched(source, target):
        replace(source, target)
        with suppress(cd.InputError):
            loaded = cd.load(tmp_path)
            seen.append({x.index[-1] for x in (loaded.baseline, loaded.scenario, loaded.welfare)})

    monkeypatch.setattr(os, "replace", watched)
    result.save(tmp_path, report=False)
    assert seen == [{result.baseline.index[-1]}]


def test_a_request_to_end_waits_for_the_last_file(result, tmp_path, monkeypatch):
    replace, complete = os.replace, []
    before = signal.signal(
        signal.SIGTERM, lambda *_: complete.append(Path(tmp_path, "run.json").exists())
    )
    monkeypatch.setattr(
        os, "replace", lambda *x: (signal.raise_signal(signal.SIGTERM), replace(*x))
    )
    try:
        result.save(tmp_path, report=False)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert set(complete) == {True}


def test_a_full_disk_under_a_workbooks_temporary_files(result, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("cesdemand.data.files.workbook.as_workbook", full)
    with pytest.raises(cd.InputError, match="No space left"):
        result.save(tmp_path, report=False, xlsx=True)
