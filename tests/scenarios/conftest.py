from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def frml(cli):
    """Solve some text on a bank, and return the solution, or else the status and the error."""

    def run(text, bank, first=2001, last=2003, *more):
        Path("block.frm").write_text(text, "utf-8")
        pd.DataFrame(bank).rename_axis("year").to_csv("bank.csv")
        arguments = [
            "block.frm",
            "--data",
            "bank.csv",
            "--years",
            first,
            last,
            "--no-report",
            *more,
        ]
        status, run.printed, errors = cli("frml", *arguments)
        return (status, errors) if status else pd.read_csv("results/solution.csv", index_col="year")

    return run
