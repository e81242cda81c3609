"""How long work tells its caller what it is doing."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Called with what is under way, and the share of it done when that is known."""


class Notice(str):
    """A message that must be seen, and not just flash by."""


COMPILING = Notice("Waiting for Numba to compile the kernels. This happens once, outside the time limit.")


def silent(message: str, share: float | None) -> None:
    """Report nothing."""
