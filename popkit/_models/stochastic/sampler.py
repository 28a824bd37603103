"""Drawing several vital rates at once, independently or correlated within each year."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen
from ..._core.table import Table
from .beta import BetaSampler
from .correlation import correlation_matrix, match_correlation
from .distributions import Beta, Distribution

# A spread that is a smaller share than this of the mean is lost in rounding.
_LEAST_SPREAD = 1e-12


class RateSampler:
    """Yearly values of `rates`. A plain number, or a distribution without spread, is constant."""

    def __init__(
        self,
        rates: Sequence[Distribution | float],
        names: Sequence[str],
        correlation: ArrayLike | None = None,
    ) -> None:
        self.names = tuple(names)
        self.means = frozen([r.mean if isinstance(r, Distribution) else r for r in rates])
        self._varying = {
            index: rate
            for index, rate in enumerate(rates)
            if isinstance(rate, Distribution) and rate.sd > _LEAST_SPREAD * rate.mean
        }
        self.varying = list(self._varying)
        self._sds = np.zeros(len(rates))
        self._sds[self.varying] = [rate.sd for rate in self._varying.values()]
        self._mixing, self.correlation = self._correlate(correlation)
        self.covariance = self.correlation * np.outer(self._sds, self._sds)
        self._betas = [index for index, rate in self._varying.items() if isinstance(rate, Beta)]
        self._beta_sampler = BetaSampler(
            self.means[self._betas, None, None], self._sds[self._betas, None, None] ** 2
        )

    def draw(self, rng: np.random.Generator, years: int, runs: int) -> Floats:
        """An array of shape (years, rates, runs)."""
        # Each rate's values lie together in memory, which is fastest when the runs are few.
        shape = len(self.means), years, runs
        if self._mixing is None and len(self._betas) == len(self.means):
            return self._beta_sampler.draw(rng, shape).swapaxes(0, 1)
        values = np.empty(shape)
        values[self._sds == 0] = self.means[self._sds == 0, None, None]
        if self._mixing is None:
            scored = [index for index in self.varying if index not in self._betas]
            scores = rng.standard_normal((len(scored), years * runs))
            # Last, because how many numbers this uses depends on the rates.
            values[self._betas] = self._beta_sampler.draw(rng, (len(self._betas), years, runs))
        else:
            scored = self.varying
            scores = self._mixing @ rng.standard_normal((len(scored), years * runs))
        for index, score in zip(scored, scores, strict=True):
            values[index] = self._varying[index]._at(score).reshape(years, runs)
        return values.swapaxes(0, 1)

    def tables(self) -> list[Table]:
        kinds = {index: type(rate).__name__.lower() for index, rate in self._varying.items()}
        rates = {
            "Rate": self.names,
            "Distribution": [kinds.get(index, "constant") for index in range(len(self.names))],
            "Mean": self.means,
            "Standard deviation": self._sds,
        }
        if self._mixing is None:
            return [Table(rates)]
        pairs = {self.names[i]: self.correlation[self.varying, i] for i in self.varying}
        title, formats = "Realised correlation within a year", dict.fromkeys(pairs, ".3f")
        return [Table(rates), Table({"": list(pairs), **pairs}, title, formats=formats)]

    def _correlate(self, correlation: ArrayLike | None) -> tuple[Floats | None, Floats]:
        mixing, realised = None, np.eye(len(self.names))
        if correlation is None:
            return mixing, frozen(realised)
        pairs = np.ix_(self.varying, self.varying)
        target = correlation_matrix(correlation, self.names, self.varying)
        if len(target) > 1:
            names = [self.names[index] for index in self.varying]
            mixing, realised[pairs] = match_correlation(list(self._varying.values()), target, names)
        return mixing, frozen(realised)
