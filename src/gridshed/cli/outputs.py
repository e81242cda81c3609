"""The files that a command writes beside what it prints."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from gridshed.errors import Faults, InputError
from gridshed.files import check_writable
from gridshed.render.csv_rows import table_of
from gridshed.render.csv_table import write_csv
from gridshed.render.outputs import check_outputs, figure_of, write_page
from gridshed.render.terminal.parts import console, say
from gridshed.results.base import DrawnResult
from gridshed.results.planning import PlanningResult

R = TypeVar("R", bound=DrawnResult)
Writer = Callable[[R, Path], object]


class Outputs(Generic[R]):
    """Made before the study runs, so that a bad path costs no time and no input is overwritten."""

    def __init__(
        self,
        arguments: Iterable[object],
        page: str | None,
        plot: str | None,
        csv: str | None = None,
        tables: tuple[str, ...] = (),
        trace: tuple[str | None, Writer[R]] | None = None,
    ) -> None:
        """Any of `arguments` may name an input. The first of `tables` goes to `csv`, and each other one beside it."""
        given = (each for argument in arguments for each in (argument if isinstance(argument, list) else [argument]))
        self._texts = [each for each in given if isinstance(each, str)]
        self._files: list[tuple[str, Path, Writer[R]]] = []
        # A study solves its outage in every hour only along with the diagram.
        self.need_diagram = page is not None or plot is not None or (csv is not None and "hours" in tables[1:])
        faults = Faults()
        if csv is not None:
            with faults.collecting():
                check_writable("--csv", csv)
                for name in tables:
                    path = Path(csv) if name == tables[0] else Path(csv).with_stem(f"{Path(csv).stem}-{name}")
                    check_writable("--csv", path)
                    self._files.append(("--csv", path, partial(_write_table, name)))
        if trace and trace[0] is not None:
            with faults.collecting():
                check_writable("--trace", trace[0], (".csv",))
                self._files.append(("--trace", Path(trace[0]), trace[1]))
        with faults.collecting():
            check_outputs(page, plot)
            drawn: list[tuple[str, str | None, Writer[R]]] = [
                ("--report", page, write_page),
                ("--plot", plot, figure_of),
            ]
            self._files += [(flag, Path(target), write) for flag, target, write in drawn if target is not None]
        for at, (flag, path, _) in enumerate(self._files):
            with faults.collecting():
                self._spare_inputs(flag, path)
            same = [other for other, its, _ in self._files[:at] if os.path.realpath(its) == os.path.realpath(path)]
            if same:
                faults.add(f"{same[0]} and {flag} would both write {path}. Choose two names.")
        faults.raise_any()

    def _spare_inputs(self, flag: str, path: Path) -> None:
        inputs = [part for text in self._texts for part in (text, *text.split(",")) if os.path.isfile(part)]
        if os.path.exists(path) and any(path.samefile(each) for each in inputs):
            raise InputError(f"{flag} would overwrite {path}, which this command reads. Choose another name.")

    @contextmanager
    def written_after(self, result: R) -> Iterator[None]:
        """A closed pipe does not lose the files, and a full disk does not lose what the block prints."""
        try:
            yield
        finally:
            self.write(result)

    def write(self, result: R) -> None:
        """One file that cannot be written does not cost the others."""
        faults, written = Faults(), []
        for flag, path, write in self._files:
            with faults.collecting():
                self._spare_inputs(flag, path)  # again, for a checkpoint that the run has made
                write(result, path)
                written.append(str(path))
        if written:
            say(console(stderr=True), f"Wrote {', '.join(written)}")
        faults.raise_any()


def _write_table(name: str, result: DrawnResult, path: Path) -> None:
    assert isinstance(result, PlanningResult)  # only those commands take --csv
    write_csv(path, *table_of(result, name))
