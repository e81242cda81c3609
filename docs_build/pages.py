"""A Markdown extension that adapts pages, written for a git host and the tests, to the site."""

import re
from pathlib import Path

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor

from docs_build import notebook

DOCS = Path(__file__).parent.parent / "docs"
_INCLUDE = re.compile(r"^<!-- include: (\S+) -->\n.*", re.MULTILINE | re.DOTALL)
_TESTED_FENCE = re.compile(r"^(```\w+) (?:test|file=(\S+))$", re.MULTILINE)
_BEFORE_ALL_OTHERS = 100


def adapted(text: str) -> str:
    """`<!-- include: FILE -->` puts FILE in place of the rest of the page, which is there for a git host."""
    text = _INCLUDE.sub(lambda match: _included(DOCS / match[1]), text)
    return _TESTED_FENCE.sub(lambda match: match[1] + (f' title="{match[2]}"' if match[2] else ""), text)


def _included(path: Path) -> str:
    if path.suffix == ".ipynb":
        return notebook.as_markdown(notebook.executed(path))
    return path.read_text("utf-8").replace("](docs/", "](")


class _Adapter(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        return adapted("\n".join(lines)).split("\n")


class _Pages(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(_Adapter(md), "gridshed_pages", _BEFORE_ALL_OTHERS)


def makeExtension() -> Extension:
    return _Pages()
