"""Sphinx's settings, for ``make docs``."""

import partwise

project = "partwise"
release = partwise.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.bibtex"]
html_theme = "furo"
html_title = f"partwise {release}"
html_show_copyright = False

bibtex_bibfiles = ["../src/partwise/report/references.bib"]
bibtex_default_style = "plain"
bibtex_reference_style = "author_year"

myst_heading_anchors = 3
nb_execution_mode = "off"  # The tests run the tutorials, and "make tutorials" stores their output.

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# The docstrings of the methods that scikit-learn adds link to its own manual.
_ADDED = ["get_metadata_routing", "set_output", "set_inverse_transform_request"]
_ADDED += [f"set_{method}_request" for method in ("fit", "partial_fit", "transform", "score")]
autodoc_default_options = {
    "members": True,
    "inherited-members": True,
    "exclude-members": ", ".join(_ADDED),
}
napoleon_use_ivar = True
