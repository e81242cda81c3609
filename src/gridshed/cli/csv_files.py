"""`--csv FILE`: the main table goes to FILE, and each other one to FILE-<table> beside it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridshed.errors import InputError
from gridshed.files import check_writable
from gridshed.render.csv_table import write_csv
from gridshed.render.tables import table_of
from gridshed.render.terminal.parts import console, say
from gridshed.studies.planning import PlanningResult


class CsvFiles:
    """Made before the study runs, so that a bad path costs no time and no input is overwritten."""

    def __init__(self, target: str | None, tables: tuple[str, ...], *arguments: object) -> None:
        self._paths: dict[str, Path] = {}
        self._texts = [argument for argument in arguments if isinstance(argument, str)]
        if target is None:
            return
        check_writable("--csv", target)
        main = Path(target)
        self._paths = {tables[0]: main} | {name: main.with_stem(f"{main.stem}-{name}") for name in tables[1:]}
        self._check()

    def _check(self) -> None:
        inputs = [part for text in self._texts for part in (text, *text.split(",")) if os.path.isfile(part)]
        for path in self._paths.values():
            check_writable("--csv", path)
            if path.exists() and any(path.samefile(each) for each in inputs):
                raise InputError(f"--csv would overwrite {path}, which this command reads. Choose another name.")

    @contextmanager
    def written_after(self, result: PlanningResult) -> Iterator[None]:
        """A closed pipe does not lose the files, and a full disk does not lose what the block prints."""
        try:
            yield
        finally:
            self._write(result)

    def _write(self, result: PlanningResult) -> None:
        self._check()  # again, for a checkpoint that the run has made
        for name, path in self._paths.items():
            write_csv(path, *table_of(result, name))
        if self._paths:
            say(console(stderr=True), f"Wrote {', '.join(map(str, self._paths.values()))}")
