"""Writing users' files so that neither a typo nor a crash loses anything."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridshed.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(flag: str, target: PathLike, suffixes: tuple[str, ...] = ()) -> None:
    """Refuse an output path before the work that would fill it."""
    path = Path(target)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path}: use a name ending in {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise InputError(f"{flag} {path} is a folder. Give a file name.")
    if not os.path.isdir(path.parent):
        raise InputError(f"{flag} {path}: the folder {path.parent} does not exist. Create it first.")
    try:
        draft = _draft_of(path)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise InputError(f"{flag} {path} cannot be written ({error.strerror}). Choose another.") from None


@contextmanager
def replacing(target: PathLike) -> Iterator[Path]:
    """Yield a draft path to write. It replaces `target` in one step once the block has succeeded."""
    path = Path(os.path.realpath(target))
    draft = _draft_of(path)
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{target} could not be written ({error.strerror}). Choose another path.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_of(path: Path) -> Path:
    # The suffix is kept because libraries choose a format by it.
    return path.with_name(f".{path.stem}.{secrets.token_hex(4)}{path.suffix}")


def paths_in(text: str, is_known: Callable[[str], bool] = os.path.exists) -> list[str]:
    """The paths between commas, though a path may hold commas of its own. What names none is left whole, and last."""
    pieces = text.split(",")
    for end in range(len(pieces), 0, -1):
        if is_known(first := ",".join(pieces[:end])):
            return [first, *(paths_in(",".join(pieces[end:]), is_known) if pieces[end:] else ())]
    return [text]
