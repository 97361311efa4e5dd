"""The manual as a web site: `sphinx-build docs build/site`. It is built and read without a network."""

import sys
from pathlib import Path

sys.path[:0] = [str(Path(__file__).parent / "site"), str(Path(__file__).parents[1])]

from symgeo import __version__  # noqa: E402

project = "symgeo"
release = __version__
copyright = "the symgeo contributors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "manual_pages", "manual_reference"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the two dashes of an option into one

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
add_module_names = False
# The docstrings describe related names together, as in "r, l", which Sphinx's own fields would garble.
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"symgeo {release}"
html_copy_source = False
html_static_path = ["site/manual.css"]
html_css_files = ["manual.css"]
