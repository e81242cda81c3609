"""One thread's memory for the kernels, which allocate nothing themselves."""

import numpy as np

from gridshed.search.screens.lossless.kernels.data import Grid, Members, Memory, Scratch, Stack, Tableau, Walk
from gridshed.search.screens.lossless.kernels.walk import perform

MOST_REPAIR_ROWS = 300


class Workspace:
    def __init__(self, grid: Grid, members: Members, quantities: int, most_size: int) -> None:
        self._grid, self.most_size = grid, most_size
        depths, lines, controls, elements = most_size + 1, len(grid.head), len(grid.cost), len(members.twin)
        removable = int(np.sort(np.diff(members.start))[::-1][:most_size].sum())
        rows, equations = min(2 * quantities + 4, MOST_REPAIR_ROWS), len(grid.factors.equation)

        def floats(*shape: int) -> np.ndarray:
            return np.zeros(shape)

        def ints(*shape: int) -> np.ndarray:
            return np.zeros(shape, dtype=np.int64)

        self.stack = Stack(
            **{name: floats(depths, quantities) for name in ("value", "lower", "upper")},
            **{name: floats(depths, controls) for name in ("control", "control_lower", "control_upper")},
            **{name: floats(depths, lines) for name in ("own_response", "leeway")},
            **{name: floats(quantities) for name in ("calm_lower", "calm_upper")},
            cycles=np.zeros((depths, lines), dtype=np.uint64),
            removed_count=ints(depths),
            removed=ints(removable),
            removed_pivot=floats(removable),
            distribution=floats(removable, lines),
        )
        self.scratch = Scratch(
            **{name: floats(equations) for name in ("right_side", "solution")},
            **{name: floats(quantities) for name in ("column", "trial", "true_flow", "aim_lower", "aim_upper")},
            **{name: floats(controls) for name in ("change", "gradient")},
            weights=floats(removable),
            tally=ints(3),
        )
        self.tableau = Tableau(
            **{name: floats(rows) for name in ("floor", "ceiling", "slope")},
            **{name: floats(controls) for name in ("price", "rising", "falling", "ratio")},
            **{name: floats(controls + rows) for name in ("value", "low", "kink", "high")},
            entry=floats(rows, controls),
            basic=ints(rows),
            nonbasic=ints(controls),
            effort_up=np.pad(grid.effort_up, (0, rows)),
            effort_down=np.pad(grid.effort_down, (0, rows)),
        )
        self.walk = Walk(
            **{name: ints(depths) for name in ("chosen", "length", "position", "stop", "serial")},
            **{name: ints(depths, elements) for name in ("candidates", "passed")},
            **{name: floats(elements) for name in ("key", "margin")},
            **{name: floats(lines) for name in ("inverse_slack", "reach")},
            state=ints(3),
            watched=ints(lines),
        )

    def perform(self, members: Members, task: int, argument: int = 0, bar: float = 0.0) -> int:
        memory = Memory(self._grid, members, self.stack, self.scratch, self.tableau, self.walk)
        return perform(memory, task, int(argument), float(bar))
