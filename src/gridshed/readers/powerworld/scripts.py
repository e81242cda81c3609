"""SCRIPT blocks, which are never run."""

import re
from collections.abc import Iterator

from gridshed.readers.powerworld.records import Record

# These solve, save, report or select, and leave the equipment and the contingencies as they are.
_HARMLESS = re.compile(
    r"(?:EnterMode|SolvePowerFlow|ResetToFlatStart|Log\w+|Save\w+|Write\w+|(?:Un)?SelectAll|SetCurrentDirectory"
    r"|CTG(?:Solve\w*|Clear\w*Results|SetAsReference|RestoreReference|ProduceReport|Write\w+|Save\w+))\b"
    r"|SetData\s*\(\s*\w+\s*,\s*\[\s*Selected\s*\]",
    re.IGNORECASE,
)
_CLEARING = re.compile(r"(?:NewCase|Delete\w*)\b", re.IGNORECASE)


def altering_commands(script: Record, is_first: bool) -> Iterator[str]:
    """The names of those that may change what was read. If the script `is_first`, there is nothing yet to delete."""
    for command in filter(None, map(str.strip, script.text("commands").split(";"))):
        if not (_HARMLESS.match(command) or (is_first and _CLEARING.match(command))):
            yield command.partition("(")[0].strip()[:60]
