"""The one exception that means "the input is at fault"."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from gridshed.extras import install_command

MOST_SHOWN = 25


class InputError(ValueError):
    """A `ValueError` for bad input. Its `problems` lists each fault that was found, with its place and a remedy."""

    # Code that raises one names options by their flags. A public function rewords `problems` to name its keywords, and
    # the command prints `with_flags`.

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = self.with_flags = problems

    def reword(self, reworded: Callable[[str], str]) -> None:
        self.args = self.problems = tuple(map(reworded, self.with_flags))

    @property
    def summary(self) -> list[str]:
        shown = list(self.problems[:MOST_SHOWN])
        if len(self.problems) > MOST_SHOWN:
            shown.append(f"... and {len(self.problems) - MOST_SHOWN} more problems.")
        return shown

    def __str__(self) -> str:
        return "\n".join(self.summary)


class Faults:
    """Collects faults, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, problem: str) -> None:
        self._found.append(problem)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._found.extend(error.with_flags)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(f"{purpose} needs the '{extra}' extra. Run: {install_command(extra)}")


def listing(items: Iterable[object], most: int = 8) -> str:
    """`1, 2, 3 and 40 more`, for messages."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
