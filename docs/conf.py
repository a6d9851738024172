from pyucopf import __version__

project = "pyucopf"
author = "the pyucopf developers"
copyright = f"2026, {author}"
release = __version__
extensions = ["sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
autodoc_typehints = "none"
html_theme_options = {"page_width": "1100px"}
