"""`explain` beside `simulate`, and ten times user equations: whole processes.

python benchmarks/papers.py
"""

import tempfile
from pathlib import Path

import _common as c

CASE = c.SHARED / "cases" / "denmark" / "scenario.toml"


def with_equations(folder, count):
    """The bundled example, with a generated chain of equations that ends in the budget."""
    c.process(*c.cesdemand("init", folder))()
    lines = ["FRML _I x0 = 0.01*log(utility) $"]
    lines += [
        f"FRML _I x{k} = 0.9*x{k - 1} + 0.001*dlog(food_volume) $" for k in range(1, count - 1)
    ]
    lines.append(f"FRML _I dlog(budget) = 0.034 + x{count - 2} $")
    (folder / "own.frm").write_text("\n".join(lines))
    (folder / "model.toml").write_text(
        'equations = "own.frm"\n' + (folder / "model.toml").read_text()
    )
    return c.cesdemand("simulate", folder / "scenario.toml", "--out", folder / "out", "--no-report")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        commands = {
            x: c.cesdemand(x, CASE, "--out", out, "--no-report") for x in ("simulate", "explain")
        }
        commands |= {count: with_equations(Path(out, str(count)), count) for count in (100, 1000)}
        times = c.in_turn({name: c.process(*words) for name, words in commands.items()}, 3)
        print({name: round(seconds, 2) for name, seconds in times.items()})
        print(f"explain: x{times['explain'] / times['simulate']:.2f}")
        print(f"1,000 equations against 100: x{times[1000] / times[100]:.1f}")
