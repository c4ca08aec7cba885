project = "paperkit"
author = "the paperkit contributors"
copyright = "2026, MIT licence"
html_title = "Trend filtering, executable"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["README.md"]
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 2
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"navbar_persistent": [], "use_download_button": False}
html_context = {"default_mode": "light"}
html_static_path = ["_static"]
html_css_files = ["book.css"]


def setup(app):
    def hide_result_constructors(app, kind, name, member, *_):
        if kind == "class" and not name.endswith("ActiveSet"):
            return "", None

    app.connect("autodoc-process-signature", hide_result_constructors)
