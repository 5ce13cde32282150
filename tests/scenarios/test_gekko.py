"""Reading and solving FRML, and the round trip through an export."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomlkit
from economies import GROWTH, history, shock, spec, with_ecm, with_goods
from forms import adam, aids, branch
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.gekko.reader import parse_frml
from cesdemand.data.tables.table import read_table
from cesdemand.model.specification.schema import plain

SEEDED = settings(max_examples=400, derandomize=True, deadline=None, database=None)
STOCK = {"durable": {"dating": "mid", "depreciation": 0.15, "interest": 0.04}}
LOGISTIC = {"logistic": {"size": 0.5, "midpoint": 4.5, "power": -20}, "dummies": {"step": 0.1}}


@pytest.fixture
def frml(cli):
    """Solve some text on a bank, and return the solution, or else the status and the error."""

    def run(text, bank, first=2001, last=2003):
        Path("block.frm").write_text(text, "utf-8")
        pd.DataFrame(bank).rename_axis("year").to_csv("bank.csv")
        arguments = ["block.frm", "--data", "bank.csv", "--years", first, last, "--no-report"]
        status, _, errors = cli("frml", *arguments)
        return (status, errors) if status else pd.read_csv("results/solution.csv", index_col="year")

    return run


def years(first=2000, **series):
    return pd.DataFrame(series, index=range(first, first + max(map(np.size, series.values()))))


def test_the_language(frml):
    text = """
    () a comment with a $ in it
    frml _I  A = -x**2 + 2**-1 – 3*X(-1)/4/2 // en dash, and lower case
             + abs(1e-1 - .3) $
    FRML _I  log(b) = dlog(x*x) $    FRML _I dif(c) = dif(x(-1) + a(0)) ;
    AFTER $
    FRML IDD dlog(d) = exp(-log(x(+1))) $
    """
    x = np.array([1, 2, 3, 5, 8, 13.0])
    table = frml(text, years(1999, x=x, a=[0, 1, *[None] * 4], c=7, d=2)).loc[2001:2003]
    a = -(x[2:5] ** 2) + 0.5 - 3 * x[1:4] / 8 + 0.2
    expected = [a, (x[2:5] / x[1:4]) ** 2, 7 + x[1:4] - 1 + a - 1, 2 * np.exp(np.cumsum(1 / x[3:]))]
    assert_allclose(table[["A", "b", "c", "d"]].T, expected)


def test_codes_add_and_exogenise(frml):
    text = """FRML _GJ a = x $ FRML _SJDD b = x $ FRML _DJRDFZ log(c) = log(x) $ FRML _D__D e = x $
    FRML <_DJRD,JR,EXO> f = x*(1 + JRf)*(1 - Df) + Zf*Df $"""
    bank = years(x=[10] * 4, Ja=1, JDb=2, JRc=0.5, Dc=[0, 0, 1, 0.5], Zc=30, Je=9, JRf=0.1)
    table = frml(text, bank).loc[2001:]
    assert_allclose(table[["a", "b", "e", "f"]], [[11, 12, 10, 11]] * 3)
    assert_allclose(table[["c", "JRc"]].T, [[15, 30, 22.5], [0.5, 2, 1.25]])


def test_leads_are_solved_at_once_and_need_a_terminal_value(frml):
    text = "FRML _I p = 0.5*p(+1) + d $"
    assert_allclose(frml(text, years(d=1, p=[None] * 4 + [10])).p.loc[2001:2003], [3, 4, 6])
    assert "p in 2004" in frml(text, years(d=[1] * 5))[1]


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("FRML _I y = x +\n\n * 2 $", 2, "block.frm: line 3: expected a name, but found '*'"),
        ("FRML _I y = x\n\nFRML _I z = x $", 2, "line 1: a $ is missing after 'x'"),
        ("FRML _I y = (x $", 2, "line 1: expected ')'"),
        ("FRML _I y = __import__('os') $", 2, "a lag such as __import__(-1)"),
        ("FRML _I y = x $\nFRML _I Y = 2 $", 2, "line 2: y has an equation on line 1"),
        ("FRML _GD y = x $", 2, "_GD is not a code"),
        ("FRML _I y = x $\nFRML _I w = log(-1) $", 2, "line 2: its numbers cannot be computed"),
        ("FRML _I y = x(-3) + Gone $", 2, "Gone in 2001-2003, x in 1998-1999"),
        ("FRML _I y = " + "(" * 5000 + "x", 2, "limit of 100"),
        ("FRML _I y = x" + "/x" * 5000 + " $", 2, "limit of 100"),
        ("FRML _I y = " + "dif(" * 30 + "x", 2, "limit of 4"),
        ("FRML _I y = y*y + x - 2.5 $", 3, "no solution from 2002"),
    ],
    ids=range(12),
)
def test_faults_are_located(frml, text, status, message):
    code, errors = frml(text, years(x=[1, 2, 3, 4]))
    assert (code, message in errors) == (status, True), errors


def test_a_long_sum_and_the_deepest_formula_solve(frml):
    text = (
        "FRML _I y = " + "+".join(["x"] * 3000) + " $ FRML _I w = " + "abs(1+" * 99 + "x" + ")" * 99
    )
    assert_allclose(frml(text + "$", years(x=[1] * 4)).loc[2003, ["y", "w"]], [3000, 100])


WORDS = [
    "FRML ",
    "_I ",
    "_GJRD ",
    "x",
    "y ",
    "=",
    "$",
    "(",
    ")",
    "log(",
    "dif(",
    "-",
    "**",
    "1",
    "\n",
]


@SEEDED
@given(st.text() | st.lists(st.sampled_from(WORDS) | st.text(max_size=1)).map("".join))
def test_any_text_is_equations_or_an_input_error(text):
    try:
        assert parse_frml("FRML _I y =" * (len(text) % 2) + text).equations
    except cd.InputError as error:
        assert re.match(r"line \d+: |it has no equations", str(error))  # noqa: PT017


def write_case(document, **keys):
    history().assign(receipts=20.0).to_csv("history.csv")
    Path("model.toml").write_text(
        tomlkit.dumps(plain(document | {"data": {"file": "history.csv"}}))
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
    ],
    ids=["ces", "durable", "balanced", "adam", "static-adam", "s-branch", "aids"],
)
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


@pytest.mark.parametrize("document", [spec(), adam()], ids=["ces", "adam"])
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


def appendix(shared, letter):
    text = (shared / "papers" / "capital-dating.txt").read_text("utf-8")
    return re.search(rf"(?s)\nAppendiks {letter} *\n(.*?)\nAppendiks", text)[1]


def steady_bank(richer=1.01):
    """Made-up data near rest, and more spending from 2040."""
    levels = {"pcgb": 1, "pcxh": 1, "pcg": 1, "pcetsfv": 1, "pcb": 1, "pm7b": 1, "u": 5, "kfCb": 1}
    levels |= {"bivcb": 0.15, "binvcb": 0.15, "iwlo": 0.05, "tsuih": 0.3, "tsdv": 0.02, "rpcbe": 0}
    levels |= {"fCxh": 600, "fCetsfv": 530, "fCgb": 70, "fCg": 19.5, "fKcb": 246, "Kncb": 246}
    levels |= {"ucb": 0.205, "pcbu": 0.205 / 0.10764502, "fCbu": 246 * 0.10764502, "fCb": 37}
    levels |= {"dtbfCg": 0.28, "dtbfCetsfv": 0.883}
    levels |= dict.fromkeys(["bfCg", "bfCgw"], 0.28) | dict.fromkeys(
        ["bfCetsfv", "bfCetsfvw"], 0.883
    )
    bank = pd.DataFrame(levels, index=range(2000, 2051), dtype=float)
    bank.loc[2040:, "fCxh"] *= richer
    return bank


@pytest.mark.reference
def test_the_dating_papers_appendices(shared, frml):
    texts = {letter: appendix(shared, letter) for letter in "ABCE"}
    line = next(k for k, x in enumerate(texts["B"].split("\n"), 1) if x.startswith("pcbu  ="))
    assert f"line {line}: a $ is missing" in frml(texts["B"], steady_bank())[1]
    responses = {}
    for letter, text in texts.items():
        text = text.replace("ucb/0.10764502", "ucb/0.10764502 $")
        shocked, base = (frml(text, steady_bank(x), 2001, 2050) for x in (1.01, 1))
        responses[letter] = (shocked.fKcb / base.fKcb - 1).loc[2040:].to_numpy()
        texts[letter] = shocked[["fKcb", "fCg", "fCb", "pcxh"]].loc[2001:]
    assert_allclose(texts["A"], texts["B"], rtol=1e-9)
    assert (responses["C"] > 0.01).all()
    steps = np.diff(responses["E"])
    assert (steps[1:] * steps[:-1] < 0).all()
