"""Any matrix built from named vital rates, which are drawn afresh each year."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._core.checks import Floats, frozen, number
from ..._core.errors import InputError
from ..._core.problems import collect_problems
from ..._core.summary import Summary
from ..matrices.model import MatrixModel
from .cells import RandomCells, fill
from .distributions import Distribution
from .environment import Block
from .many import Many, build_at_once
from .sampler import RateSampler

Build = Callable[..., Any]

_TRIAL_YEARS = 8
# The draws behind the mean matrix when built at once, and when built one by one.
_SAMPLE_AT_ONCE, _SAMPLE_ONE_BY_ONE = 2**16, 2**11
_MOST_SAMPLE_VALUES = 2**22
_ONE_BUILD_COST = 60_000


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
        for name, function in {"build": build, "fertility": fertility or build}.items():
            _check_arguments(name, function, checked)
        self._sampler = RateSampler(list(checked.values()), list(checked), correlation)
        self.realised_correlation = self._sampler.correlation
        self._build, self._build_births = build, fertility
        self._at_once = False
        at_means = self._model(self._sampler.means, stages)
        self._parts = 1 if at_means.fertility is None else 2
        self._at_means = np.array([at_means.matrix, at_means.fertility][: self._parts])

        varies = self._varying_cells()
        self._at_once = varies is not None
        if varies is None:
            varies = np.ones(at_means.matrix.shape, dtype=bool)
        super().__init__(at_means.stages, at_means.matrix, varies)
        self._width = max(len(checked), len(self._rows) * self._parts)
        self._cost = 35 * len(checked) + 8 * self._width + (not self._at_once) * _ONE_BUILD_COST

    @property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices: exact if cells are linear in the rates."""
        return self._regression[0]

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        return self._sampler.draw(rng, years, len(runs))

    def _in_order(self, draws: Iterator[Block]) -> Iterator[Block]:
        return map(self._cell_values, draws)

    def _births(self, year: Block) -> Floats:
        if self._parts == 1:
            return super()._births(year)
        return fill(self._at_means[1], self._rows, self._columns, year[None, len(self._rows) :])[0]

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
        wanted = _SAMPLE_AT_ONCE if self._at_once else _SAMPLE_ONE_BY_ONE
        size = max(_SAMPLE_ONE_BY_ONE, min(wanted, _MOST_SAMPLE_VALUES // self._width))
        draws = self._sampler.draw(np.random.default_rng(0), 1, size)
        at_means = self._at_means[0][self._rows, self._columns]
        cells = self._cell_values(draws)[0, : len(self._rows)].T - at_means
        scales = np.sqrt(np.diag(self._sampler.covariance)) + (self._sampler.means == 0)
        scales[scales == 0] = 1
        design = np.column_stack([np.ones(size), (draws[0].T - self._sampler.means) / scales])
        fit = np.linalg.lstsq(design, cells, rcond=1e-7)[0]
        mean = self._fixed.copy()
        mean[self._rows, self._columns] = np.maximum(at_means + fit[0], 0)
        return frozen(mean), fit[1:] / scales[:, None], cells - design @ fit

    def _cell_values(self, draws: Block) -> Block:
        years, _, runs = draws.shape
        if not self._at_once:
            with collect_problems() as problems:
                built = [self._checked_parts(one) for year in draws for one in year.T]
            if problems.error:
                raise problems.error
            return np.reshape(built, (years, runs, -1)).swapaxes(1, 2)
        values = np.empty((self._parts, len(self._rows), years, runs))
        cells = self._tables(draws)[:, self._rows, self._columns]
        for place, cell in np.ndenumerate(cells):
            values[place] = cell.values if isinstance(cell, Many) else cell
        self._refuse_impossible(values, draws)
        return values.reshape(-1, years, runs).swapaxes(0, 1)

    def _refuse_impossible(self, values: Floats, draws: Block) -> None:
        """Find suspect years quickly, and leave the verdict and its wording to `MatrixModel`."""
        suspect = ~((values >= 0) & (values < 1e150)).all(axis=(0, 1))
        if self._parts == 2 and not suspect.any():
            survival = values[0] - values[1]
            fixed = self._at_means[0] - self._at_means[1]
            fixed[self._rows, self._columns] = 0
            totals = np.tensordot(np.eye(len(fixed))[:, self._columns], survival, axes=1)
            totals += fixed.sum(axis=0)[:, None, None]
            suspect = (survival < -1e-9).any(axis=0) | (totals > 1 + 1e-9).any(axis=0)
            worst = np.argmax(
                totals.max(axis=0) - survival.min(axis=0, initial=0).clip(max=0) * 1e9
            )
        else:
            worst = suspect.argmax()
        if suspect.any():
            year, run = np.unravel_index(worst, suspect.shape)
            with collect_problems() as problems:
                self._model(draws[year, :, run])
            if problems.error:
                raise problems.error

    def _varying_cells(self) -> NDArray[np.bool_] | None:
        """The cells that depend on a varying rate, or None if years must be built one by one."""
        trial = self._sampler.draw(np.random.default_rng(0), 1, _TRIAL_YEARS)
        expected = self._cell_values(trial)
        # Whatever goes wrong here, calling the function on plain numbers is still right.
        try:
            tables = self._tables(trial)
            found = [
                np.broadcast_to(cell.values if isinstance(cell, Many) else cell, (1, _TRIAL_YEARS))
                for cell in tables.flat
            ]
            np.testing.assert_allclose(np.stack(found, axis=1).astype(float), expected, 1e-9, 1e-14)
        except Exception:
            return None
        return np.vectorize(lambda cell: isinstance(cell, Many))(tables).any(axis=0)

    def _tables(self, draws: Block) -> NDArray[Any]:
        rates: dict[str, Any] = dict(zip(self._sampler.names, self._sampler.means, strict=True))
        rates.update({self._sampler.names[i]: draws[:, i] for i in self._sampler.varying})
        tables = [build_at_once(self._build, rates)]
        if self._parts == 2:
            births = build_at_once(self._build_births, rates)
            if births.ndim == 1:
                births = np.vstack([births, np.zeros((len(births) - 1, len(births)))])
            tables.append(births)
        return np.array(tables)

    def _checked_parts(self, values: Floats) -> list[Any]:
        model = self._model(values)
        return [model.matrix, model.fertility][: self._parts]

    def _model(self, values: Floats, stages: Iterable[object] | None = None) -> MatrixModel:
        rates = dict(zip(self._sampler.names, values.tolist(), strict=True))
        try:
            built = self._build(**rates)
            births = self._build_births(**rates) if self._build_births else None
            if not isinstance(built, MatrixModel):
                return MatrixModel(built, stages=stages, fertility=births)
            if stages is None and births is None:
                return built
            return MatrixModel(
                built.matrix,
                stages=built.stages if stages is None else stages,
                fertility=built.fertility if births is None else births,
            )
        except InputError as error:
            listed = ", ".join(f"{name} = {value:.4g}" for name, value in rates.items())
            raise InputError(f"The matrix built from {listed} is not valid. {error}") from None

    def _summary(self) -> Summary:
        slow = (
            "build is called once for each year of each run, which is slow. It runs about a "
            "thousand times faster if it uses only arithmetic and NumPy functions, and returns a "
            "list of rows."
        )
        cautions = [] if self._at_once else [slow]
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


def _check_arguments(name: str, function: Any, rates: Mapping[str, Any]) -> None:
    if not callable(function):
        raise InputError(f"{name} must be a function that takes the rates and returns a matrix.")
    try:
        signature(function).bind(**rates)
    except TypeError as error:
        raise InputError(
            f"{name} must take exactly the rates given ({', '.join(rates)}), but: {error}."
        ) from None
