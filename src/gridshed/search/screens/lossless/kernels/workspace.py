"""One thread's memory for the kernels, which allocate nothing themselves."""

import numpy as np

from gridshed.search.checks.kernels import data
from gridshed.search.screens.lossless.kernels.repair import BLOCK
from gridshed.search.screens.lossless.kernels.walk import perform

MOST_REPAIR_ROWS = 300
_KEPT_ANGLES = 128


class Workspace:
    def __init__(self, grid: data.Grid, members: data.Members, quantities: int, most_size: int) -> None:
        self._grid, self._recourses = grid, data.NO_RECOURSES
        depths, lines, controls, elements = most_size + 1, len(grid.head), len(grid.cost), len(members.twin)
        removable = int(np.sort(np.diff(members.start))[::-1][:most_size].sum())
        rows, equations = min(2 * quantities + 4, MOST_REPAIR_ROWS), len(grid.factors.equation)

        def floats(*shape: int) -> np.ndarray:
            return np.zeros(shape)

        def ints(*shape: int) -> np.ndarray:
            return np.zeros(shape, dtype=np.int64)

        self.stack = data.Stack(
            **{name: floats(depths, quantities) for name in ("value", "lower", "upper")},
            **{name: floats(depths, controls) for name in ("control", "control_lower", "control_upper")},
            **{name: floats(depths, lines) for name in ("own_response", "leeway")},
            **{name: floats(lines) for name in ("roomy_lower", "roomy_upper", "box_lower", "box_upper")},
            cycles=np.zeros((depths, lines), dtype=np.uint64),
            is_cut_off=np.zeros((depths, controls), dtype=bool),
            uncounted=floats(depths),
            removed_count=ints(depths),
            removed=ints(removable),
            removed_pivot=floats(removable),
            distribution=floats(removable + 2, lines),
            held_count=ints(depths),
            held=ints(removable),
        )
        self.scratch = data.Scratch(
            **{name: floats(equations) for name in ("right_side", "solution")},
            **{name: floats(quantities) for name in ("column", "trial", "true_flow", "aim_lower", "aim_upper")},
            **{name: floats(controls) for name in ("change", "gradient")},
            weights=floats(removable),
            tally=ints(5),
            stamp=ints(len(members.ends) + len(members.load_cost) + 1),
            queue=ints(len(members.load_cost)),
        )
        self.survey = data.Survey(
            **{name: floats(lines) for name in ("up", "down", "inverse_room", "strain", "watched_up", "watched_down")},
            **{name: floats(removable + 2) for name in ("usage", "weight")},
            **{name: ints(_KEPT_ANGLES) for name in ("line_of_row", "last_use", "row")},
            watched=ints(lines),
            cleared=ints(elements),
            angles=np.empty((_KEPT_ANGLES, equations)),  # like the tableau, it is large, and mostly never touched
            share=floats(2, controls),
            totals=floats(controls + 1, 4),
        )
        self.survey.angles[:, -1] = 0.0
        self.tableau = data.Tableau(
            **{name: floats(rows) for name in ("floor", "ceiling", "slope")},
            **{name: floats(controls) for name in ("price", "rising", "falling", "ratio")},
            **{name: floats(controls + rows) for name in ("value", "low", "kink", "high")},
            entry=np.empty((rows, controls)),
            best_ratio=floats(-(-controls // BLOCK)),
            basic=ints(rows),
            nonbasic=ints(controls),
            effort_up=np.pad(grid.effort_up, (0, rows)),
            effort_down=np.pad(grid.effort_down, (0, rows)),
        )
        self.walk = data.Walk(
            **{name: ints(depths) for name in ("chosen", "length", "position", "stop", "serial")},
            **{name: ints(depths, elements) for name in ("candidates", "passed")},
            key=floats(elements),
            **{name: floats(lines) for name in ("inverse_slack", "reach")},
            state=np.array([0, 0, 0, -1]),
            partner_count=ints(data.LANES),
            partners=ints(data.LANES, data.MOST_PARTNERS),
            watched=ints(lines),
        )

    def use(self, grid: data.Grid, recourses: data.Recourses) -> None:
        """`grid` may be another linearisation of the same lines."""
        self._grid, self._recourses = grid, recourses
        self.survey.line_of_row[:] = -1

    def memory(self, members: data.Members) -> data.Memory:
        return data.Memory(
            self._grid, members, self._recourses, self.survey, self.stack, self.scratch, self.tableau, self.walk
        )

    def perform(self, members: data.Members, task: int, argument: int = 0, stop: int = 0, bar: float = 0.0) -> int:
        small, large = (None, True) if self._grid.is_large else (True, None)
        return perform(self.memory(members), small, large, task, int(argument), int(stop), float(bar))
