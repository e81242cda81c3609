"""What was found within the time limit is still summed up after it, briefly."""

import math

from gridshed.clock import Clock

_SECONDS = 1.0


def overtime(clock: Clock) -> Clock:
    return Clock(0 if math.isinf(clock.remaining) else clock.remaining + _SECONDS)
