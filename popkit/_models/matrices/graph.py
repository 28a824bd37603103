"""What the arrows of a life cycle imply, whatever their sizes."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._core.checks import Floats

Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


def reachable(matrix: Floats) -> Flags:
    """`[to, from]`: whether some path leads from one stage to the other. A stage reaches itself."""
    reach = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    while not reach.all():
        paths = reach.astype(np.float32)
        longer = paths @ paths > 0
        if np.array_equal(longer, reach):
            break
        reach = longer
    return reach


def components(reach: Flags) -> list[Indices]:
    """Groups of stages that all reach each other. No group leads to an earlier one."""
    leaders = (reach & reach.T).argmax(axis=0)
    upstream_first = sorted(set(leaders.tolist()), key=lambda stage: (reach[stage].sum(), stage))
    return [np.flatnonzero(leaders == leader) for leader in upstream_first]


def period(block: Floats) -> int:
    """The greatest common divisor of the lengths of all loops in one component."""
    arrows = block > 0
    steps = np.full(len(block), -1)
    front, distance = np.arange(len(block)) == 0, 0
    while front.any():
        steps[front] = distance
        front, distance = arrows[:, front].any(axis=1) & (steps < 0), distance + 1
    to, source = np.nonzero(arrows)
    return int(np.gcd.reduce(steps[source] + 1 - steps[to]))
