"""Today's results against those that a release stored."""

import pandas as pd
from numpy.testing import assert_allclose

import cesdemand as cd


def assert_kept(now, then, rtol=1e-8, but=None):
    """Every row and column of the stored table, which may have got neighbours.

    `but` is a pattern for the columns and series that are left out.
    """
    then = pd.read_csv(then)
    if but:
        then = then.loc[:, ~then.columns.str.contains(but)]
        then = then[~then["series"].str.contains(but)] if "series" in then else then
    numbers = then.select_dtypes("float").columns
    keys = list(then.columns.difference(numbers))
    found = then[keys].merge(pd.read_csv(now), how="left")
    assert_allclose(found[numbers], then[numbers], rtol=rtol, atol=1e-9)


def assert_paths_kept(result, file):
    """The file has a row for each column of each table, and a column for each of a few years."""
    for table, then in pd.read_csv(file, index_col=[0, 1]).groupby("table"):
        then = then.droplevel(0).T.rename(int)
        now = getattr(result, table).reindex(then.index)
        assert [column for column in now if column in then] == list(then)
        assert_allclose(now[then.columns], then, rtol=1e-8, atol=1e-9)


def assert_estimates_kept(model, file):
    now = cd.estimate(cd.Model.read(model), workers=1).parameters
    then = pd.read_csv(file, index_col="parameter")
    pd.testing.assert_frame_equal(now.loc[then.index, then.columns], then, rtol=1e-5, atol=1e-7)
