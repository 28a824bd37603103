"""Simulated counts from a known truth."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats, Seed, frozen, generator, number, positive, whole
from ..._core.errors import InputError
from ..._core.summary import Result, Summary
from ..._core.table import Table
from .extinction import checked_rates, log_distance, log_headroom
from .intervals import percentiles

# Each stored array then stays under 400 MB.
_MOST_VALUES = 50_000_000


@dataclass(frozen=True, eq=False)
class SimulatedCounts(Result):
    """True `sizes` and observed `counts`: a row for each run, and a column for each of `years`."""

    years: Floats
    sizes: Floats
    counts: Floats
    _lowest_logs: Floats

    def risk(self, threshold: float) -> Floats:
        """The share of runs whose true size has been at or below `threshold`, by year 1, 2, ...

        Every step counts, including those between censuses.
        """
        distance = log_distance(self.sizes[0, 0], threshold)
        # The margin keeps a run that lands exactly on the threshold from missing it by rounding.
        return frozen((self._lowest_logs <= 1e-12 - distance).mean(axis=0))

    def _summary(self) -> Summary:
        shown = np.unique(np.linspace(0, self.years[-1], 5).astype(int))
        lower, upper = percentiles(self.sizes[:, shown].T)
        columns = {
            "Year": shown,
            "Median size": np.median(self.sizes[:, shown], axis=0),
            "95% of runs from": lower,
            "95% of runs to": upper,
        }
        return Summary(
            f"Simulated counts (runs: {len(self.sizes):,})",
            [Table(columns, digits=3)],
            "These are simulated populations, not data.",
        )


def simulate_counts(
    *,
    mu: float,
    sigma2: float,
    n0: float,
    years: int,
    runs: int = 1,
    steps_per_year: int = 1,
    observation_variance: float = 0.0,
    autocorrelation: float = 0.0,
    ceiling: float | None = None,
    seed: Seed = None,
) -> SimulatedCounts:
    """Populations whose yearly log growth is normal, with mean `mu` and variance `sigma2`.

    `autocorrelation` links each year's growth with the last, and leaves its variance at `sigma2`.
    `observation_variance` is the variance of the error in each log count. More `steps_per_year`
    fill in the path between censuses, and so approach the continuous time of the formulas. A run
    carries on after passing any threshold, and sizes are not rounded to whole individuals.
    """
    mu, sigma2 = checked_rates(mu, sigma2)
    n0 = positive("n0", n0)
    years, runs = whole("years", years, low=1), whole("runs", runs, low=1)
    steps = whole("steps_per_year", steps_per_year, low=1)
    error = math.sqrt(number("observation_variance", observation_variance, low=0))
    rho = number("autocorrelation", autocorrelation, low=-1, high=1)
    headroom = math.inf if ceiling is None else log_headroom(n0, ceiling)
    if runs * max(years, steps) > _MOST_VALUES:
        raise InputError(
            f"{runs:,} runs of this length would need too much memory. Ask for at most "
            f"{_MOST_VALUES // max(years, steps):,} runs at a time."
        )
    # Separate streams, so that adding error or steps leaves the yearly growth as it was.
    weather, observer, seasons = generator(seed).spawn(3)

    logs = np.zeros((years + 1, runs))
    lowest = np.zeros((years + 1, runs))
    shock = weather.standard_normal(runs)
    for year in range(years):
        path = logs[year] + _within_year(mu + math.sqrt(sigma2) * shock, sigma2, steps, seasons)
        if ceiling is not None:
            path -= np.maximum.accumulate(np.maximum(path - headroom, 0), axis=0)
        logs[year + 1], lowest[year + 1] = path[-1], np.minimum(lowest[year], path.min(axis=0))
        shock = rho * shock + math.sqrt(1 - rho**2) * weather.standard_normal(runs)

    sizes = _sizes(n0, logs)
    counts = _sizes(n0, logs + error * observer.standard_normal(logs.shape)) if error else sizes
    return SimulatedCounts(frozen(np.arange(years + 1)), sizes, counts, lowest[1:].T)


def _within_year(growth: Floats, sigma2: float, steps: int, rng: np.random.Generator) -> Floats:
    """The change in ln N after each step, wandering on its way to the year's `growth`."""
    if steps == 1:
        return growth[None, :]
    wander = rng.normal(0, math.sqrt(sigma2 / steps), (steps, len(growth))).cumsum(axis=0)
    return wander + np.outer(np.arange(1, steps + 1) / steps, growth - wander[-1])


def _sizes(n0: float, logs: Floats) -> Floats:
    if logs.max() + max(math.log(n0), 0) > math.log(sys.float_info.max):
        raise InputError(
            "A run grew beyond the largest number that a computer can hold. Simulate fewer years, "
            "or set a ceiling."
        )
    return frozen(n0 * np.exp(logs.T))
