"""The notebook, and what the site's strict build does not check. `scripts/docs` builds the site itself."""

import inspect
import re
from pathlib import Path

import griffe
import markdown
import nbformat

import gridshed
from docs_build import notebook
from docs_build.docstrings import RunTimeDocstrings

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
NOTEBOOK = DOCS / "pandapower-to-plan.ipynb"


def test_the_notebook_runs():
    page = notebook.as_markdown(notebook.executed(NOTEBOOK))
    assert "The worst case falls from 309 MW to 171 MW." in page
    assert page.count("data:image/png") == 1 and "The best plan for each budget" in page


def test_the_notebook_is_stored_without_outputs():
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in nbformat.read(NOTEBOOK, 4).cells)


def test_the_navigation_lists_exactly_the_pages():
    listed = re.findall(r"([\w/-]+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))


def test_fences_that_run_as_tests_are_shown_as_code():
    page = "```console test\n$ gridshed info case9\n```\n\n```csv file=a.csv\nline\n```"
    html = markdown.markdown(page, extensions=["docs_build.pages", "pymdownx.superfences"])
    assert html.count("<pre>") == 2 and '"filename">a.csv<' in html and "test" not in html


def test_the_api_page_has_every_export_and_keyword():
    page = (DOCS / "api.md").read_text("utf-8")
    assert set(re.findall(r"^::: gridshed\.(\w+)$", page, re.MULTILINE)) == set(gridshed.__all__) - {"__version__"}
    package = griffe.load("gridshed", search_paths=[ROOT / "src"], extensions=griffe.Extensions(RunTimeDocstrings()))
    for name in gridshed.__all__:
        if inspect.isfunction(function := getattr(gridshed, name)):
            [section] = [each for each in package[name].docstring.parse("google") if each.kind == "parameters"]
            assert [each.name for each in section.value] == list(inspect.signature(function).parameters)
    assert package["worst"].parameters["time_limit"].default == "60.0"


def test_the_citation_has_this_version():
    assert f"\nversion: {gridshed.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
