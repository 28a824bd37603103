"""Survival schedules of any shape that pass through one point."""

import numpy as np

from ..._core.checks import Floats, frozen, number, positive, whole

# The top row of Eq. 6 of Grear and Elderd (2008), which goes with the default schedule.
FERTILITY = frozen([0, 0, 2, 2, 2])


def weibull_survival(
    b: float, *, survivorship: float = 0.35, after: float = 2, years: int = 4
) -> Floats:
    """Survival in each of `years` years, from the curve l(x) = exp(-(a x)^b).

    Survival falls with age when b is above 1 (type I), is constant at 1 (type II), and rises below
    1 (type III). The scale a is set so that the share `survivorship` is alive `after` so many
    years. The defaults are those of Grear and Elderd (2008, Eqs. 4 and 5).
    """
    b = positive("b", b)
    survivorship = number("survivorship", survivorship, low=0, high=1, strict=True)
    after = positive("after", after)
    ages = np.arange(1, whole("years", years, low=1, high=10_000) + 1)
    # As a product, the year's hazard can overflow to a survival of 0, but never to inf - inf.
    with np.errstate(over="ignore"):
        hazard = (ages / after) ** b * (1 - ((ages - 1) / ages) ** b)
    return frozen(survivorship**hazard)
