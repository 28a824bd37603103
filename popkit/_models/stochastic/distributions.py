"""How one vital rate varies between years."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy.special import betaincinv, ndtr

from ..._core.checks import Floats, frozen, number, probability
from ..._core.errors import InputError
from .beta import beta_shapes, check_beta

# Standard normal scores. A draw lies outside them less than once in 10^14.
SCORES = frozen(np.linspace(-8, 8, 2561))
_SCORE_STEP = SCORES[1] - SCORES[0]
# Above this shape the beta is normal to the precision of the table, and inverting it is slow.
_NORMAL_SHAPE = 1e8
_LEAST_LOGNORMAL_MEAN = 1e-50


@dataclass(frozen=True)
class Beta:
    """A rate between 0 and 1, such as survival, with this mean and standard deviation."""

    mean: float
    _: KW_ONLY
    sd: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", probability("The mean of a Beta", self.mean))
        object.__setattr__(self, "sd", number("sd", self.sd, low=0, high=1e100))
        check_beta("This rate", self.mean, self.sd**2)

    def _at(self, scores: Floats) -> Floats:
        """The values as far into this distribution as `scores` are into the standard normal."""
        # Inverting the beta for every draw would be a hundred times slower than this table.
        values, slopes = _beta_table(self.mean, self.sd)
        place = np.clip((scores - SCORES[0]) / _SCORE_STEP, 0, len(SCORES) - 1)
        below = place.astype(np.intp)
        return values.take(below) + (place - below) * slopes.take(below)


@dataclass(frozen=True)
class Lognormal:
    """A positive rate, such as fertility. `mean` and `sd` describe the rate, not its logarithm."""

    mean: float
    _: KW_ONLY
    sd: float

    def __post_init__(self) -> None:
        mean = number("The mean of a Lognormal", self.mean, low=0, high=1e100)
        object.__setattr__(self, "mean", mean)
        object.__setattr__(self, "sd", number("sd", self.sd, low=0, high=1e100))
        check_lognormal("This rate", self.mean, self.sd**2)

    def _at(self, scores: Floats) -> Floats:
        """The values as far into this distribution as `scores` are into the standard normal."""
        log_variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(log_variance) * scores - log_variance / 2)


Distribution: TypeAlias = Beta | Lognormal


def check_lognormal(name: str, mean: float, variance: float) -> None:
    if mean < _LEAST_LOGNORMAL_MEAN and variance > 0:
        raise InputError(
            f"{name} has a mean of {mean:g}, so it cannot vary without going below zero. Give it "
            "no spread, or give the mean of the rate itself and not of its logarithm."
        )


@lru_cache(maxsize=256)
def _beta_table(mean: float, sd: float) -> tuple[Floats, Floats]:
    a, b = map(float, beta_shapes(mean, sd**2))
    if a == 0 or min(a, b) > _NORMAL_SHAPE:
        values = np.clip(mean + sd * SCORES, 0, 1)
    else:
        values = betaincinv(a, b, ndtr(SCORES))
    return values, np.diff(values, append=values[-1])
