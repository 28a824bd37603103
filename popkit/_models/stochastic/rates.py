"""Any matrix built from named vital rates, which are drawn afresh each year."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen, number
from ..._core.errors import InputError
from ..._core.summary import Summary
from .building import Build, Builder
from .cells import RandomCells, fill
from .distributions import Distribution
from .environment import Block
from .sampler import RateSampler

# Bounds on the years drawn to find the mean matrix, and on the numbers that they hold.
_FEWEST_YEARS, _MOST_YEARS, _MOST_VALUES = 2**11, 2**16, 2**22


class RandomRates(RandomCells):
    """Each year's matrix is `build(**rates)`, with every `Beta` and `Lognormal` drawn afresh.

    `rates` maps each argument of `build` to a distribution or a constant. `correlation` links the
    rates that vary within a year: one number for every pair, or a table in the order of `rates`.
    `fertility`, needed only for demographic chance, is a second function of the same rates that
    gives the part of the matrix that is reproduction.

    `build` runs on thousands of years at once if it uses only arithmetic and NumPy functions, and
    returns a list of rows or an array made from them. Otherwise it is called for each year.
    """

    def __init__(
        self,
        build: Build,
        rates: Mapping[str, Distribution | float],
        *,
        correlation: ArrayLike | None = None,
        fertility: Build | None = None,
        stages: Iterable[object] | None = None,
    ) -> None:
        checked = _checked_rates(rates)
        self._sampler = RateSampler(list(checked.values()), list(checked), correlation)
        self.realised_correlation = self._sampler.correlation
        self._builder = builder = Builder(build, fertility, self._sampler, stages)
        super().__init__(builder.stages, builder.at_means[0], builder.varies)
        self._width = max(len(checked), len(self._rows) * len(builder.at_means))
        self._cost = 35 * len(checked) + 8 * self._width
        if not builder.at_once:
            self._cost += builder.one_build_cost()

    @property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices. Products of rates add a small sampling error."""
        return self._regression[0]

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        return self._sampler.draw(rng, years, len(runs))

    def _in_order(self, draws: Iterator[Block]) -> Iterator[Block]:
        return map(self._builder.cell_values, draws)

    def _births(self, year: Block) -> Floats:
        if len(self._builder.at_means) == 1:
            return super()._births(year)
        values = year[None, len(self._rows) :]
        return fill(self._builder.at_means[1], self._rows, self._columns, values)[0]

    def _variance(self, weights: Floats) -> float:
        _, slopes, residuals = self._regression
        weights = weights[self._rows, self._columns]
        linear = slopes @ weights
        return float(linear @ self._sampler.covariance @ linear + np.var(residuals @ weights))

    @cached_property
    def _regression(self) -> tuple[Floats, Floats, Floats]:
        """The mean matrix, and the slopes and residuals of its cells against the rates.

        The rates' own moments are known, so only the residuals carry any sampling error.
        """
        affordable = min(_MOST_YEARS, _MOST_VALUES // self._width) if self._builder.at_once else 0
        size = max(_FEWEST_YEARS, affordable)
        draws = self._sampler.draw(np.random.default_rng(0), 1, size)
        mean = self._builder.at_means[0].copy()
        varies = self._rows, self._columns
        cells = self._builder.cell_values(draws)[0, : len(self._rows)].T - mean[varies]
        scales = np.sqrt(np.diag(self._sampler.covariance))
        scales[scales == 0] = 1
        design = np.column_stack([np.ones(size), (draws[0].T - self._sampler.means) / scales])
        fit = np.linalg.lstsq(design, cells, rcond=1e-7)[0]
        mean[varies] = np.maximum(mean[varies] + fit[0], 0)
        return frozen(mean), fit[1:] / scales[:, None], cells - design @ fit

    def _summary(self) -> Summary:
        slow = (
            "build is called once for each year of each run. It runs hundreds of times faster if "
            "it uses only arithmetic and NumPy functions, and returns a list of rows."
        )
        cautions = [] if self._builder.at_once else [slow]
        return Summary("A matrix built from random rates", self._sampler.tables(), "", cautions)


def _checked_rates(rates: Any) -> dict[str, Distribution | float]:
    if not isinstance(rates, Mapping) or not rates:
        raise InputError(
            'rates must be a dictionary, such as {"survival": Beta(0.8, sd=0.05), "eggs": 3}.'
        )
    return {
        str(name): rate if isinstance(rate, Distribution) else number(f"The rate {name}", rate)
        for name, rate in rates.items()
    }
