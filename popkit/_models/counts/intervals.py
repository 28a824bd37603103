"""The 95% intervals of the count methods."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats

TAIL = 0.025

Interval: TypeAlias = tuple[float, float]


class Estimate(NamedTuple):
    """A value and its 95% interval."""

    value: float
    lower: float
    upper: float


def percentiles(resampled: Floats) -> Floats:
    """The limits of the middle 95% along the last axis."""
    return np.asarray(np.quantile(resampled, [TAIL, 1 - TAIL], axis=-1))


def estimate_columns(estimates: list[Estimate], first: str = "Estimate") -> dict[str, list[float]]:
    headings = (first, "95% from", "95% to")
    return dict(zip(headings, map(list, zip(*estimates, strict=True)), strict=True))


def bisect(
    rising: Callable[[Floats], Floats], target: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Floats:
    """Where a rising function reaches `target`, for many brackets at once."""
    target, low, high = np.broadcast_arrays(target, low, high)
    for _ in range(45):
        middle = (low + high) / 2
        reached = rising(middle) >= target
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.asarray(high, dtype=float)
