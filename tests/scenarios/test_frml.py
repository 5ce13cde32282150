"""Reading and solving FRML."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cesdemand as cd
from cesdemand.data.gekko.reader import parse_frml

SEEDED = settings(max_examples=400, derandomize=True, deadline=None, database=None)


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
        ("FRML _I y = " + "dif(" * 30 + "x" + ")" * 30, 2, "limit of 100,000 terms"),
        ("FRML _I y = movsum(x, 1.5) $", 2, "line 1: movsum takes 1 to 1000 whole years"),
        ("FRML _I y = max(x) $", 2, "expected 2 arguments of max"),
        ("FRML _I y = x $\n/* /* */", 2, "line 2: the comment that starts with /* has no */"),
        ("/*\n*/ FRML _I y = %a $", 2, "line 2: no VAL gives %a a value"),
        ("FRML _I y = y*y + x - 2.5 $", 3, "no solution from 2002"),
    ],
    ids=range(16),
)
def test_faults_are_located(frml, text, status, message):
    code, errors = frml(text, years(x=[1, 2, 3, 4]))
    assert (code, message in errors) == (status, True), errors


def test_gekkos_functions_and_syntax(frml):
    text = """/* a comment /* within */ a comment */
    VAL half = 0.5; VAL n = 2; VAL less = -1
    FRML _I pch(a) = max(x, 4) + min(x, 4) $$
    FRML _I b = %half*x(-0.25) + %less*x[+0.5] + pow(x, 2) + max(-1) $
    FRML _I dify(c) = movavg(x*x, %n) + movsum(lag(x, 1), 2) + dlogy(x) + pch(x) $
    RUNAFTER$
    prt <n> a; tell 'done $';
    VARLIST$
    a: anything"""
    x = np.array([1, 2, 3, 5, 8, 13.0])
    table = frml(text, years(1999, x=x, a=10, c=0, max=7)).loc[2001:2003]
    now, before = x[2:5], x[1:4]
    a = 10 * np.cumprod(1 + (now + 4) / 100)
    b = 0.5 * (0.75 * now + 0.25 * before) - (now + x[3:]) / 2 + now**2 + 7
    c = (now**2 + before**2) / 2 + before + x[:3] + np.log(now / before) + 100 * (now / before - 1)
    assert_allclose(table[["a", "b", "c"]].T, [a, b, np.cumsum(c)])
    assert "Line 6: the commands after RUNBEFORE or RUNAFTER" in frml.printed


def test_y_and_t_equations_run_after_each_year_and_p_never(frml):
    text = """FRML _GJRD y = x + s + s(-1) + jw + q $
    FRML T early = late $
    FRML T s = 0.5*y $
    FRML T late = s + late $
    FRML YJW jw = y - x $
    FRML T broken = log(-y) + absent $
    FRML P q = 100 $ FRML P y = 0 $"""
    table = frml(text, years(x=[1, 2, 3, 4], s=1, jw=2, q=7, late=10)).loc[2001:]
    y = np.array([13, 19.5, 23.75])
    expected = [y, y, y / 2, y - [2, 3, 4], [10] * 3, y / 2 + 10]
    assert_allclose(table[["y", "Zy", "s", "jw", "early", "late"]].T, expected)
    assert table["broken"].isna().all()
    assert (
        "Missing in some years, for lack of data or a defined value: broken (line 6)"
        in frml.printed
    )
    assert "Line 7: an equation whose code starts with P is not run" in frml.printed
    assert_allclose(frml("FRML T s = 2*x $", years(x=[1, 2, 3, 4])).s, [4, 6, 8])


def test_a_lag_of_z_or_j_is_the_one_that_was_set_after_the_solve(frml):
    text = "FRML _GJ_D y = x $ FRML _I w = Zy(-1) + 10*Jy(-1) $"
    table = frml(text, years(x=[1, 2, 3, 4], Dy=[0, 1, 0, 0], Zy=[0, 5, 0, 0]))
    assert_allclose(table.loc[2001:, ["y", "w"]].T, [[5, 3, 4], [0, 35, 3]])


def test_powers_that_gekko_reads_otherwise_are_noted_by_line(frml):
    text = "FRML _I a = 1 - x**2 + (-x)**2 + -x**3 $\nFRML _I b = 2*-x**2 $\nFRML _I c = 2**x**2 $"
    assert_allclose(frml(text, years(x=[3] * 4)).loc[2001, ["b", "c"]], [-18, 512])
    assert "Note: Line 2: -x**y is read as -(x**y)" in frml.printed
    assert "Note: Line 3: x**y**z is read as x**(y**z)" in frml.printed


def test_a_lead_can_end_as_in_gekko_and_the_rule_is_named(frml):
    text, bank = "FRML _I p = 0.5*p(+1) + d $", years(d=[3, 4, 5, 6, 6], p=100)
    assert_allclose(frml(text, bank).p.loc[2003], 56)
    assert "take the bank's values" in frml.printed
    assert_allclose(frml(text, bank[:4], 2001, 2003, "--terminal", "constant").p[1:], [9.5, 11, 12])
    assert "take their last year's values" in frml.printed
    assert "Did you mean 'constant'" in frml(text, bank, 2001, 2003, "--terminal", "const")[1]


def test_a_small_balance_of_large_sums_solves(frml):
    text = "FRML _I a = 1.1*x + 0.3*b $ FRML _I b = 0.7*a $ FRML _I gap = a - 1.1*x - 0.3*b + 1 $"
    assert_allclose(
        frml(text, years(x=np.array([1, 2, 3, 4]) * 1e12 / 7, gap=0)).gap[1:], 1, atol=1e-3
    )


@pytest.mark.reference
@pytest.mark.parametrize(
    ("case", "column", "expected"),
    [
        ("y-equation", "y", [3, 3.5, 4]),
        ("t-equation", "y", [5, 6, 7]),
        ("p-equation", "y", [8, 8, 8]),
        ("z-after-solve", "Zy", [8, 10, 12]),
        ("functions", "y", [11.715, 12.593625, 13.664083125]),
        ("syntax-a", "y", [4, 5, 6]),
        ("syntax-b", "y", [1.875, 2.375, 2.875]),
        ("lead-terminal", "y", [9.5, 11, 12]),
    ],
)
def test_gekkos_own_results(cli, shared, case, column, expected):
    folder = shared / "faults" / "gekko" / case
    options = "--years", 2020, 2022, "--terminal", "constant", "--no-report"
    assert cli("frml", folder / "block.frm", "--data", folder / "bank.csv", *options)[0] == 0
    assert_allclose(
        pd.read_csv("results/solution.csv", index_col=0).loc[2020:2022, column], expected
    )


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
    "max(",
    "movavg(",
    ",",
    "/*",
    "*/",
    "VAL ",
    "%a",
    "RUNAFTER",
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


def test_a_val_below_its_use_and_a_remainder(frml):
    table = frml("FRML _I y = %a*x + (x % 3) + %b $ VAL a = 2; VAL %b = 1", years(x=[0, 4, -5, 6]))
    assert table["y"].loc[2001:].to_list() == pytest.approx([10, -11, 13])


def test_gekkos_ces_functions_agree_with_cost_minimisation(frml):
    text = """FRML _I uc = CES_UC(p, 3, 0.3, 0.5) $ FRML _I xl = ces_xl(2, p, 3, 0.3, 0.5) $
    FRML _I xr = ces_xr(2, p, 3, 0.3, 0.5) $ FRML _I ac = ces_ac(p, 3, 1.5, 0.4, 0.5) $
    FRML _I c = ces_costs(2, p, 3, 1.5, 0.4, 0.5) $
    FRML _I a = ces_factor1(2, p, 3, 1.5, 0.4, 0.5) $
    FRML _I b = ces_factor2(2, p, 3, 1.5, 0.4, 0.5) $"""
    x, delta = frml(text, years(p=[1.2] * 4)).loc[2001], 1 / (1 + np.exp(-0.8))
    assert_allclose([1 / (0.3 / x.xl + 0.7 / x.xr), 1.5 / (delta / x.a + (1 - delta) / x.b)], 2)
    assert_allclose([0.3 * 1.2 * x.xl + 0.7 * 3 * x.xr, 1.2 * x.a + 3 * x.b], [2 * x.uc, x.c])
    assert_allclose([2 * x.ac, delta / (1 - delta) * (x.b / x.a) ** 2], [x.c, 1.2 / 3])


def test_every_t_equation_runs_before_any_y(frml):
    text = "FRML _I c = 2*x $ FRML Y w = t + 1 $ FRML T t = c + w $"
    table = frml(text, years(x=[1] * 4, t=50, w=100))
    assert_allclose(table.loc[2001:, ["t", "w"]], [[102, 103]] * 3)


def test_an_underscore_is_part_of_a_name(frml):
    text = "FRML _GJ_ a_ = x $ FRML _GJ_ a = x $ FRML _GJ_ b__c = x $ FRML _GJ_ b_c = x $"
    table = frml(text, years(x=[1] * 4, Ja_=5, Jb_c=7))
    assert_allclose(table.loc[2001, ["a_", "a", "b__c", "b_c"]], [6, 1, 1, 8])
