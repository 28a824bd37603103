"""The risk of losing every one of several sites that share their years, but no individuals."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr

from ..._core.checks import Floats, Seed, frozen, one_of, whole
from ..._core.errors import InputError, UndefinedError
from ..._core.summary import Summary
from ..._core.table import Table
from ..._core.text import format_chance, format_share
from ..counts.extinction import log_distance
from ..matrices.validation import name_stages
from ..stochastic.engine import batches
from ..stochastic.losses import Losses
from ..stochastic.population import YEAR_OVERHEAD
from .arguments import each_site, site_names
from .linked import LinkedSites

CLOCKS = {
    "continuous": "A site is lost if it touches its threshold at any moment.",
    "yearly": "A site is lost if it is at or below its threshold at a yearly census.",
}

_MOST_OUTCOMES = 20_000_000
# A dip with a log chance below minus this is not worth looking for.
_NEGLIGIBLE = 30


@dataclass(frozen=True, eq=False)
class RiskAcrossSites(Losses):
    """`probability[t - 1]` is the share of runs in which every site has been lost by year t."""

    sites: tuple[str, ...]
    _lost: NDArray[np.bool_]
    _clock: str
    _cautions: tuple[str, ...]

    @property
    def site_risk(self) -> Floats:
        """Each site's own chance of being lost by the last year."""
        return frozen(self._lost.mean(axis=1))

    @property
    def extinction_correlation(self) -> Floats:
        """The correlation between sites of being lost, or not, by the last year."""
        for index in np.flatnonzero(self.site_risk % 1 == 0):
            raise UndefinedError(
                f"Every run ended the same way at {self.sites[index]}, so its fate has no "
                "correlation with another's. Change the number of years, or use more runs."
            )
        return frozen(np.atleast_2d(np.corrcoef(self._lost)))

    def _summary(self) -> Summary:
        heading = f"Risk by year {len(self.probability):,}"
        columns = {
            "Lost": [*self.sites, "All of them", "All, if they were independent"],
            heading: [*self.site_risk, self.probability[-1], self.site_risk.prod()],
        }
        meaning = (
            f"At least one site persists in {format_chance(1 - self.probability[-1])} of runs. "
            f"{CLOCKS[self._clock]} {self._limits_text('losing all')}"
        )
        title = f"Isolated sites, from {self._runs:,} runs"
        return Summary(
            title, [Table(columns, formats={heading: format_share})], meaning, self._cautions
        )


def risk_across_sites(
    *,
    mu: ArrayLike,
    sigma2: ArrayLike,
    n0: ArrayLike,
    threshold: ArrayLike,
    years: int,
    correlation: ArrayLike,
    names: Iterable[object] | None = None,
    clock: str = "continuous",
    runs: int = 10_000,
    seed: Seed = None,
) -> RiskAcrossSites:
    """The chance that every site falls to its own threshold, with no movement between them.

    Give one number for all sites, or a list. `correlation` is that of yearly log growth: one
    number, or a table. The `"continuous"` clock counts dips between censuses, as
    `extinction_probability` does; `"yearly"` looks once a year, as `quasi_extinction` does.
    """
    sites = site_names(names, mu, sigma2, n0, threshold, correlation)
    weather = LinkedSites(mu, sigma2, correlation=correlation, names=sites)
    starts = each_site("n0", n0, sites, low=0, strict=True)
    distances = np.array(list(map(log_distance, starts, each_site("threshold", threshold, sites))))
    one_of("clock", clock, list(CLOCKS))
    years, runs = whole("years", years, low=1), whole("runs", runs, low=1)
    if runs * len(sites) > _MOST_OUTCOMES:
        raise InputError(f"Ask for at most {_MOST_OUTCOMES // len(sites):,} runs of these sites.")

    lost, all_lost = np.empty((len(sites), runs), dtype=bool), np.zeros(years)
    cost = 2 * weather._cost + 3 * YEAR_OVERHEAD / runs
    with batches(weather, years=years, runs=runs, seed=seed, threads=None, step_cost=cost) as each:
        for members, blocks, rng in each:
            height = np.repeat(distances[:, None], len(members), axis=1)
            gone = lost[:, members.start : members.stop]
            gone[:] = height <= 0
            for year, growth in enumerate(chain.from_iterable(blocks)):
                before, height = height, height + growth
                gone |= height <= 1e-12
                if clock == "continuous":
                    _mark_dips(gone, before * height, weather, rng)
                all_lost[year] += np.count_nonzero(gone.all(axis=0))
    cautions = []
    if not distances.all():
        cautions.append(
            f"Lost from the start, because n0 is at or below the threshold: "
            f"{name_stages(sites, distances == 0)}."
        )
    return RiskAcrossSites(frozen(all_lost / runs), runs, sites, lost, clock, tuple(cautions))


def _mark_dips(
    gone: NDArray[np.bool_], heights: Floats, weather: LinkedSites, rng: np.random.Generator
) -> None:
    """Between heights x and y above the threshold, ln N dips to it with chance exp(−2xy/σ²).

    That is exact for each site. Giving the dips the correlation of the years is an approximation.
    """
    scores = weather._scores(rng, 1, gone.shape[1])[0]
    variance = np.broadcast_to(weather._sigma2[:, None], gone.shape)
    near = ~gone & (2 * heights < _NEGLIGIBLE * variance)
    gone[near] = log_ndtr(scores[near]) < -2 * heights[near] / variance[near]
