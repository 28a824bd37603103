"""Age-classified models with beta-distributed survival."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, is_single, vector, whole
from ..._core.errors import InputError
from ..._core.summary import Summary
from ..matrices.builders import leslie
from ..matrices.model import MatrixModel
from .beta import BetaSampler, check_beta
from .cells import fill
from .distributions import Beta, Distribution, Lognormal, check_lognormal
from .environment import Block, Environment
from .sampler import RateSampler


class LeslieYears(Environment):
    """Blocks have shape (years, rates, runs): survival rates, then fertilities if they vary.

    `cells` says which rate fills each survival cell.
    """

    def __init__(self, mean: MatrixModel, cells: ArrayLike, rates: int) -> None:
        self.stages, self._mean, self._cells = mean.stages, mean, np.asarray(cells, dtype=np.intp)
        self._fertility = np.asarray(mean.fertility)[0]
        self._survivals = int(self._cells.max(initial=-1)) + 1
        self._fertility_varies = rates > self._survivals
        self._width = max(1, rates)
        self._cost = 10 + 2 * len(self.stages) + 35 * rates
        self._columns = np.arange(len(self._cells))
        self._rows = np.minimum(self._columns + 1, len(self.stages) - 1)

    @property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices."""
        return self._mean.matrix

    def _matrices(self, block: Block) -> Floats:
        empty = np.zeros_like(self.mean_matrix)
        matrices = fill(empty, self._rows, self._columns, block[:, self._cells])
        varying = block[:, self._survivals :].swapaxes(1, 2)
        matrices[:, :, 0] += varying if self._fertility_varies else self._fertility
        return matrices

    def _advance(self, year: Block, numbers: Floats) -> Floats:
        after, last = np.empty_like(numbers), len(numbers) - 1
        if self._fertility_varies:
            np.einsum("ir,ir->r", year[self._survivals :], numbers, out=after[0])
        else:
            np.matmul(self._fertility, numbers, out=after[0])
        survival = year if self._survivals == len(self._cells) else year.take(self._cells, axis=0)
        np.multiply(survival[:last], numbers[:last], out=after[1:])
        if len(self._cells) > last:
            after[last] += survival[last] * numbers[last]
        return after

    def _births(self, year: Block) -> Floats:
        births = np.zeros((year.shape[-1], *self.mean_matrix.shape))
        births[:, 0] = year[self._survivals :].T if self._fertility_varies else self._fertility
        return births


class RandomLeslie(LeslieYears):
    """A Leslie model whose survival rates are drawn each year from beta distributions.

    `survival` and `fertility` are means, as in `leslie`. `variance` is that of survival between
    years: one number, or one for each rate. `fertility_variance` makes fertility lognormal.
    `correlation` links the rates that vary within a year, survival first: one number for every
    pair, or a table. With `pool_sizes=[2, 16]` there are two survival rates, and one draw of each
    fills the first 2 survival cells and the next 16.
    """

    def __init__(
        self,
        survival: ArrayLike,
        variance: ArrayLike,
        fertility: ArrayLike,
        *,
        fertility_variance: ArrayLike = 0,
        correlation: ArrayLike | None = None,
        pool_sizes: ArrayLike | None = None,
        stages: Iterable[object] | None = None,
    ) -> None:
        means = vector("survival", survival, low=0, high=1)
        births = vector("fertility", fertility, low=0)
        cells = _cells(pool_sizes, len(means), len(births))
        mean_model = leslie(means[cells], births, stages=stages)
        rates: dict[str, Distribution] = {}
        for name, mean, spread in zip(
            _survival_names(cells), means, _variances("variance", variance, means), strict=True
        ):
            check_beta(name.capitalize(), mean, spread)
            rates[name] = Beta(mean, sd=spread**0.5)
        spreads = _variances("fertility_variance", fertility_variance, births)
        if is_single(fertility_variance):
            # One variance for all is not meant for the classes that never breed.
            spreads = np.where(births > 0, spreads, 0)
        if spreads.any():
            for place, (mean, spread) in enumerate(zip(births, spreads, strict=True), start=1):
                check_lognormal(f"Fertility {place}", mean, spread)
                rates[f"fertility {place}"] = Lognormal(mean, sd=spread**0.5)
        super().__init__(mean_model, cells, len(rates))
        self._sampler = RateSampler(list(rates.values()), list(rates), correlation)
        self.realised_correlation = self._sampler.correlation

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        return self._sampler.draw(rng, years, len(runs))

    def _variance(self, weights: Floats) -> float:
        slopes = np.bincount(self._cells, weights[self._rows, self._columns])
        if self._fertility_varies:
            slopes = np.concatenate([slopes, weights[0]])
        return float(slopes @ self._sampler.covariance @ slopes)

    def _summary(self) -> Summary:
        return Summary("A Leslie model with random rates", self._sampler.tables())


class LeslieBatch(LeslieYears):
    """A different beta Leslie model for each run, from means and variances of shape (runs, rates).

    `mean_matrix` averages over the runs. The batch serves `log_growth`, which keeps runs apart.
    """

    def __init__(
        self,
        survival: Floats,
        variance: Floats,
        fertility: ArrayLike,
        *,
        pool_sizes: ArrayLike | None = None,
    ) -> None:
        suspects = ~((variance >= 0) & (variance < survival * (1 - survival) * (1 - 1e-12)))
        for run, rate in np.argwhere(suspects):
            name = f"Survival {rate + 1} of model {run + 1}"
            check_beta(name, survival[run, rate], variance[run, rate])
        cells = _cells(pool_sizes, survival.shape[1], np.size(fertility))
        super().__init__(leslie(survival.mean(axis=0)[cells], fertility), cells, survival.shape[1])
        self._moments = survival.T[:, None], variance.T[:, None]
        self._samplers: dict[range, BetaSampler] = {}

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        if runs not in self._samplers:
            means, variances = (one.take(runs, axis=-1) for one in self._moments)
            self._samplers[runs] = BetaSampler(means, variances)
        return self._samplers[runs].draw(rng, (self._survivals, years, len(runs))).swapaxes(0, 1)

    def _summary(self) -> Summary:
        return Summary(f"{self._moments[0].shape[-1]:,} Leslie models with random survival")


def _cells(pool_sizes: ArrayLike | None, rates: int, classes: int) -> Any:
    if pool_sizes is None:
        return np.arange(rates)
    given = vector("pool_sizes", pool_sizes, low=1, length=rates)
    sizes = [whole("Each of pool_sizes", size) for size in given]
    if sum(sizes) not in (classes - 1, classes):
        raise InputError(
            f"pool_sizes add up to {sum(sizes)}, but {classes} age classes have {classes - 1} "
            f"survival cells, or {classes} if the last class is open-ended."
        )
    return np.repeat(np.arange(rates), sizes)


def _survival_names(cells: Any) -> list[str]:
    """Each rate is named for the classes whose survival it fills."""
    pools = [np.flatnonzero(cells == rate) + 1 for rate in np.unique(cells)]
    return [f"survival {pool[0]}" + f" to {pool[-1]}" * (len(pool) > 1) for pool in pools]


def _variances(name: str, given: Any, means: Floats) -> Floats:
    """One variance serves for all the rates."""
    return vector(
        name, [given] * len(means) if is_single(given) else given, low=0, length=len(means)
    )
