"""The manual as a web site: `sphinx-build docs build/site`. Neither building nor reading it needs a network."""

import sys
from pathlib import Path

sys.path[:0] = [str(Path(__file__).parent / "site"), str(Path(__file__).parents[1])]

from symgeo import __version__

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
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"symgeo {release}"
html_copy_source = False
html_static_path = ["site/manual.css"]
html_css_files = ["manual.css"]
