"""The result of `convert`."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridshed.results.base import Result
from gridshed.results.words.tables import Block, Paragraph


@dataclass(frozen=True, kw_only=True, repr=False)
class ConvertResult(Result):
    """The files that were written."""

    command = "convert"
    files: tuple[str, ...]

    def printout(self) -> Iterator[Block]:
        return (Paragraph(f"Wrote {file}") for file in self.files)
