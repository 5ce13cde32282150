"""`help()` and a type checker are enough to use the public names."""

import doctest
import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from economies import estimate, generated, scenario, shock, spec, unknown
from taxed import CARBON, SURVEY, run

import cesdemand as cd

ROOT = Path(__file__).parents[2]
PUBLIC = {name: getattr(cd, name) for name in cd.__all__}
for kind in (cd.Model, cd.Scenario, cd.Simulation):
    members = inspect.getmembers(kind, inspect.isroutine)
    PUBLIC |= {f"{kind.__name__}.{name}": x for name, x in members if name[0] != "_"}


FITTING = {"Backtest", "backtest", "Comparison", "compare"}  # whose examples fit many models


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.slow if x in FITTING else ()) for x in PUBLIC]
)
def test_a_docstring_has_the_parameters_and_an_example_that_runs(project, name):
    text = inspect.getdoc(thing := PUBLIC[name])
    if not inspect.isclass(thing):
        assert "\nReturns\n-------\n" in text
        for parameter in inspect.signature(thing).parameters.keys() - {"self"}:
            assert f"\n{parameter} : " in text
    test = doctest.DocTestParser().get_doctest(text, {"cd": cd, "pd": pd}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, tried > 0) == (0, True)


def test_a_type_checker_finds_misspelt_names_and_knows_what_load_returns(tmp_path):
    (package := tmp_path / "cesdemand").mkdir()
    for path in (ROOT / "app").iterdir():
        (package / path.name).symlink_to(path)
    for layer in ("model", "data", "solvers", "scenarios"):
        (package / layer).symlink_to(ROOT / layer)
    lines = {
        "import cesdemand as cd": False,
        's = cd.Scenario.read("scenario.toml")': False,
        "cd.simulate(s, workers=2).difference(percent=True)": False,
        "cd.simulate([s], solver='bundled').results": False,
        "cd.simulate(s, worker=2)": True,
        "cd.simulate([s], solvr='bundled')": True,
        "cd.simulate(s).basline": True,
        "cd.compare(s, worker=2)": True,
        "cd.simulte(s)": True,
        'cd.load("results").summary()': False,
        'cd.load("results").sumary()': True,
    }
    (tmp_path / "use.py").write_text("\n".join(lines))
    command = sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-site-packages"
    command += "--ignore-missing-imports", "use.py"
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    wrong = {int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line}
    assert wrong == {k for k, is_wrong in enumerate(lines.values(), 1) if is_wrong}, said


RESULTS = {
    "policy": lambda: run(survey=SURVEY, shock=CARBON, recycle="transfer"),
    "several": lambda: cd.simulate([scenario(shock=[shock("a_price", multiply=2)]), scenario()]),
    "fit": lambda: estimate(unknown(spec(), starts=2), generated(spec()), holdout=2012),
    "explanation": lambda: cd.explain(scenario(shock=[shock("a_price", multiply=2)])),
    "comparison": lambda: cd.compare(scenario(data=generated(spec(), first=2009, last=2015))),
    "backtest": lambda: cd.backtest(
        cd.Model.from_dict(spec(estimate={"starts": 1}), generated(spec())), origins=[2010]
    ),
}


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.slow
def test_a_loaded_result_is_the_fresh_one(name, tmp_path):
    fresh = RESULTS[name]()
    fresh.save(tmp_path / "first", report=False)
    loaded = pickle.loads(pickle.dumps(cd.load(tmp_path / "first")))
    assert (type(loaded), loaded.summary(), loaded.run) == (type(fresh), fresh.summary(), fresh.run)
    assert pickle.loads(pickle.dumps(fresh)).summary() == fresh.summary()
    for result, folder in ((fresh, "fresh"), (loaded, "loaded")):
        result.save(tmp_path / folder)
    for path in (tmp_path / "fresh").glob("*.*"):
        if path.name not in ("model.toml", "model-data.csv", "run.json"):
            assert path.read_bytes() == (tmp_path / "loaded" / path.name).read_bytes(), path.name


def test_a_damaged_presentation_is_named(tmp_path):
    cd.simulate(scenario()).save(tmp_path, report=False)
    record = tmp_path / "run.json"
    record.write_text(record.read_text("utf-8").replace('"Page"', '"Pge"'), "utf-8")
    with pytest.raises(cd.InputError, match="presentation"):
        cd.load(tmp_path)
