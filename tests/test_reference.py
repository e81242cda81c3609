"""The reference page against the real interface."""

import inspect
import re
from pathlib import Path

import typer

import gridshed
from gridshed.cli import app

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "reference.md").read_text("utf-8")


def test_the_page_has_exactly_the_flags_that_exist():
    commands = typer.main.get_command(app).commands
    flags = {flag for command in commands.values() for each in command.params for flag in each.opts if flag[0] == "-"}
    assert set(re.findall(r"`(--?[a-z][a-z0-9-]*)`", PAGE)) - {"--version"} == flags
    assert all(callable(getattr(gridshed, name)) for name in commands.keys() - {"cases"})


def test_the_page_names_the_flags_that_are_not_keywords():
    commands, not_keywords = typer.main.get_command(app).commands, set()
    for name in commands.keys() - {"cases", "report"}:
        keywords = inspect.signature(getattr(gridshed, name)).parameters
        flags = {flag for each in commands[name].params for flag in each.opts if flag.startswith("--")}
        not_keywords |= {flag for flag in flags if flag[2:].replace("-", "_") not in keywords}
    exceptions = re.search(r"Five\s+output\s+flags(.*?)\n\n", PAGE, re.DOTALL)[1]
    assert set(re.findall(r"`(--[a-z-]+)`", exceptions)) == not_keywords and len(not_keywords) == 5


def test_every_export_exists_and_is_on_the_page():
    for name in gridshed.__all__:
        assert getattr(gridshed, name)
        assert re.search(rf"[`.]{name}\b", PAGE), name


def test_links_between_pages_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")):
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}
