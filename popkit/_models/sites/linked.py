"""Sites that share their years and exchange individuals, as an environment for the engine."""

from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen, probability
from ..._core.errors import InputError, UndefinedError
from ..._core.summary import Summary
from ..._core.table import Table
from ..stochastic.correlation import correlation_matrix, square_root
from ..stochastic.environment import Block, Environment
from .arguments import between_sites, each_site, site_names

# Far beyond any real population, and well within what exp can hold.
_LARGEST_LOG_GROWTH = 20
_HIGHER_THRESHOLD = "set a threshold of 20 or more."


class LinkedSites(Environment):
    """Each year every site grows by its own random factor, and then some individuals move.

    `mu` and `sigma2` describe log growth at each site before any movement, and `correlation` is
    that of log growth between sites: one number, or a table. `dispersal` is the share that leaves
    each site, divided evenly among the others, or a table `[to, from]` of the shares that move.
    Of those, `travel_survival` arrive. Any number above a site's `ceiling` is then lost.
    """

    _adding_luck = f"LinkedSites cannot add it, so {_HIGHER_THRESHOLD}"

    def __init__(
        self,
        mu: ArrayLike,
        sigma2: ArrayLike,
        *,
        correlation: ArrayLike,
        dispersal: ArrayLike = 0.0,
        travel_survival: float = 1.0,
        ceiling: ArrayLike | None = None,
        names: Iterable[object] | None = None,
    ) -> None:
        self.stages = sites = site_names(names, mu, sigma2, ceiling, correlation, dispersal)
        self._mu = each_site("mu", mu, sites, low=-_LARGEST_LOG_GROWTH, high=_LARGEST_LOG_GROWTH)
        self._sigma2 = each_site("sigma2", sigma2, sites, low=0, high=_LARGEST_LOG_GROWTH)
        self._mixing = square_root(correlation_matrix(correlation, sites, range(len(sites))))
        self._ceiling = None
        if ceiling is not None:
            self._ceiling = each_site("ceiling", ceiling, sites, low=0, strict=True)
        self._leaving = _leaving(dispersal, sites)
        arriving = probability("travel_survival", travel_survival) * self._leaving
        self._moves = arriving + np.diag(np.maximum(1 - self._leaving.sum(axis=0), 0))
        self._width = len(sites)
        self._cost = 25.0 * len(sites) + 0.2 * len(sites) ** 2

    @property
    def mean_matrix(self) -> Floats:
        if self._ceiling is not None:
            raise UndefinedError(
                "Sites with a ceiling have no mean matrix, long-run growth rate or elasticities. "
                "Leave out the ceiling to learn how they grow when uncrowded."
            )
        return frozen(self._moves * self._mean_growth)

    @property
    def _mean_growth(self) -> Floats:
        return np.exp(self._mu + self._sigma2 / 2)

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        """Log growth, of shape (years, sites, runs)."""
        scores = self._scores(rng, years, len(runs))
        return self._mu[:, None] + np.sqrt(self._sigma2)[:, None] * scores

    def _scores(self, rng: np.random.Generator, years: int, runs: int) -> Floats:
        return self._mixing @ rng.standard_normal((years, self._width, runs))

    def _matrices(self, block: Block) -> Floats:
        return np.asarray(self._moves * np.exp(block).transpose(0, 2, 1)[:, :, None, :])

    def _advance(self, year: Block, numbers: Floats) -> Floats:
        moved = self._moves @ (np.exp(year) * numbers)
        return moved if self._ceiling is None else np.minimum(moved, self._ceiling[:, None])

    def _births(self, year: Block) -> Floats:
        raise InputError(
            "LinkedSites knows only net growth, not births and deaths, so it cannot add "
            f"demographic chance. Leave demographic out, and {_HIGHER_THRESHOLD}"
        )

    def _variance(self, weights: Floats) -> float:
        root = np.sqrt(self._sigma2)[:, None] * self._mixing
        by_site = (weights * self.mean_matrix).sum(axis=0)
        return float(by_site @ np.expm1(root @ root.T) @ by_site)

    def _without(self, site: int, *, migrants_stay: bool) -> Self:
        """The site keeps its place, empty, so that a seed still gives the same years."""
        reduced = copy(self)
        reduced._moves = self._moves + migrants_stay * np.diag(self._leaving[site])
        reduced._moves[site] = 0
        return reduced

    def _summary(self) -> Summary:
        columns = {
            "Site": self.stages,
            "μ": self._mu,
            "σ²": self._sigma2,
            "Share leaving": self._leaving.sum(axis=0),
            **({} if self._ceiling is None else {"Ceiling": self._ceiling}),
        }
        meaning = (
            "μ is the mean log growth before anyone moves. Left to itself, a site with μ above 0 "
            "grows (a source), and one with μ below 0 declines (a sink)."
        )
        return Summary("Linked sites", [Table(columns, digits=3)], meaning)


def _leaving(dispersal: ArrayLike, sites: tuple[str, ...]) -> Floats:
    shares = between_sites("dispersal", dispersal, sites)
    if np.ndim(dispersal) == 0:
        return shares / max(len(sites) - 1, 1)
    for name, total in zip(sites, shares.sum(axis=0), strict=True):
        if total > 1 + 1e-12:
            raise InputError(
                f"The shares leaving {name} add up to {total:.6g}, which is more than everyone. "
                "Each column of dispersal is the site left, and each row the site reached."
            )
    return shares
