"""Makes the clock under Wine tick in steps, as on Windows. Dask waits for ever to see such a step."""

import time
from collections.abc import Callable
from functools import partial

STEP_S = 0.001


def in_steps(clock: Callable[[], float]) -> float:
    return clock() // STEP_S * STEP_S


time.time = partial(in_steps, time.time)
