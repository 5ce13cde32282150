"""Gekko's rule of iteration, on an exported block, without the product's parser."""

import math
import re

import pandas as pd

STATEMENT = re.compile(r"(?s)FRML (\S+) +(log\()?(\w+)\)? = (.*?)\$")


def compiled(text):
    """By series, in the file's order: its code, and a function of the bank and the year."""
    equations = {}
    for code, logged, name, right in STATEMENT.findall(text.lower().replace("frml", "FRML")):
        right = re.sub(
            r"\b(?!(?:log|exp)\()([a-z]\w*)(?:\((-\d+)\))?",
            lambda x: f"b['{x[1]}'][t{x[2] or ''}]",
            " ".join(right.split()),
        )
        right = f"exp({right})" if logged else right
        equations[name] = code, eval(f"lambda b, t: {right}", {"log": math.log, "exp": math.exp})
    return equations


def gauss_seidel(text, bank, years, tolerance=1e-9):
    """The solution, and the most sweeps that a year took; 200 if one did not converge."""
    equations, b, most = compiled(text), bank.rename(columns=str.lower).to_dict(), 0
    damped = [name for name, (code, _) in equations.items() if code[6:7] == "z"]

    def term(name, t):
        return b[name][t] if name in b else 0.0

    for t in years:
        for name in equations:
            b[name][t] = b[name][t - 1]
        for sweep in range(1, 201):
            before = {name: b[name][t] for name in equations}
            for name, (code, f) in equations.items():
                y = f(b, t)
                y = {"jr": y * (1 + term(f"jr{name}", t)), "j_": y + term(f"j{name}", t)}.get(
                    code[2:4], y
                )
                on = term(f"d{name}", t) if code[4:5] == "d" else 0
                b[name][t] = (1 - on) * y + on * term(f"z{name}", t)
            for name in damped:
                b[name][t] = (b[name][t] + before[name]) / 2
            most = max(most, sweep)
            if all(abs(b[n][t] - x) <= tolerance * max(abs(x), 1e-3) for n, x in before.items()):
                break
    return pd.DataFrame(b), most
