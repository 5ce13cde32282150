"""Imports run one way, and the bundled history is what its script generates."""

import ast
import runpy
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["model", "data", "solvers", "scenarios", "app"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_below(layer):
    used = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("cesdemand"):
                part = [*node.module.split("."), "app"][1]
                used.add(part if part in LAYERS else "app")
    assert layer in used
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_the_example_history_comes_from_its_script():
    script = runpy.run_path(str(ROOT / "scripts" / "generate_example.py"))
    stored = pd.read_csv(script["EXAMPLES"] / "common" / "history.csv", index_col="year")
    pd.testing.assert_frame_equal(script["generate"](), stored, check_index_type=False)
