"""An export, solved by `frml` and by Gekko's rule of iteration."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import tomlkit
from economies import GROWTH, gradual, history, shock, spec, with_ecm, with_goods
from forms import adam, aids, branch
from gauss import gauss_seidel
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.gekko.reader import parse_frml
from cesdemand.data.gekko.writer import Statement, Text, written
from cesdemand.data.tables.table import read_table
from cesdemand.model.specification.schema import plain

STOCK = {"durable": {"dating": "mid", "depreciation": 0.15, "interest": 0.04}}
LOGISTIC = {"logistic": {"size": 0.5, "midpoint": 4.5, "power": -20}, "dummies": {"step": 0.1}}


def write_case(document, **keys):
    history().assign(receipts=20.0).to_csv("history.csv")
    Path("model.toml").write_text(
        tomlkit.dumps(
            plain(document | {"data": {**document.get("data", {}), "file": "history.csv"}})
        )
    )
    keys = {"model": "model.toml", "until": 2030, "baseline": {"growth": GROWTH}} | keys
    Path("scenario.toml").write_text(tomlkit.dumps(keys))
    return cd.simulate(cd.Scenario.read("scenario.toml"))


def bank_of(path):
    table = read_table(Path(path))
    return pd.DataFrame({name: table.series(name) for name in table.names})


def assert_reproduced(solution, expected):
    assert isinstance(solution, pd.DataFrame), solution
    columns = [name for name in expected if name in solution]
    assert {"a_volume", "d_value", "price_index", "utility", "adding_up"} <= set(columns)
    rows = slice(2016, 2030)
    assert_allclose(solution.loc[rows, columns], expected.loc[rows, columns], rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    ("document", "keys"),
    [
        (with_goods(spec(1, 8), a=LOGISTIC | {"omega": 0.01}), {}),
        (with_goods(with_ecm(spec(0, 1.001), rho=0.5), a=STOCK, b={"yield": "z"}), {}),
        (with_ecm(spec()), {"trends": False, "growth_correction": "balanced"}),
        (with_goods(with_ecm(adam()), a=STOCK | LOGISTIC, b={"visitors": 0.5}), {}),
        (adam(price_index="sato-vartia"), {"trends": False}),
        (with_ecm(branch()), {}),
        (aids(), {}),
        (with_goods(gradual(spec()), a=STOCK), {}),
        (gradual(adam()), {}),
        (gradual(aids()), {}),
    ],
    ids=[
        *("ces", "durable", "balanced", "adam", "static-adam", "s-branch", "aids"),
        *("gradual", "gradual-adam", "gradual-aids"),
    ],
)
@pytest.mark.slow
def test_an_exported_scenario_is_reproduced(cli, frml, document, keys):
    shocks = [shock("c_price", multiply=1.3), shock("b_add", 2020, 2021, add=0.01)]
    result = write_case(document, shock=shocks, **keys)
    assert cli("export", "scenario.toml", "--out", "gekko")[0] == 0
    text, bank = Path("gekko/model.frm").read_text("cp1252"), bank_of("gekko/databank.csv")
    assert_allclose(bank_of("gekko/databank.tsd"), bank, rtol=1e-8, atol=1e-90)
    assert_allclose(bank_of("gekko/databank-baseline.csv").c_volume, result.baseline.c_volume)
    block = parse_frml(text)
    bank.loc[2016:, [block.spelling[equation.name] for equation in block.equations]] = np.nan
    assert_reproduced(frml(text, bank, 2016, 2030), result.scenario)


@pytest.mark.parametrize(
    "document",
    [
        spec(),
        adam(),
        gradual(spec()),
        gradual(spec(data={"odd_years": [2009, 2014, 2015]})),
        gradual(spec(data={"odd_years": [2014]})) | {"dynamics": "cycle"},
    ],
    ids=["ces", "adam", "gradual", "excluded years at the end", "cycle"],
)
def test_an_exported_model_needs_only_prices_budget_and_population(cli, frml, document):
    result = write_case(document)
    cli("export", "model.toml", "--out", "gekko")
    text, bank = Path("gekko/model.frm").read_text("cp1252"), bank_of("gekko/databank.csv")
    assert bank.index[-1] == 2015
    future = result.baseline.loc[2016:].filter(regex=r"^(._price|budget|population)$")
    solution = frml(text, pd.concat([bank, future]), 2007, 2030)
    assert_reproduced(solution, result.baseline)
    assert_allclose(solution.b_volume.loc[2007:], result.baseline.b_volume.loc[2007:], rtol=1e-8)


def test_odd_names_are_made_plain_and_looking_ahead_is_refused(cli):
    names = {"a": "øl og vin", "b": "oel_og_vin", "c": "1=2"}
    goods = {
        new: {"columns": {"value": f"{g}_value", "price": f"{g}_price"}} for g, new in names.items()
    }
    write_case({"nests": {"log": {"of": list(goods), "sigma": 0.5}}, "goods": goods}, baseline={})
    assert cli("export", "model.toml")[0] == 0
    spelt = parse_frml(Path("results/model.frm").read_text("ascii")).spelling
    assert {"oel_og_vin_volume", "oel_og_vin_volume2", "x1_2_volume"} <= set(spelt)
    write_case(with_goods(spec(), a={"durable": STOCK["durable"] | {"dating": "start"}}))
    status, _, errors = cli("export", "model.toml")
    assert (status, "backward-looking" in errors) == (2, True)


def in_gekko(cli, tolerance=1e-9, out="gekko"):
    """Export scenario.toml, and solve its years from last year's values."""
    assert cli("export", "scenario.toml", "--out", out)[0] == 0
    bank = bank_of(f"{out}/databank.csv")
    years = range(
        cd.Scenario.read("scenario.toml").model._loaded.history.years.stop, bank.index[-1] + 1
    )
    solved, sweeps = gauss_seidel(
        Path(out, "model.frm").read_text("cp1252"), bank, years, tolerance
    )
    return solved.filter(like="_volume"), bank.filter(like="_volume"), sweeps


