"""The manual as a site: sphinx-build -W -c docs . build/manual

The source is the whole repository, so that the pages' links to each other, to the README and to
the notebooks work as they do there. The site's contents come from the README's list of pages.
"""

import importlib
import inspect
import re

project = "pavement-lrfd"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/reference/*.rst", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]

myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"  # the tests run them

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "BaseException, str, tuple"}
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_title = project
html_theme = "pydata_sphinx_theme"
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
    "footer_start": [],
    "footer_end": [],
}
templates_path = ["site"]
html_static_path = ["site/manual.css"]
html_css_files = ["manual.css"]
html_sidebars = {"**": ["contents.html"]}
html_additional_pages = {"index": "start.html"}
html_copy_source = False

_LISTED = re.compile(r"^\| \[[^]]+\]\(([^)#]+)\.(?:md|rst|ipynb)\)", re.M)


def _with_contents(_app, name, source):
    """Each table of links on these two pages becomes a part of the site's contents."""
    if name not in (root_doc, "docs/notebooks"):
        return
    for part in re.split(r"^#{2,3} ", source[0], flags=re.M):
        if pages := "\n".join(_LISTED.findall(part)):
            caption = f":caption: {part.splitlines()[0]}\n" if name == root_doc else ""
            source[0] += f"\n```{{toctree}}\n:hidden:\n{caption}\n{pages}\n```\n"


def _with_public_names(_app, _name, source):
    """After a module's own text come its functions, and then its classes."""

    def listed(found):
        module = importlib.import_module(found[1])
        kinds = {"function": inspect.isfunction, "class": inspect.isclass}
        return f"{found[0]}\n   :no-members:\n   :no-inherited-members:\n" + "".join(
            f"\n.. auto{kind}:: {found[1]}.{name}\n"
            for kind, is_one in kinds.items()
            for name in sorted(module.__all__)
            if is_one(getattr(module, name))
        )

    source[0] = re.sub(r"^\.\. automodule:: (\S+)$", listed, source[0], flags=re.M)


def _is_a_column(_app, _what, _name, member, _skip, _options):
    """Each result lists its own columns, but inherits an attribute for those of every result."""
    return (member.__doc__ or "").startswith("The column `") or None


def _without_internal_arguments(_app, what, _name, _member, _options, signature, _returns):
    """Such a class is a result, which users do not make."""
    return (
        ("", None)
        if what == "class" and re.search(r"\b_(tables|found|history)", signature or "")
        else None
    )


def setup(app):
    app.connect("source-read", _with_public_names)
    app.connect("autodoc-skip-member", _is_a_column)
    app.connect("autodoc-process-signature", _without_internal_arguments)
    app.connect("source-read", _with_contents)
