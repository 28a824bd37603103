"""When a population whose logarithm drifts and wanders first reaches a threshold."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, exprel, ndtr

from ..._core.checks import Floats, flag, number, positive, vector
from ..._core.errors import InputError, UndefinedError, warn
from ..._core.text import format_chance


def extinction_probability(
    years: ArrayLike,
    *,
    mu: float,
    sigma2: float,
    n0: float,
    threshold: float,
    conditional: bool = False,
) -> Any:
    """The chance of falling from `n0` to `threshold` at some moment within `years`.

    A number of `years` gives a float, and a list an array; `np.inf` gives the chance of ever doing
    so. Time is continuous, so dips between censuses count. With `conditional=True` the chance is
    among only those futures that reach the threshold in the end, as in Box 3.3 of Morris et al.
    (1999).
    """
    horizons = _checked_horizons(years)
    mu, sigma2 = checked_rates(mu, sigma2)
    distance = log_distance(n0, threshold)
    if flag("conditional", conditional) and distance > 0 and sigma2 == 0 and mu >= 0:
        raise UndefinedError(
            "With no variance and no decline the threshold is never reached, so there is no "
            "chance conditional on reaching it."
        )
    chance = first_passage(horizons, -abs(mu) if conditional else mu, sigma2, distance)
    return chance if horizons.ndim else float(chance)


def mean_time_to_extinction(
    *, mu: float, sigma2: float, n0: float, threshold: float, ceiling: float | None = None
) -> float:
    """The mean number of years to fall from `n0` to `threshold`, in continuous time.

    Without a `ceiling` this is the mean of Morris et al. (1999), conditional on extinction: it
    counts only the futures that reach the threshold, and warns when some never do. Under a
    ceiling every future reaches it, so the mean is over them all.
    """
    mu, sigma2 = checked_rates(mu, sigma2)
    distance = log_distance(n0, threshold)
    headroom = None if ceiling is None else log_headroom(n0, ceiling)
    if distance == 0:
        return 0.0
    if sigma2 == 0 and mu >= 0:
        warn("With no variance and no decline the threshold is never reached: the time is inf.")
        return math.inf
    if headroom is not None and sigma2 > 0:
        return _mean_time_under_ceiling(mu, sigma2, distance, headroom)
    if mu == 0:
        warn(
            "With μ = 0 and no ceiling, extinction is certain but its mean time is infinite, "
            "because a few futures wander very high first. Use extinction_probability instead."
        )
        return math.inf
    if mu > 0:
        warn(
            "This mean is conditional on extinction. With μ above 0 and no ceiling it covers only "
            "the futures that ever reach the threshold "
            f"({format_chance(float(ever_reaches(mu, sigma2, distance)))} of them), and it gets "
            "shorter as μ rises. Do not use it as a measure of risk."
        )
    return distance / abs(mu)


def checked_rates(mu: float, sigma2: float) -> tuple[float, float]:
    return number("mu", mu), number("sigma2", sigma2, low=0)


def log_distance(n0: float, threshold: float) -> float:
    """ln(n0 / threshold), or 0 for a population that is already at or below the threshold."""
    if number("threshold", threshold) <= 0:
        raise InputError(
            f"threshold is {threshold:g}, but must be above 0: this model shrinks by proportions "
            "and never reaches zero. Use 1 for the last individual."
        )
    return max(math.log(positive("n0", n0)) - math.log(threshold), 0.0)


def log_headroom(n0: float, ceiling: float) -> float:
    """ln(ceiling / n0)."""
    if positive("ceiling", ceiling) < n0:
        raise InputError(
            f"n0 is {n0:g}, which is above the ceiling of {ceiling:g}. Start at or below the "
            "ceiling."
        )
    return math.log(ceiling) - math.log(n0)


def ever_reaches(mu: ArrayLike, sigma2: ArrayLike, distance: ArrayLike) -> Floats:
    """The chance of ultimate extinction. Unchecked; the arguments broadcast."""
    mu, sigma2, distance = np.asarray(mu), np.asarray(sigma2), np.asarray(distance)
    with np.errstate(all="ignore"):
        escaping = np.where(sigma2 > 0, np.exp(-2 * mu * distance / sigma2), 0.0)
    return np.where((mu < 0) | (distance <= 0), 1.0, escaping)


def first_passage(
    years: ArrayLike, mu: ArrayLike, sigma2: ArrayLike, distance: ArrayLike
) -> Floats:
    """The chance that ln N has fallen by `distance` within `years`.

    Unchecked; the arguments broadcast, so one call serves many fits or resamples.
    """
    years, distance = np.asarray(years, dtype=float), np.asarray(distance)
    with np.errstate(all="ignore"):
        fall, spread = np.abs(mu) * years, np.sqrt(np.asarray(sigma2) * years)
        short = (distance - fall) / spread
        # The textbook's second term is a huge exponential times a tiny normal tail. erfcx is that
        # tail with its own exponential taken out, so the two cancel before either is computed.
        recovered = np.exp(-(short**2) / 2) * erfcx((distance + fall) / spread / math.sqrt(2)) / 2
        doomed = np.where(spread > 0, np.minimum(ndtr(-short) + recovered, 1), fall >= distance)
    doomed = np.where(np.isinf(years) | (distance <= 0), 1.0, doomed)
    return ever_reaches(mu, sigma2, distance) * doomed


def _checked_horizons(years: Any) -> Floats:
    """One number or a list, from 0 up. Unlike most arguments, these may be infinite."""
    given = np.array(years, dtype=object)
    forever = np.array([isinstance(one, float) and one == math.inf for one in given.flat], bool)
    given.flat[forever] = 0
    check = vector if given.ndim else number
    return np.where(forever.reshape(given.shape), math.inf, check("years", given.tolist(), low=0))


def _mean_time_under_ceiling(mu: float, sigma2: float, distance: float, headroom: float) -> float:
    # With c = 2μ/σ², x = distance and k = x + headroom, the mean is e^(ck)(1 - e^(-cx))/(μc) - x/μ.
    # Regrouped into two positive terms, it loses no digits as μ passes through 0.
    c = 2 * mu / sigma2
    if c == -math.inf:
        return distance / -mu
    below = float(exprel(c * distance))
    above = headroom * float(exprel(c * headroom)) * below if headroom else 0.0
    time = 2 * distance * ((above + distance * _second_exprel(c * distance)) / sigma2)
    if math.isfinite(time):
        return time
    warn("The mean time is finite but too large for a computer to hold, so it is given as inf.")
    return math.inf


def _second_exprel(z: float) -> float:
    """(e^z - 1 - z) / z², by its series where the subtraction would cancel."""
    if abs(z) < 0.1:
        return sum(z**power / math.factorial(power + 2) for power in range(10))
    return (float(exprel(z)) - 1) / z
