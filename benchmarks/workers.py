"""Bootstrap draws on one worker and on two, as whole processes.

python benchmarks/workers.py
"""

import tempfile
from pathlib import Path

import _common as c

CASE, DRAWS = c.SHARED / "cases" / "denmark", 500

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        text = (CASE / "scenario.toml").read_text().replace("model.toml", str(CASE / "model.toml"))
        (path := Path(name, "bands.toml")).write_text(f"{text}\n[uncertainty]\ndraws = {DRAWS}\n")
        command = c.cesdemand("simulate", path, "--no-report", "--out")
        times = c.in_turn(
            {n: c.process(*command, f"{name}/{n}", "--workers", n) for n in (1, 2)}, 2
        )
        one, two = (Path(name, str(n), "bands.csv").read_bytes() for n in (1, 2))
    print(f"{DRAWS} draws: {times[1]:.1f} s on one worker, {times[2]:.1f} s on two")
    print(f"x{times[1] / times[2]:.2f}; the bands are {'the same' if one == two else 'DIFFERENT'}")
