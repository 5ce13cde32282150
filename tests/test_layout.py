"""Imports run one way, and the bundled history is what its script generates."""

import ast
import re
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


def test_a_subpackage_imports_only_from_those_below_it_in_the_manuals_table():
    page, order = (ROOT / "docs" / "architecture.md").read_text("utf-8"), []
    for folder, names in re.findall(r"^\| (`\w+/`)? ?\| ((?:`\w+/`,? )+)\|", page, re.M):
        layer = folder.strip("`/") or order[-1].partition("/")[0]
        order += [f"{layer}/{name}" for name in re.findall(r"\w+", names)]
    found = [path.parent for layer in LAYERS for path in (ROOT / layer).glob("*/__init__.py")]
    assert sorted(order) == sorted(path.relative_to(ROOT).as_posix() for path in found)
    for place, name in enumerate(order):
        for path in (ROOT / name).rglob("*.py"):
            for module in re.findall(r"^ *from cesdemand\.(\S+)", path.read_text("utf-8"), re.M):
                parts = module.split(".")
                used = "/".join((parts if parts[0] in LAYERS else ["app", *parts])[:2])
                assert used not in order[:place], f"{path} imports {module}"


def test_no_private_name_of_another_library_is_used():
    """Each attribute with an underscore that is read is also defined somewhere in the source."""
    text = "\n".join(p.read_text("utf-8") for x in LAYERS for p in (ROOT / x).rglob("*.py"))
    read = set(re.findall(r"\.(_[A-Za-z]\w*)", text)) | set(
        re.findall(r'attr\([^)]*"(_[a-z]\w*)"', text)
    )
    defined = re.findall(r"(?:def |self\.|m\.|^ *)(_\w+)(?=\(self|\(cls|\(\n|:| =|,)", text, re.M)
    assert read - set(defined) == {"_replace", "_fields"}  # which named tuples document


@pytest.mark.slow
def test_the_example_history_comes_from_its_script():
    script = runpy.run_path(str(ROOT / "scripts" / "generate_example.py"))
    stored = pd.read_csv(script["EXAMPLES"] / "common" / "history.csv", index_col="year")
    pd.testing.assert_frame_equal(script["generate"](), stored, check_index_type=False)
    groups = pd.read_csv(script["EXAMPLES"] / "carbon-tax" / "households.csv", index_col="group")
    pd.testing.assert_frame_equal(script["survey"](stored), groups)
    table = pd.read_csv(script["EXAMPLES"] / "carbon-tax" / "industries.csv", index_col="row")
    pd.testing.assert_frame_equal(script["input_output"](stored), table)
    for name in ("leisure", "electricity"):
        own = pd.read_csv(script["EXAMPLES"] / name / "history.csv", index_col="year")
        pd.testing.assert_frame_equal(script[f"with_{name}"](), own, check_index_type=False)
    for name, extend in {"housing": "with_housing", "adam-macro": "with_macro"}.items():
        own = pd.read_csv(script["EXAMPLES"] / name / "history.csv", index_col="year")
        pd.testing.assert_frame_equal(script[extend](stored), own, check_dtype=False)
