"""The commands, their exit statuses and the files that they write."""

import csv
import json
import os
import re
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from economies import shock, simulate

import cesdemand as cd

SIMULATE = ("simulate", "scenario.toml", "--no-report")


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_simulate_writes_what_the_library_returns(cli, project):
    status, out, _ = cli(*SIMULATE)
    assert status == 0
    assert "generated" in out
    assert "% from the baseline" in out
    result = cd.simulate(cd.Scenario.read("scenario.toml"))
    for name in ("baseline", "scenario", "welfare"):
        saved = pd.read_csv(f"results/{name}.csv", dtype=str)
        assert saved.columns[0] == "year"
        saved = saved.map(float).astype({"year": int}).set_index("year")
        pd.testing.assert_frame_equal(saved, getattr(result, name), check_exact=True)
    record = json.loads((project / "results" / "run.json").read_text("utf-8"))
    assert record["max_residual"] < 1e-9
    assert {os.path.basename(path) for path in record["inputs"]} == {
        "scenario.toml",
        "model.toml",
        "history.csv",
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "status", "words"),
    [
        ("scenario.toml", "until", "untill", 2, ["scenario.toml", "Did you mean 'until'"]),
        ("scenario.toml", "= 1.3", "= 1,3", 2, ["scenario.toml", "line", "decimal point"]),
        ("scenario.toml", '"model.toml"', '"gone.toml"', 2, ["gone.toml"]),
        ("model.toml", "sigma = 1.0", "sigma = -1.0", 2, ["model.toml", "non_food.sigma"]),
        ("history.csv", "\n1990,", "\n1989,", 2, ["history.csv", "1989"]),
        ("model.toml", "psi = -0.58", "psi = 1.58", 3, ["not regular in 1984"]),
    ],
)
def test_a_failed_run_leaves_earlier_results(cli, project, file, old, new, status, words):
    cli(*SIMULATE)
    before = contents(project / "results")
    edit(project / file, old, new)
    code, out, errors = cli(*SIMULATE)
    assert (code, out) == (status, "")
    assert all(word in errors for word in words), errors
    assert contents(project / "results") == before
    assert cli("check", "scenario.toml")[0] == (2 if status == 2 else 0)


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("after", [0, 3, 4])
@pytest.mark.slow
def test_a_write_that_fails_midway_is_undone(cli, project, monkeypatch, failure, after):
    cli("simulate", "richer.toml", "--no-report")
    (project / "results" / "scenario.csv").unlink()
    before, replace, calls = contents(project / "results"), os.replace, iter(range(99))

    def flaky(*paths):
        if next(calls) == after:
            raise failure
        replace(*paths)

    monkeypatch.setattr(os, "replace", flaky)
    assert cli(*SIMULATE)[0] == (2 if failure is PermissionError else 130)
    assert contents(project / "results") == before


def test_check_reads_the_restrictions_of_estimation(cli, project):
    edit(project / "model.toml", "robust = true", 'fixed = ["nonfood.sigma"]')
    status, _, errors = cli("check", "model.toml")
    assert (status, "Did you mean 'non_food.sigma'" in errors) == (2, True)


def test_no_input_is_overwritten(cli, project):
    (project / "history.csv").rename(project / "baseline.csv")
    edit(project / "model.toml", "history.csv", "baseline.csv")
    before = contents(project)
    status, _, errors = cli(*SIMULATE, "--out", ".")
    assert (status, "is an input" in errors) == (2, True)
    assert cli(*SIMULATE, "--out", "model.toml")[0] == 2
    assert cli("init", ".")[0] == 2
    assert contents(project) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_read_the_same(cli, project, encoding):
    expected = cli(*SIMULATE)[1]
    for name in ("model.toml", "scenario.toml", "history.csv"):
        text = ("# blåbær\n" if name.endswith("toml") else "") + (project / name).read_text("utf-8")
        (project / name).write_text(
            text.replace('"history', '".\\\\history'), encoding, newline="\r\n"
        )
    assert cli(*SIMULATE)[1] == expected


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cesdemand", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "simulate" in done.stdout
    assert "typer" in imported
    assert not imported & {"pandas", "pyomo", "casadi", "numpy"}


def test_a_plain_simulation_imports_only_what_it_needs(project):
    command = [sys.executable, "-X", "importtime", "-m", "cesdemand", *SIMULATE]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "casadi" in imported
    assert not imported & {"scipy", "matplotlib", "jinja2", "openpyxl", "loky"}


def test_text_never_becomes_a_formula(tmp_path):
    names = {"a": "=1+1", "b": "@SUM(A1)", "c": "-c", "d": 'blåbær, "rå"'}
    goods = {
        new: {"columns": {"value": f"{g}_value", "price": f"{g}_price"}} for g, new in names.items()
    }
    document = {"nests": {"+all": {"of": list(goods), "sigma": 0.5}}, "goods": goods}
    result = simulate(document, baseline={}, shock=[shock("budget", multiply=1.1)])
    result.save(tmp_path, report=False, xlsx=True)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert book.sheetnames == ["about", "baseline", "scenario", "welfare", "elasticities"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    sheet = pd.read_excel(tmp_path / "results.xlsx", "scenario", index_col="year")
    pd.testing.assert_frame_equal(sheet, result.scenario, check_dtype=False, rtol=1e-15)
    for name in ("scenario", "elasticities"):
        with open(tmp_path / f"{name}.csv", encoding="utf-8", newline="") as file:
            texts = {
                cell for row in csv.reader(file) for cell in row if not re.match(r"-?\d", cell)
            }
        assert not [text for text in texts if text.startswith(tuple("=+-@"))]
        assert any(text.startswith("'=1+1") for text in texts)
        assert any(text.startswith(names["d"]) for text in texts)
    result.save(tmp_path, report=False)
    assert not (tmp_path / "results.xlsx").exists()
    (tmp_path / "results.xlsx").write_text("the user's own")
    result.save(tmp_path, report=False)
    assert (tmp_path / "results.xlsx").exists()


def test_the_library_prints_nothing(tmp_path, capfd):
    simulate(shock=[shock("budget", multiply=2)]).save(tmp_path)
    assert capfd.readouterr() == ("", "")
