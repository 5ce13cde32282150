"""ModelFlow's side of peer.py, run by the Python of ModelFlow's own environment.

peer_script.py FOLDER job     solve the baseline and the shock, and write both
peer_script.py FOLDER serve   for each method and shock that it reads, solve and print the seconds
"""

import re
import sys
import time
from pathlib import Path

import pandas as pd
from modelclass import model

FIRST, SHOCKED, LAST = 2020, 2025, 2069
SOLVERS = {
    "gauss-seidel": {"solver": "sim", "relconv": 1e-9, "absconv": 0, "first_test": 0},
    # Its test is on the sum of all errors, in levels of up to a million.
    "stacked-newton": {"solver": "newtonstack", "newton_absconv": 1e-5, "max_iterations": 200},
}
# By default it keeps the factors of its first Jacobian, which only suits unchanged parameters.
# It also remembers options between calls, so both ways are spelt out.
SOLVERS["stacked-newton-anew"] = SOLVERS["stacked-newton"] | {"newton_reset": True}
SOLVERS["stacked-newton"]["newton_reset"] = False


def equations(text):
    """ModelFlow wants a bare name on the left. The codes' terms are all zero in these years."""
    for left, right in re.findall(r"FRML \S+ +(\S+) = ([^$]*)\$", text):
        name, right = left.removeprefix("log(").rstrip(")"), " ".join(right.split())
        yield f"FRML <> {name} = {right if name == left else f'exp({right})'} $"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    block = model("\n".join(equations((folder / "model.frm").read_text("cp1252"))))
    bank = pd.read_csv(folder / "databank-baseline.csv", sep=";", index_col=0, na_values="M").T
    bank = bank.rename(index=int, columns=str.upper).fillna(0.0)
    endogenous = sorted(block.endogene)
    bank.loc[FIRST:, endogenous] = bank.loc[FIRST - 1, endogenous].to_numpy()
    baseline = block(bank, FIRST, LAST, silent=True, **SOLVERS["gauss-seidel"])

    def scenario(name, factor):
        shocked = baseline.copy()
        shocked.loc[SHOCKED:, "ENERGY_PRICE"] *= factor
        return block(shocked, SHOCKED, LAST, silent=True, **SOLVERS[name])

    if sys.argv[2] == "job":
        baseline.to_csv(folder / "peer-baseline.csv")
        scenario("gauss-seidel", 1.3).to_csv(folder / "peer-scenario.csv")
    else:
        for name, factor in map(str.split, sys.stdin):
            start = time.perf_counter()
            answer = scenario(name, float(factor))
            seconds = time.perf_counter() - start
            answer.to_csv(folder / f"{name}.csv")
            print("seconds", seconds, flush=True)
