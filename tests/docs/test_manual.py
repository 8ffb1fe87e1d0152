import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import partwise

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
# The workflow's tests run the example of a new solver, which is two files of the package.
EXAMPLES = [
    page
    for page in [*PAGES, *sorted(ROOT.glob("tests/released/docs/*.md"))]
    if "```python" in page.read_text() and page.name != "adding-a-method.md"
]


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_of_a_page_run(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("module", sorted(set(partwise._HOMES.values())))
def test_the_examples_in_docstrings_give_what_they_show(module):
    assert doctest.testmod(import_module(module)).failed == 0


@pytest.mark.parametrize("name", partwise.__all__)
def test_every_public_name_has_an_example_and_is_in_the_reference(name):
    assert ">>> " in getattr(partwise, name).__doc__
    assert f":: partwise.{name}\n" in (ROOT / "docs/api.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def public_functions():
    for name in partwise.__all__:
        found = getattr(partwise, name)
        methods = inspect.getmembers(found, inspect.isfunction) if inspect.isclass(found) else []
        for key, function in [(name, found), *methods]:
            if not key.startswith(("_", "set_")) and function.__module__.startswith("partwise"):
                yield pytest.param(function, id=f"{name}.{key}")


@pytest.mark.parametrize("function", public_functions())
def test_a_docstring_has_its_numpydoc_sections_and_every_parameter(function):
    pieces = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    heads = re.findall(r"^\S[^:\n]*", sections["Parameters"], re.MULTILINE)
    named = set(re.findall(r"\w+", " ".join(heads)))
    assert named == set(inspect.signature(function).parameters) - {"self"}
    assert ("Attributes" if inspect.isclass(function) else "Returns") in sections
