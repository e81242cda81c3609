import re
import shutil
from collections.abc import Iterable
from typing import Annotated

from typer import Argument


def cases(
    text: Annotated[str, Argument(metavar="[TEXT]", help="List only the names that contain this text.")] = "",
) -> None:
    """List the cases that can be given by name.

    The change tables are for --outages, --groups and --hours. A file always comes before a name.
    """
    from gridshed.extras import install_command
    from gridshed.readers.catalogue import BUILT_IN, CHANGE_TABLES, MATPOWER, PGLIB

    groups: dict[str, Iterable[str]] = {"Built-in cases, from PYPOWER": BUILT_IN}
    missing: dict[str, list[str]] = {}
    for library in (MATPOWER, CHANGE_TABLES, PGLIB):
        groups[library.title] = library.files()
        if not groups[library.title]:
            missing.setdefault(library.extra, []).append(library.title)
    paragraphs = [
        f"{title} ({len(found)}):\n{_in_columns(found)}"
        for title, names in groups.items()
        if (found := sorted((name for name in names if text.lower() in name.lower()), key=_numbers_in_order))
    ] or [f"No installed case has {text!r} in its name."]
    paragraphs += [
        f"{' and '.join(titles)} need the '{extra}' extra. Run: {install_command(extra)}"
        for extra, titles in missing.items()
    ]
    print("\n\n".join(paragraphs))


def _numbers_in_order(name: str) -> list[str]:
    """case9 comes before case14, and 500 before 10k."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", re.sub(r"(?<=\d)k$", "000", name))]


def _in_columns(names: list[str]) -> str:
    width = max(map(len, names))
    across = max(1, shutil.get_terminal_size().columns // (width + 2))
    rows = (names[start : start + across] for start in range(0, len(names), across))
    return "\n".join("".join(f"  {name:{width}}" for name in row).rstrip() for row in rows)
