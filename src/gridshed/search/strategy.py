"""Every threshold of size and share of time that steers a search. None of them can change a bound, only the speed.

A share is of the time left when its stage begins.
"""

import math
from dataclasses import dataclass

from gridshed.physics.problem import Problem

# Sizes of grid, in lines.
LEAST_LARGE_LINES = 500  # from here on, recourses repay the work of finding them
MOST_MILP_LINES = 500  # up to here, the transport MILP takes a moment
LEAST_RAISED_LINES = 1500  # on smaller grids, the worst shed itself can be `LEAST_RAISED_SHARE` of the load
MOST_TABLED_LINES = 2500  # on larger grids, dense tables are slower than the sparse factors
LEAST_VAST_LINES = 8000  # from here on only pairs are within reach, so no neighbours are sought

# Roots: the most of the bar above the base shed that one spends, and the factor from one root's to the next.
SMALL_LADDER, LARGE_LADDER, AC_LADDER = (0.75, 1.15), (0.4, 2.5), (0.5, 2.0)
# A long dc sweep of a small grid gains much from a lighter root, since more of its subtrees are cleared unseen.
DEEP_LADDER, LEAST_DEEP_SETS = (0.96, 1.05), 1e9
# A bar far above the worst shed leaves plenty for the outages themselves, so its root spends most of it.
RAISED_LADDER, LEAST_RAISED_SHARE = (0.9, 1.1), 0.15
SIZE_FOR_NEIGHBOURS = 3  # a pair costs no more than finding out whether it interacts; few larger sets have none
LEAST_WORK_FOR_OWN_ROOT = 1e8  # sets times lines, from which an hour repays a root of its own
MOST_LISTED_LINES = 600  # for one recourse; a longer list costs more to go through than it saves

# Lists: shorter ones are solved sooner than the kernels load.
LEAST_SCREENED_WORK, LEAST_SCREENED_HOURS = 100_000, 100  # the first in outages times lines

# Guesses.
SETS_WORTH_A_MILP = 100_000_000  # among fewer, the proof finds the worst one sooner
QUICK_SCAN_WORK = 1_000_000  # candidates times lines, for adding one element to a set
FEWEST_BAD_PAIRS, LINES_PER_BAD_PAIR = 8, 150  # how many guessed pairs are solved
GUESSING_SHARE = 0.7  # guesses seldom need it, and a run that stops has nothing else to show
DC_LEADERS_SHARE = 0.3  # of the guessing, under AC; the rest is for solving what dc suggests
MOST_MILP_SHARE = 0.9  # leaves time to solve the set that the MILP finds

# The intact grid.
INTACT_HOURS_SHARE = 0.6  # if its hours take longer, no outage could be proven either
INTACT_GAP_SHARE = 0.3  # closing its gap must leave most of the time for outages

# A sweep times a few of its later chunks once it has run this long, or used this share.
SECONDS_BEFORE_PROBING, SHARE_BEFORE_PROBING, PROBE_SECONDS = 2.0, 0.3, 0.08
SECONDS_A_LINE = 3e-8  # the least that a sweep of pairs takes, for each element that a pair starts with
LEAST_SWEEPS_IN_HAND = 4  # with time for fewer, the first is made at a high bar, which is sure to give a bound

# The worst sets.
RANKING_SHARE = 0.6  # a ranking goes first, as it gives good guesses, but the worst set matters most
UNPROBED_SHARE = 0.5  # a sweep that cannot be probed is judged only after this
LAST_CHANCE_SHARE = 0.8  # after this a proof must be set to end in time, or it gives way to a bound
UNPROBED_DOUBT, EARLY_DOUBT = 2.0, 1.5  # how far an estimate may overrun the time before then, as estimates err long
EARLY_GAP_SHARE = 0.05  # for one size's gap, while larger sizes wait
LAST_GAP_SHARE = 0.8  # the rest is for describing the result

