"""The beta distribution: its shape from a mean and a variance, and fast exact draws."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, number, probability
from ..._core.errors import InputError
from ..matrices.graph import Flags

# Above this sum of shapes, rounding would reach the rejection test.
_SHARPEST_FOR_REJECTION = 1e9
# A variance that is a smaller share than this of its limit is lost in rounding.
_LEAST_SHARE = 1e-24
_MOST_KEPT_VALUES = 2**20

_this_thread = threading.local()


def check_beta(name: str, mean: float, variance: float) -> None:
    """Refuse a spread that no rate between 0 and 1 can have."""
    limit = probability(name, mean) * (1 - mean)
    if number(f"The variance of {name.lower()}", variance, low=0) == 0 or variance < limit * (
        1 - 1e-12
    ):
        return
    if limit == 0:
        raise InputError(
            f"{name} has a mean of {mean:g}, so it cannot vary without leaving the range 0 to 1. "
            "Give it no spread, or change the mean."
        )
    raise InputError(
        f"{name} has a standard deviation of {variance**0.5:.4g} (variance {variance:.4g}), which "
        f"no beta distribution with a mean of {mean:.6g} can have. It must be below "
        f"{limit**0.5:.4g} (variance {limit:.4g}). Check that a variance and a standard deviation "
        "have not been swapped, and remove sampling error from the estimate."
    )


def beta_shapes(means: ArrayLike, variances: ArrayLike) -> tuple[Floats, Floats]:
    """The two shape parameters. Both are 0 where the rate is constant."""
    mean, variance = np.broadcast_arrays(np.asarray(means, float), np.asarray(variances, float))
    limit = mean * (1 - mean)
    varies = variance > _LEAST_SHARE * limit
    total = np.divide(limit, variance, out=np.ones(mean.shape), where=varies) - 1
    return mean * total, (1 - mean) * total


class BetaSampler:
    """Draws for a whole array of means and variances, which must pass `check_beta`.

    One round of Cheng's (1978) rejection method runs on whole arrays, which is much faster than
    NumPy's loop. NumPy then replaces each rejected draw. Both are exact, so their mixture is too.
    """

    def __init__(self, means: Floats, variances: Floats) -> None:
        a, b = beta_shapes(means, variances)
        self._means, self._constant = means, a == 0
        self._shapes = np.array([a.ravel(), b.ravel()])
        self._places = np.arange(a.size).reshape(a.shape)
        suits = (np.minimum(a, b) > 1) & (a + b < _SHARPEST_FOR_REJECTION)
        self._unsuited = ~suits & ~self._constant
        self._a, self._b = a, b = np.where(suits, a, 2.0), np.where(suits, b, 2.0)
        self._spread = np.sqrt((a + b - 2) / (2 * a * b - a - b))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """An array of `shape`, to which the means must broadcast."""
        draws, rejected = self._propose(rng, shape)
        if self._unsuited.any():
            rejected |= self._unsuited
        if self._constant.any():
            rejected &= ~self._constant
            np.copyto(draws, self._means, where=self._constant)
        again = np.flatnonzero(rejected)
        places = _scratch(shape).view(np.int64)
        places[...] = self._places
        a, b = self._shapes.take(places.take(again), axis=1)
        draws.put(again, rng.beta(a, b))
        return draws

    def _propose(self, rng: np.random.Generator, shape: tuple[int, ...]) -> tuple[Floats, Flags]:
        # With V = spread · logit(u) and W = a·e^V, the proposal W / (b + W) is kept when
        # a·V - (a + b)·ln((b + W) / (a + b)) > ln(4·u·(1 - u)·u'). In place, to stay in cache.
        a, b = self._a, self._b
        u, bound, v = scratch = _scratch((3, *shape))
        rng.random(out=scratch[:2])
        np.subtract(1, u, out=v)
        bound *= u
        bound *= v
        bound *= 4
        np.divide(u, v, out=v)
        with np.errstate(divide="ignore"):
            np.log(bound, out=bound)
            np.log(v, out=v)
        v *= self._spread
        draws = np.exp(v)
        draws *= a
        np.add(draws, b, out=u)
        draws /= u
        u /= a + b
        np.log(u, out=u)
        u *= a + b
        v *= a
        v -= u
        return draws, v <= bound


def _scratch(shape: tuple[int, ...]) -> Floats:
    """Working space that this thread reuses. Asking the system for it afresh doubles the cost."""
    size = math.prod(shape)
    if size > _MOST_KEPT_VALUES:
        return np.empty(shape)
    if len(getattr(_this_thread, "space", ())) <= size:
        _this_thread.space = np.empty(size + 1)
    return _this_thread.space[:size].reshape(shape)
