"""The derivative of a function that may refuse, clip or round its argument.

Each side of the point is approached separately, so that a range check or a clip on one side
cannot spoil the other. Steps shrink until Richardson extrapolation settles, so the scale of the
argument need not be known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..._core.errors import UndefinedError

# Takes a new argument and gives the change in the function, or None if the argument is refused.
Change: TypeAlias = Callable[[float], float | None]

# Not a round number, so that steps do not land on the corners of a user's function.
_FIRST_STEP = 0.0937
_HIGHEST_ORDER = 6
_SETTLED = 1e-10
_USABLE = 1e-3


@dataclass(frozen=True)
class Slope:
    """`stepped` marks a function that is level at the point, but moves further away."""

    value: float
    error: float
    stepped: bool = False

    @property
    def is_zero(self) -> bool:
        return abs(self.value) <= self.error


def slope(change: Change, at: float, *, noise: float, name: str) -> Slope | None:
    """The derivative from inside the allowed range, or None if every nearby value is refused.

    `noise` is the rounding error of one value of `change`.
    """
    below, above = (_one_side(change, at, direction, noise) for direction in (-1, 1))
    tried = [side for side in (below, above) if side is not None]
    if not tried:
        return None
    usable = [side for side in tried if math.isfinite(side.error)]
    moving = [side for side in usable if not side.is_zero]
    if not moving and len(usable) == len(tried):
        best = min(usable, key=lambda side: side.error)
        return Slope(0.0, best.error, any(side.stepped for side in tried))
    if not moving:
        raise UndefinedError(
            f"λ has no finite sensitivity to {name} at {at:.15g}: the matrix jumps there, or "
            "changes infinitely steeply. Try a value a little way off or, if it is a whole-number "
            "setting, set it inside build."
        )
    first, last = moving[0], moving[-1]
    if abs(first.value - last.value) <= 10 * (first.error + last.error) + 1e-8 * abs(first.value):
        return min(moving, key=lambda side: side.error)
    # A rate that is clipped in only some of its cells still has one side within its range.
    if at in (0, 1):
        return last if at == 0 else first
    raise UndefinedError(
        f"The model has a corner at {name} = {at:.15g}: the sensitivity is {first.value:.6g} "
        f"below it and {last.value:.6g} above it. Try a value a little to one side."
    )


def _one_side(change: Change, at: float, direction: int, noise: float) -> Slope | None:
    """None if no step is allowed; an infinite error if the quotients never settle."""
    step = _FIRST_STEP * max(abs(at), 1)
    smallest = max(1e-13 * abs(at), 1e-24 if at == 0 else 1e-300)
    steps: list[float] = []
    row: list[float] = []
    best: Slope | None = None
    best_share, last_move = _USABLE, 0.0
    while step >= smallest:
        taken = (at + direction * step) - at
        difference = change(at + taken)
        if difference is None:
            steps, row, step = [], [], step / 8
            continue
        last_move = abs(difference) or last_move
        best = best or Slope(0.0, math.inf)
        steps.append(taken)
        previous, row = row, _extrapolate(row, steps, difference / taken)
        step /= 2
        if not previous:
            continue
        error, rounding = abs(row[-1] - previous[-1]), noise / abs(taken)
        size = max(abs(row[0]), abs(row[-1]))
        # A smooth function fades into the rounding error; a stepped one stops abruptly.
        found = Slope(row[-1], error + rounding, difference == 0 and last_move > 1000 * noise)
        if error <= _SETTLED * size + rounding:
            if _holds_closer_in(change, at, taken, found, size, noise):
                return found
        elif error < best_share * size:
            best, best_share = found, error / size
    return best


def _extrapolate(previous: list[float], steps: list[float], quotient: float) -> list[float]:
    """The next row of Neville's table, which carries the quotients to a step of zero."""
    row = [quotient]
    for order, earlier in enumerate(previous[:_HIGHEST_ORDER], start=1):
        row.append(row[-1] + (row[-1] - earlier) / (steps[-1 - order] / steps[-1] - 1))
    return row


def _holds_closer_in(
    change: Change, at: float, step: float, found: Slope, size: float, noise: float
) -> bool:
    """Guards against steps so long that they have passed over all of the action."""
    taken = (at + step * 1e-6) - at
    difference = change(at + taken) if taken else None
    if difference is None:
        return True
    return abs(difference - found.value * taken) <= _USABLE * size * abs(taken) + noise
