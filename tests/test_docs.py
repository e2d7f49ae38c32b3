"""The manual's examples run, and its links lead somewhere."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import matplotlib
import pytest

import layered
import lrfd
import lrfd.empirical
import lrfd.plots
import reliability

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
matplotlib.use("agg")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def having(language, text="", among=PAGES):
    pages = [page for page in among if any(text in block for block in blocks(page, language))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@having("python")
def test_python_examples(page, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
        pyplot.close("all")
    assert {"lrfd", "layered", "rel", "aashto"} & namespace.keys()


SOURCE = [
    x for package in ("layered", "reliability", "lrfd") for x in (ROOT / package).rglob("*.py")
]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in SOURCE
    if ">>>" in path.read_text("utf-8")
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_in_docstrings(module, tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(module))
    pyplot.close("all")
    assert (failed, tried > 0) == (0, True)


# A page with console blocks has its studies run with the command's tests.
@having("toml", "format = 1", [page for page in PAGES if not blocks(page, "console")])
def test_whole_studies(page, tmp_path):
    for block in blocks(page, "toml"):
        if "format = 1" in block:
            (tmp_path / "study.toml").write_text(block, "utf-8")
            assert lrfd.assess(lrfd.load_study(tmp_path / "study.toml")).ok


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


PUBLIC = [layered, layered.plots, reliability, reliability.plots, lrfd, lrfd.plots]
PUBLIC += [importlib.import_module(f"lrfd.empirical.{x}") for x in lrfd.empirical.__all__]


@pytest.mark.parametrize("package", PUBLIC, ids=lambda package: package.__name__)
def test_help_has_each_parameter_and_an_example(package):
    functions = filter(inspect.isfunction, (getattr(package, name) for name in package.__all__))
    lacking = [
        (function.__name__, word)
        for function in functions
        for word in ("Parameters\n", "Examples\n", *inspect.signature(function).parameters)
        if word not in (function.__doc__ or "")
    ]
    assert lacking == []
