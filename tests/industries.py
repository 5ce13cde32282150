"""A generated input-output table for any history."""

import numpy as np
import pandas as pd
from economies import GOODS, history
from taxed import taxed

import cesdemand as cd

LAST_ROWS = ["imports", "product_taxes", "vat", "value_added", "employment", "emissions"]
KEYS = {"year": 2014, "exempt": ["02"]}


def table(data=None, year=2014, count=3, goods=GOODS, seed=0):
    data, rng = history() if data is None else data, np.random.default_rng(seed)
    names = [f"{k:02} Industry no. {k}" for k in range(1, count + 1)]
    spent = data.loc[year, [f"{good}_value" for good in goods]].to_numpy(float)

    def parts(columns, domestic, *rest):
        shares = np.vstack(
            [domestic * rng.dirichlet(np.ones(count), columns).T, np.outer(rest, np.ones(columns))]
        )
        shares *= rng.uniform(0.7, 1.3, shares.shape)
        return shares / shares.sum(axis=0)

    final, inputs = (
        parts(len(goods), 0.6, 0.25, 0.05, 0.1) * spent,
        parts(count, 0.3, 0.2, 0.02, 0.01, 0.47),
    )
    output = 2 * np.linalg.solve(np.eye(count) - inputs[:count], final[:count].sum(axis=1))
    columns = np.vstack([inputs, rng.uniform(0.1, 1, (2, count))]) * output
    industries = pd.DataFrame(columns, [*names, *LAST_ROWS], names)
    return industries.join(pd.DataFrame(final, industries.index[:-3], goods)).rename_axis("row")


def model(document=None, frame=None, data=None, survey=None, **keys):
    data = history() if data is None else data
    document = (document or taxed()) | {"industries": KEYS | keys}
    return cd.Model.from_dict(document, data, survey, table(data) if frame is None else frame)
