"""A fit under the proposed settings, against one with a cycle and the standard priors.

python benchmarks/fit_speed.py
"""

from functools import partial

import _common as c
import numpy as np
from _countries import EARLIER, LONG, SHORT, proposed

import cesdemand as cd

ratios = []
for country in (*LONG, *SHORT):
    models = {"proposed": proposed(country), "cycle": proposed(country) | EARLIER}
    works = {k: partial(cd.estimate, cd.Model.from_dict(x), workers=1) for k, x in models.items()}
    new, old = c.in_turn(works, 3).values()
    ratios.append(new / old)
    print(f"{country}: {new:.2f} s against {old:.2f} s, a ratio of {new / old:.2f}", flush=True)
print(f"Geometric mean {np.exp(np.log(ratios).mean()):.2f}, largest {max(ratios):.2f}")