# A proof that will not end in time.
SETTLED_GAPS_SHARE = 0.2  # for the gaps of the sizes that are done
MOST_SPEED_UP = 60  # of a sweep at a higher bar; a proof further out of reach gets none
BETTER_SETS_SHARE, BETTER_SETS_GAP_SHARE = 0.45, 0.1  # for a wider search, and for each size's gap
BESIDE_SWEEPS_SHARE = 0.1  # for that search, where raised sweeps can use the time better
THIN_FLOW_SHARE = 0.2  # likewise, for the ceiling from thin flows
BOUNDING_SHARE = 0.95  # the rest lets the proof itself go on a little
FIRST_RAISED_BAR = 0.2  # of the ceiling: there may be time for one sweep only, so the first is an easy one
CLOSE_ENOUGH = 1.05  # a raised bar this near to the worst set is not lowered again

# The margin. A set that is enough is sought early, so that a run which stops has one.
CEILING_SHARE, MARGIN_GUESS_SHARE = 0.2, 0.5
MOST_SETS_BEFORE_LOOKING_AHEAD, LOOK_AHEAD_SHARE = 2_000_000, 0.6
GROWING_SHARE, LARGE_SET_SHARE = 0.4, 0.3  # of the look ahead: for adding to a set, and for each large set tried

# Hardening. With more sets than can be proven, a second round of guesses uses the MILP.
MOST_SETS_IN_REACH, HARDENING_MILP_SHARE = 2_000_000_000, 0.6

# Lists over hours.
HOURS_SHARE, HOURS_BESIDE_LIST_SHARE = 0.85, 0.3  # for one outage in every hour; the rest explains it, or is the list's
LIST_AT_PEAK_SHARE = 0.5  # the peak's sheds are the bars for all other hours

# Risk.
RISK_SHARE = 0.9  # the rest is for the ranking and the breakdown, and for describing the result
SECONDS_AN_HOUR = 2e-3  # about what it takes to set up one hour, when the hours lie on no line
MOST_DRAWN_IN_AN_HOUR = 400  # states; their witnesses then take about as long as that
EVEN_DRAWS = 0.3  # of the hours are drawn by their duration alone, since lines can fail when supply is ample
MOST_BREAKDOWN_CASES, MOST_BREAKDOWN_HOURS = 128, 64  # each takes a few solves
FEW_STATES = 5000  # so few are all visited, even once the bounds have met
LEAST_COARSE_STATES, SMALL_UNITS_SHARE = 100_000, 0.2  # when a coarse ceiling pays; the capacity that it does without
# Enumeration gives way to sampling at each share of the time, if the gap is set to end up wider than so much.
RISK_STAGES = ((0.15, 2.0), (0.35, 0.15), (0.88, 0.02), (0.95, 0.0))
SAMPLED_GAP, NARROW_INTERVAL = 0.005, 0.002  # a narrower gap needs no samples, and this interval no more of them
FAIR_INTERVAL, FAIR_SHARE = 0.05, 0.5  # enough after this share of the time, where samples had all of it from the start


def is_large(problem: Problem) -> bool:
    return problem.line_count >= max(LEAST_LARGE_LINES, 1)


def on_ladder(amount: float, factor: float, least: float) -> float:
    """Rounded down to a power of `factor`, so that similar bars share a root. It is 0 if no more than `least`."""
    return float(factor ** math.floor(math.log(amount, factor))) if amount > least > 0 else 0.0


@dataclass(frozen=True)
class Tuning:
    """What follows from the size of the grid, the model and the number of hours."""

    lines: int
    is_large: bool
    is_costly: bool  # even a witness takes long
    is_one_hour: bool

    @classmethod
    def of(cls, problem: Problem, hours: int) -> "Tuning":
        return cls(problem.line_count, is_large(problem), not problem.settings.is_lossless, hours == 1)

    @property
    def probes(self) -> int:
        """A small grid's chunks differ far more, since whole subtrees are cleared unseen."""
        if self.is_costly or not self.is_one_hour:
            return 0
        return 6 if self.is_large else 80

    def least_sets(self, size: int) -> int:
        """In a chunk: enough work to outweigh handing it over. A lone line's test costs a full column."""
        if size == 1 and self.is_large and not self.is_costly:
            return 500
        return (20_000 if size == 1 else 3_000_000) // (self.lines + 100) // (100 if self.is_costly else 1)

    def least_seconds(self, size: int, elements: int) -> float:
        """Roughly what a sweep takes on one thread however high its bar, or 0 where that is not known."""
        is_known = size == 2 and self.is_large and self.is_one_hour and not self.is_costly
        return is_known * elements * self.lines * SECONDS_A_LINE
