"""Sphinx's settings for the manual: `sphinx-build -W docs site`.

The pages are plain Markdown. The site takes its contents from the links in `index.md`, and its
equations become MathML as it is built, so that it can be read without a network.
"""

import re
from importlib.metadata import version as version_of

from docutils import nodes
from latex2mathml.converter import convert

project, release = "cesdemand", version_of("cesdemand")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the two hyphens of a flag into a dash
autodoc_typehints, autodoc_member_order, autodoc_class_signature = "none", "bysource", "separated"
autodoc_default_options = {"exclude-members": "__init__, __new__"}
default_role = "literal"
html_theme, html_title = "furo", f"cesdemand {release}"
html_math_renderer, html_show_copyright = "mathml", False


def _with_contents(app, name, source):
    """A part for each heading of the first page, with the pages that its list links to."""
    if name == "index":
        for part in source[0].split("\n## ")[1:]:
            if pages := re.findall(r"^- \[.*?\]\((\w+)\.(?:md|rst)\)", part, re.MULTILINE):
                lines = ["```{toctree}", ":hidden:", f":caption: {part.splitlines()[0]}", *pages]
                source[0] += "\n" + "\n".join(lines) + "\n```\n"


def _as_mathml(translator, node):
    text = convert(node.astext(), display="inline" if isinstance(node, nodes.math) else "block")
    if unknown := re.findall(r"\\[A-Za-z]+", text):
        raise ValueError(f"{node.source}: the equation has unknown commands: {unknown}")
    wide = f'<div style="overflow-x: auto; padding: .6em 0">{text}</div>'
    translator.body.append(text if isinstance(node, nodes.math) else wide)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", _with_contents)
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
