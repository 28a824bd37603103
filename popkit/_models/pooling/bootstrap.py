"""The pooled form of an age-based model whose survival varies between years."""

from numpy.typing import ArrayLike

from ..._core.checks import Seed, generator, whole
from ..matrices.model import MatrixModel
from ..stochastic.leslie import RandomLeslie
from .ages import age_rates
from .schedule import growth_rates, pool_means, pool_sizes

MOST_DRAWN_RATES = 10_000_000


def random_partial_life_cycle(
    model: MatrixModel,
    variance: ArrayLike,
    split: int | None = None,
    *,
    resamples: int = 5000,
    seed: Seed = None,
) -> RandomLeslie:
    """A pooled environment, by the bootstrap that Grear and Elderd (2008) used for red deer.

    Each resample is a year that takes every survival rate independently from a beta distribution
    with the mean in `model` and this `variance`, and is pooled by its own stable age distribution.
    The mean and variance of each pooled rate then define a beta, one draw of which fills its pool.
    """
    rates = age_rates(model)
    split, count = rates.checked_split(split), len(rates.survival)
    resamples = whole("resamples", resamples, low=2, high=MOST_DRAWN_RATES // count)
    full = RandomLeslie(rates.survival, variance, rates.fertility)
    years = full._draw(generator(seed), 1, range(resamples))[0].T
    pooled = pool_means(years, rates.fertility, split, growth_rates(years, rates.fertility))
    return RandomLeslie(
        pooled.mean(axis=0),
        pooled.var(axis=0),
        rates.fertility,
        pool_sizes=pool_sizes(count, split),
        stages=model.stages,
    )
