"""Sphinx's settings. The source folder is the repository, so a link means the same there and on the site."""

import sys
from pathlib import Path

import gaugescan

sys.path.insert(0, str(Path(__file__).parent))

project = "gaugescan"
release = gaugescan.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "front_page", "formulas", "reference"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/reference/*.md", "workflows/data/README.md"]
exclude_patterns = [".*", "build", "gaugescan", "tests", "*.zarr"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# Quotes and dashes must stay as typed: readers copy them into a shell.
smartquotes = False

# Docstrings quote code as Markdown does.
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gaugescan {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
# A browser will not fetch the excerpts when the site is opened from a folder.
html_show_search_summary = False
