"""`--con`: the sets of a result as a contingency list, for the planner's own tool."""

import os
from collections.abc import Sequence

from gridshed.errors import InputError
from gridshed.files import PathLike, check_writable, replacing
from gridshed.grid.network import EquipmentRows, Network
from gridshed.request.inputs import Inputs
from gridshed.writers.contingencies import con_text


class ConFile:
    """Create it before the search, so that a path which cannot be written is refused before any time is spent."""

    def __init__(self, inputs: Inputs, path: PathLike | None) -> None:
        self._path = path
        if path is not None:
            with inputs.faults.collecting():
                check_writable("--con", path, (".con",))
                if os.path.exists(path) and any(os.path.samefile(path, each) for each in inputs.files_named()):
                    raise InputError(f"--con would overwrite {path}, which this study reads. Choose another name.")

    def write(self, network: Network, cases: Sequence[tuple[str, EquipmentRows]]) -> list[str]:
        """Returns warnings, since a file that cannot be written must not cost the result."""
        if self._path is None:
            return []
        warnings: list[str] = []
        try:
            with replacing(self._path) as draft:
                draft.write_text(con_text(network, cases, warnings), encoding="utf-8")
        except InputError as error:
            return list(error.with_flags)
        return warnings if cases else [f"{self._path} lists no contingency, since no set was found."]
