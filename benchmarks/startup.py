"""The Danish case as a whole process, against importing its three large libraries.

python benchmarks/startup.py
"""

import sys
import tempfile

import _common as c

CASE = c.SHARED / "cases" / "denmark" / "scenario.toml"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        commands = {
            "imports": (sys.executable, "-c", "import pandas, pyomo.environ, casadi"),
            "simulate": c.cesdemand("simulate", CASE, "--out", out, "--no-report"),
            "--help": c.cesdemand("--help"),
        }
        times = c.in_turn({name: c.process(*words) for name, words in commands.items()}, 11)
        for name, words in commands.items():
            ratio = times[name] / times["imports"]
            print(f"{name}: {times[name]:.2f} s, x{ratio:.2f}, {c.megabytes(*words):.0f} MB")
