"""Finding a sweep's worst run."""

import math
from collections.abc import Sequence

from cosim.analysis.summary import Check
from cosim.sweep.trial import Outcome


def margin(check: Check) -> float:
    """Return how far inside its bounds a value lies; negative if outside.

    The measure is half the span between two bounds, or else the size of the one bound.
    """
    if check.value is None:
        return -math.inf
    least = -math.inf if check.min is None else check.min
    most = math.inf if check.max is None else check.max
    if least == most and check.ok:
        return math.inf
    half_span = (most - least) / 2
    scale = half_span if 0 < half_span < math.inf else min(abs(least), abs(most)) or 1.0
    return min(check.value - least, most - check.value) / scale


def worst_run(outcomes: Sequence[Outcome]) -> int | None:
    """Return the run with the least margin or, without checks, the least efficient one."""

    def merit(run: int) -> tuple[list[float], float]:
        return sorted(map(margin, outcomes[run].checks)), outcomes[run].measurements["efficiency"]

    measured = (run for run, outcome in enumerate(outcomes) if outcome.measurements)
    return min(measured, key=merit, default=None)


def checks_by_place(outcomes: Sequence[Outcome]) -> list[dict[int, Check]]:
    """Return, for each [[expect]] in turn, its result in each run that has one."""
    count = max(len(outcome.checks) for outcome in outcomes)
    return [
        {run: each.checks[place] for run, each in enumerate(outcomes) if place < len(each.checks)}
        for place in range(count)
    ]


def check_name(results: dict[int, Check]) -> str:
    """Name a check as its first run does. Varying the duration can change an unnamed one's."""
    return next(iter(results.values())).name
