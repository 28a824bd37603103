"""Arithmetic on age schedules, for one schedule or for thousands at once (ages run last).

With k fertilities there are k - 1 survival rates, or k when the last class is open-ended.
"""

import numpy as np
from numpy.typing import NDArray

from ..._core.checks import Floats

_MOST_NEWTON_STEPS = 200


def pool_of_each_rate(rates: int, split: int) -> NDArray[np.intp]:
    """For each survival rate, the number of its pool. An empty pool takes no number."""
    return ((np.arange(rates) >= split) & (split > 0)).astype(np.intp)


def growth_rates(survival: Floats, fertility: Floats) -> Floats:
    """λ from the Euler-Lotka equation, which is far quicker than an eigenvalue for each schedule.

    The logarithm of its sum is convex and falling in ln λ, so Newton's method climbs straight to
    the root from any point below it.
    """
    classes = len(fertility)
    ages = np.arange(1, classes + 1)
    with np.errstate(divide="ignore"):
        log_births = _log_survivorship(survival[..., : classes - 1]) + np.log(fertility)
    stay = survival[..., -1] if survival.shape[-1] == classes else np.zeros(survival.shape[:-1])
    rates = np.array(stay)
    breeds = np.isfinite(log_births).any(axis=-1)
    log_births, stay = log_births[breeds], stay[breeds]
    breeding_stay = np.where(np.isfinite(log_births[:, -1]), stay, 0)
    rate = np.maximum(np.exp((log_births / ages).max(axis=-1)), breeding_stay * (1 + 1e-13))
    for _ in range(_MOST_NEWTON_STEPS):
        terms = np.exp(log_births - ages * np.log(rate)[:, None])
        extra_years = breeding_stay / (rate - breeding_stay)
        terms[:, -1] *= 1 + extra_years
        total = terms.sum(axis=-1)
        step = np.log(total) * total / (terms @ ages + terms[:, -1] * extra_years)
        step = np.maximum(step, 0)
        rate = rate * np.exp(step)
        if (step < 1e-14).all():
            break
    rates[breeds] = np.maximum(rate, stay)
    return rates


def pool_means(survival: Floats, fertility: Floats, split: int, rate: Floats | float) -> Floats:
    """Each pool's mean survival, weighted by the age structure that is stable at growth `rate`."""
    # Where nothing breeds, or an open class outlasts the rest, the weights take their limits.
    rate = np.maximum(rate, np.finfo(float).tiny)[..., None]
    means = []
    for pool in pools(survival.shape[-1], split):
        rates = survival[..., pool]
        log_weights = _log_survivorship(rates[..., :-1]) - np.arange(rates.shape[-1]) * np.log(rate)
        if pool.stop == len(fertility):
            log_weights[..., -1:] -= np.log(np.maximum(1 - rates[..., -1:] / rate, 1e-300))
        weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
        means.append((weights * rates).sum(axis=-1) / weights.sum(axis=-1))
    return np.stack(means, axis=-1)


def pools(rates: int, split: int) -> list[slice]:
    """The survival rates in the younger pool and in the older, leaving out one that is empty."""
    return [slice(start, stop) for start, stop in [(0, split), (split, rates)] if start < stop]


def _log_survivorship(survival: Floats) -> Floats:
    first = np.zeros((*survival.shape[:-1], 1))
    with np.errstate(divide="ignore"):
        return np.concatenate([first, np.log(survival).cumsum(axis=-1)], axis=-1)
