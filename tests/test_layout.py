"""Imports run one way, and the bundled history is what its script generates."""

import ast
import re
import runpy
from collections import defaultdict
from graphlib import TopologicalSorter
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


def test_rooms_import_one_way_and_no_file_is_marked_private():
    uses = defaultdict(set)
    for layer in LAYERS:
        for path in (ROOT / layer).rglob("*.py"):
            assert not re.match("_[a-z]", path.name)
            own = room(path.relative_to(ROOT).with_suffix("").parts)
            for module in re.findall(r"^ *from cesdemand\.(\S+)", path.read_text("utf-8"), re.M):
                parts = module.split(".")
                uses[own].add(room(parts if parts[0] in LAYERS else ["app", *parts]))
    order = TopologicalSorter({name: used - {name} for name, used in uses.items()})
    rooms = [name for name in order.static_order() if (ROOT / name).is_dir()]
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert [name for name in rooms if f"`{name.partition('/')[2]}/`" not in page] == []


def room(parts):
    return "/".join(parts[:2])


def test_the_example_history_comes_from_its_script():
    script = runpy.run_path(str(ROOT / "scripts" / "generate_example.py"))
    stored = pd.read_csv(script["EXAMPLES"] / "common" / "history.csv", index_col="year")
    pd.testing.assert_frame_equal(script["generate"](), stored, check_index_type=False)
    groups = pd.read_csv(script["EXAMPLES"] / "carbon-tax" / "households.csv", index_col="group")
    pd.testing.assert_frame_equal(script["survey"](stored), groups)
    for name, extend in {"housing": "with_housing", "adam-macro": "with_macro"}.items():
        own = pd.read_csv(script["EXAMPLES"] / name / "history.csv", index_col="year")
        pd.testing.assert_frame_equal(script[extend](stored), own, check_dtype=False)
