"""A fit under the recommended settings, against the static search: seven US goods over 61 years.

python benchmarks/fit_speed.py
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import _common as c

with TemporaryDirectory() as folder:
    c.process(*c.cesdemand("init", folder, "--data", c.SHARED / "data" / "usa.csv"))()
    models = {
        "recommended": Path(folder, "model.toml"),
        "static search": c.SHARED / "cases" / "usa" / "estimate-static.toml",
    }
    for workers in (1, 2):
        options = "--out", Path(folder, "fit"), "--no-report", "--workers", workers
        works = {k: c.process(*c.cesdemand("estimate", x, *options)) for k, x in models.items()}
        new, old = c.in_turn(works, 3).values()
        print(f"{workers} workers: {new:.1f} s against {old:.1f} s, a ratio of {new / old:.2f}")
