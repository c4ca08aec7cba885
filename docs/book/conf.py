import sys
from dataclasses import is_dataclass
from importlib.util import find_spec
from pathlib import Path

from docutils import nodes

project = "paperkit"
author = "the paperkit contributors"
copyright = "2026, MIT licence"
html_title = "Trend filtering, executable"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "tools.pages.statements",
    "tools.pages.search",
]
exclude_patterns = ["README.md"]
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "sphinx_book_theme"
html_theme_options = {"navbar_persistent": [], "use_download_button": False}
html_context = {"default_mode": "auto"}
html_static_path = ["_static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = False
templates_path = ["_templates"]
copybutton_selector = "div:not(.output) > div.highlight pre"
copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True

# MathJax is copied into the book, so that reading it needs no network.
if find_spec("sphinx-mathjax-offline"):
    extensions.append("sphinx-mathjax-offline")
else:  # conda-forge has MathJax itself
    html_static_path.append(str(Path(sys.prefix, "lib/mathjax")))
    mathjax_path = "es5/tex-chtml.js"

# Users construct these classes. The others are results.
CONSTRUCTED = ("ActiveSet", "Errors", "Slope")


def keep_tags_outermost(app, doctree):
    """Sphinx puts several lines in a `split`, where MathJax refuses a tag."""
    for block in doctree.findall(nodes.math_block):
        if r"\tag" in block.astext():
            block.children = [nodes.Text(rf"\[{block.astext()}\]")]
            block["no-wrap"] = True


def setup(app):
    def hide_result_constructors(app, kind, name, member, *_):
        if is_dataclass(member) and not name.endswith(CONSTRUCTED):
            return "", None

    app.connect("autodoc-process-signature", hide_result_constructors)
    app.connect("doctree-read", keep_tags_outermost)