def random_form(seed):
    rng = np.random.default_rng(seed)
    sigmas = rng.choice([0, 1, 1.005, 0.3, 0.7, 1.5, 4], 2).tolist()
    most = 2 if sigmas[0] < 1.1 else 0.9  # or a's share would grow until cost is irregular
    strong = {
        g: {"psi": x}
        for g, x in zip("abcd", rng.uniform([0, 0, -3, -3], [most, 1, 0, 0]), strict=True)
    }
    exact = with_goods(spec(*sigmas), **strong)
    tree = {"nests": exact["nests"]}
    forms = [
        exact,
        exact | {"price_index": "tornqvist"},
        adam() | tree,
        adam(price_index="exact") | tree,
        branch(*sigmas),
        aids(),
        aids(price_index="stone"),
        with_goods(spec(form="translog"), a={"cross": {"d": -0.04}}),
        with_goods(spec(form="leontief"), a={"cross": {"d": 0.1}}),
    ]
    document = forms[seed % len(forms)]
    if document.get("form") != "aids" and rng.random() < 0.6:
        document = with_ecm(document, rho=0.3)
    elif rng.random() < 0.5:
        document = with_goods(document, a={"cycle": 1.0}) | {"dynamics": "cycle"}
    if document.get("form") not in ("aids", "s-branch") and rng.random() < 0.5:
        net = {"net_depreciation": 0.2, "expected_from": "baseline"} if seed % 2 else {}
        document = with_goods(document, b={"durable": STOCK["durable"] | net})
    return document, [shock(f"{rng.choice(list('acd'))}_price", multiply=rng.uniform(0.7, 1.4))]


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_gekkos_iteration_converges_on_every_form(cli, seed):
    document, shocks = random_form(seed)
    write_case(document, shock=shocks)
    solved, expected, sweeps = in_gekko(cli)
    assert sweeps < 200
    assert_allclose(solved[expected.columns], expected, rtol=1e-6)


@pytest.mark.parametrize("document", [spec(), branch(), adam(), aids()])
def test_it_converges_with_partial_adjustment(cli, document):
    write_case(gradual(document), shock=[shock("c_price", multiply=1.5)])
    solved, expected, sweeps = in_gekko(cli)
    assert sweeps < 200
    assert_allclose(solved[expected.columns], expected, rtol=1e-6)


@pytest.mark.parametrize("psi", [0.95, -5])
def test_it_converges_when_cost_is_nearly_flat_or_steep_in_utility(cli, psi):
    write_case(with_goods(spec(), **{g: {"psi": psi + 0.01 * k} for k, g in enumerate("abcd")}))
    solved, expected, sweeps = in_gekko(cli)
    assert sweeps < 100
    assert_allclose(solved[expected.columns], expected, rtol=1e-6)


@pytest.mark.reference
def test_strong_income_effects_converge_in_ten_sweeps(cli, shared):
    shutil.copytree(shared / "faults/gekko/export-gauss", ".", dirs_exist_ok=True)
    solved, expected, sweeps = in_gekko(cli, tolerance=1e-4)
    assert sweeps <= 10
    assert_allclose(solved[expected.columns], expected, rtol=1e-3)


def test_no_name_is_anothers_j_d_or_z_series(cli, frml):
    names = dict(zip("abcd", ["rugs", "drugs", "zrugs", "jrugs"], strict=True))
    goods = {
        new: {"columns": {"value": f"{g}_value", "price": f"{g}_price"}} for g, new in names.items()
    }
    goods["rugs"] |= STOCK
    document = {"nests": {"all": {"of": list(goods), "sigma": 0.5}}, "goods": goods}
    result = write_case(document, baseline={"growth": {"budget": 0.03}})
    assert "the codes are on rugs_volume_eq1 for rugs_volume" in cli("export", "scenario.toml")[1]
    text = Path("results/model.frm").read_text("cp1252")
    equations = parse_frml(text).equations
    implied = [name for e in equations for name in e.implied]
    assert len({*implied, *(e.name for e in equations)}) == len(implied) + len(equations)
    solution = frml(text, bank_of("results/databank.csv"), 2016, 2030).loc[2016:]
    volumes = [f"{good}_volume" for good in goods]
    assert_allclose(solution[volumes], result.baseline.loc[2016:, volumes], rtol=1e-8)


def test_an_export_has_no_power_that_gekko_reads_otherwise():
    x = pyo.Var(initialize=1)
    x.construct()
    text = Statement("_I", "y", written(-(x**2) * 3 - x**x, lambda _: Text("x"))).text()
    assert parse_frml(text).notes == []
    assert parse_frml(text.replace("(x**2)", "-x**2")).notes
