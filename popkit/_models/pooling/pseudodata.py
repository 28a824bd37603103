"""Simulated field studies, and the beta distributions that a modeller would fit to them."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats
from ..._core.errors import InputError
from ..stochastic.growth import starting_structure
from ..stochastic.leslie import RandomLeslie
from ..stochastic.population import Populations
from .schedule import growth_rates, pool_means

BURN_IN = 30
# The largest fitted variance, as a share of the limit mean · (1 - mean) that no beta can reach.
CAP = 0.99

_MOST_REDRAWS = 100
# A mean this near to 0 or 1 is a constant: its limit is mostly rounding.
_LEAST_LIMIT = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's rates for every replicate. Each array has shape (replicates, rates)."""

    means: Floats
    variances: Floats
    capped: np.ndarray


@dataclass(frozen=True, eq=False)
class FieldStudy:
    """A true population, watched for `estimation` years and then for `testing` more.

    Pseudodata have shape (years, rates, replicates), and begin with the burn-in.
    """

    truth: RandomLeslie
    splits: tuple[int, ...]
    estimation: int
    testing: int

    def draw(self, rng: np.random.Generator, replicates: int) -> Floats:
        return self.truth._draw(rng, BURN_IN + self.estimation + self.testing, range(replicates))

    def fit(self, pseudodata: Floats) -> list[Fit]:
        """The full model and then each pooled one, from the estimation years alone."""
        years = pseudodata[BURN_IN : BURN_IN + self.estimation].swapaxes(1, 2)
        fertility = self.truth._fertility
        growth = growth_rates(years, fertility)
        pooled = [pool_means(years, fertility, split, growth) for split in self.splits]
        return [_fit_betas(rates) for rates in [years, *pooled]]

    def redraw_until_possible(self, pseudodata: Floats, rng: np.random.Generator) -> int:
        """Replace each replicate that would need a cap, and return how many draws that took."""
        suspects, redrawn = np.arange(pseudodata.shape[-1]), 0
        for _ in range(_MOST_REDRAWS):
            capped = np.hstack([fit.capped for fit in self.fit(pseudodata[..., suspects])])
            suspects = suspects[capped.any(axis=1)]
            if not len(suspects):
                return redrawn
            pseudodata[..., suspects] = self.draw(rng, len(suspects))
            redrawn += len(suspects)
        raise InputError(
            f"After {_MOST_REDRAWS} redraws, some fitted variances are still too large for a beta "
            "distribution. Use at_limit='cap', a smaller variance, or more estimation years."
        )

    def observed(self, pseudodata: Floats) -> Floats:
        """Each replicate's geometric mean growth over the testing years; 0 if it died out."""
        start = starting_structure(self.truth)[:, None]
        populations = Populations(start.repeat(pseudodata.shape[-1], axis=1))
        populations.project(self.truth, pseudodata[: -self.testing])
        before = np.nan_to_num(populations.log_totals(), neginf=0)
        populations.project(self.truth, pseudodata[-self.testing :])
        return np.exp((populations.log_totals() - before) / self.testing)


def _fit_betas(years: Floats) -> Fit:
    means = years.mean(axis=0)
    limits = means * (1 - means)
    variances = np.where(limits < _LEAST_LIMIT, 0, years.var(axis=0, ddof=1))
    return Fit(means, np.minimum(variances, CAP * limits), variances > CAP * limits)
