"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import downloads
import pytest

import cesdemand as cd

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return [(kind, text) for kind, text in blocks if kind in ("toml", "sh", "python")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem)
        for page in PAGES[1:]
        if examples(page) and page.stem != "grouping"
    ],
)
def test_a_pages_examples_run(cli, project, oecd, page):
    if page.stem == "tutorial":  # whose backtest needs more years
        oecd.replies["TABLE5_"] = downloads.table5(years=range(1992, 2020))
    names = {"cd": cd, "scenario": cd.Scenario.read("scenario.toml")}
    for kind, text in examples(page):
        if kind == "python":
            exec(text, names)
        elif kind == "sh":
            for program, *arguments in map(shlex.split, text.splitlines()):
                status, _, errors = cli(*arguments)
                assert (program, status) == ("cesdemand", 0), errors
        elif named := re.match(r"# (\S+\.toml)\n", text):
            Path(named[1]).write_text(text, "utf-8")
            status, _, errors = cli("check", named[1])
            assert status == 0, errors
    if page.stem == "study":  # its `run`, without the comparison
        assert cli("estimate", "tax/model.toml", "--out", "tax/results", "--no-report")[0] == 0
        fitted = cd.Model.read("tax/results/model.toml")
        policy = cd.simulate(cd.Scenario.read("tax/scenario.toml"), fitted).policy.loc[2027]
        assert policy.total_emissions < policy.emissions < 0 < policy.transfer


def test_links_and_the_list_of_pages():
    for page in (*PAGES, ROOT / "CONTRIBUTING.md"):
        for target in re.findall(r"\]\(([^)#]+)", BLOCK.sub("", page.read_text("utf-8"))):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", page.read_text("utf-8")):
            text = (page.parent / (target or page.name)).read_text("utf-8").lower()
            headings = [re.sub(r"[^\w -]", "", x) for x in re.findall("^#+ (.*)", text, re.M)]
            assert anchor in [x.replace(" ", "-") for x in headings], f"{page.name}: #{anchor}"
    readme, index = (x.read_text("utf-8") for x in (PAGES[0], ROOT / "docs" / "index.md"))
    for name in {page.name for page in PAGES[1:]} - {"index.md"}:
        assert f"(docs/{name})" in readme
        assert f"({name})" in index


def test_the_api_reference_has_every_public_name():
    page = (ROOT / "docs" / "api.rst").read_text("utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)", page, re.M)) == cd.__all__


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "docs" / "shocks.ipynb", as_version=4)
    checks = "assert (table.diff().dropna() < 0).all(axis=None) and not table.loc[0].any()"
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [x.get("data", {}) for cell in notebook.cells for x in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 3


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in PAGES[0].read_text("utf-8").splitlines() if "pytest" in line)
    assert command in (ROOT / ".ci" / "run").read_text("utf-8").splitlines()
