"""A projection matrix, and everything that follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._core.checks import Floats, frozen, one_of, whole
from ..._core.errors import InputError, UndefinedError, warn
from ..._core.summary import Result, Summary
from . import describe, lifetimes, validation
from .graph import Flags
from .perron import log
from .spectrum import Spectrum

_MOST_YEARS = 1_000_000
_LOG_LARGEST = float(np.log(np.finfo(float).max))


@dataclass(frozen=True, eq=False, init=False)
class MatrixModel(Result):
    """A population that changes by the same matrix, `A[to, from]`, every year.

    `fertility` is the part of the matrix that is reproduction: a matrix of the same size, or just
    its first row. Quantities that need it are refused without it. Each quantity is computed when
    first asked for, and raises `UndefinedError` if this life cycle does not have one.
    """

    matrix: Floats
    stages: tuple[str, ...]
    fertility: Floats | None
    _input_cautions: tuple[str, ...]

    def __init__(
        self,
        matrix: ArrayLike,
        *,
        stages: Iterable[object] | None = None,
        fertility: ArrayLike | None = None,
    ) -> None:
        cells = validation.square_matrix("the matrix", matrix)
        labels = validation.table_labels(matrix)
        names = validation.stage_names(labels if stages is None else stages, len(cells))
        validation.require_order("the matrix", matrix, names)
        validation.require_order("fertility", fertility, names)
        births = None if fertility is None else validation.fertility_part(cells, fertility)
        cautions = [] if births is None else validation.survival_cautions(cells, births, names)
        cautions += validation.orientation_cautions(cells, births)
        vars(self).update(
            matrix=cells, stages=names, fertility=births, _input_cautions=tuple(cautions)
        )
        warn(*cautions)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.matrix, dtype=dtype, copy=copy)

    @property
    def growth_rate(self) -> float:
        """λ, the factor by which the population changes each year in the long run."""
        return self._right.rate

    @cached_property
    def stable_distribution(self) -> Floats:
        """The share of each stage that the matrix leaves unchanged. The shares sum to 1."""
        return frozen(np.exp(self._log_vector(self._right, "stable distribution")))

    @cached_property
    def reproductive_value(self) -> Floats:
        """What one individual of each stage adds to future numbers, next to the first stage."""
        values = self._log_vector(self._left, "set of reproductive values")
        if values[0] == -np.inf:
            raise UndefinedError(
                f"Reproductive values are measured against the first stage, but '{self.stages[0]}' "
                "has a value of 0: it never leads to the stages that set the growth rate. Check "
                "for a missing transition, or put another stage first."
            )
        return _exp(values - values[0], "reproductive values")

    @cached_property
    def sensitivity(self) -> Floats:
        """The change in λ for each unit added to a cell, for every cell, zeros included."""
        return _exp(self._log_sensitivity, "sensitivities")

    @cached_property
    def elasticity(self) -> Floats:
        """The proportional change in λ for a proportional change in each cell. They sum to 1."""
        return frozen(np.exp(self._log_sensitivity + log(self.matrix) - np.log(self.growth_rate)))

    @property
    def damping_ratio(self) -> float:
        """λ over the size of the next eigenvalue. The larger it is, the sooner transients fade."""
        self._require_growth("damping ratio")
        if len(self.stages) == 1:
            raise UndefinedError("A model with one stage has no structure to settle or to damp.")
        if self._right.second_modulus == 0:
            warn(
                "The damping ratio is infinite: every other eigenvalue is zero, so the stable "
                "distribution is reached exactly, within as many years as there are stages."
            )
            return np.inf
        return self.growth_rate / self._right.second_modulus

    @property
    def net_reproductive_rate(self) -> float:
        """R0, the factor by which the population changes each generation."""
        survival, fertility = self._parts("The net reproductive rate")
        rate = lifetimes.net_reproductive_rate(survival, fertility, self._undying[0])
        if rate == np.inf:
            self._warn_undying()
        return rate

    @property
    def life_expectancy(self) -> Floats:
        """The mean number of censuses at which each stage is alive, the present one included."""
        survival, _ = self._parts("Life expectancy")
        endless = self._undying[1]
        if endless.any():
            self._warn_undying()
        return frozen(lifetimes.life_expectancy(survival, endless))

    @property
    def generation_time(self) -> float:
        """The mean age of the parents of a year's offspring, λ v·w / (v F w), in years."""
        _, fertility = self._parts("Generation time")
        births = np.logaddexp.reduce(self._log_sensitivity + log(fertility), axis=None)
        if births == -np.inf:
            raise UndefinedError(
                "There is no generation time: the growth rate is set by survivors alone, and "
                "reproduction adds nothing to it."
            )
        return float(_exp(np.log(self.growth_rate) - births, "generation times"))

    def project(self, n0: ArrayLike, years: int) -> Floats:
        """The number in each stage (columns) in years 0 to `years` (rows), starting from `n0`."""
        return _iterate(self.matrix, validation.per_stage("n0", n0, self.stages), years)

    def survivorship(self, years: int, stage: str | None = None) -> Floats:
        """The share alive 0 to `years` years after being counted in `stage` (default the first)."""
        survival, _ = self._parts("Survivorship")
        name = self.stages[0] if stage is None else one_of("stage", stage, self.stages)
        cohort = np.array([other == name for other in self.stages], dtype=float)
        return frozen(_iterate(survival, cohort, years).sum(axis=1))

    def inertia(self, n0: ArrayLike) -> float:
        """Long-run numbers from `n0`, over those from the same total in the stable distribution."""
        start = validation.per_stage("n0", n0, self.stages)
        if not start.any():
            raise InputError("n0 is zero in every stage. Give at least one individual.")
        if self._right.period > 1:
            raise UndefinedError(
                "There is no inertia: the structure cycles for ever, so the ratio never settles."
            )
        # The rows of the sensitivities sum to v / v·w, because w sums to 1.
        values = np.logaddexp.reduce(self._log_sensitivity, axis=1)
        return float(_exp(np.logaddexp.reduce(values + log(start / start.sum())), "inertias"))

    def sensitivity_table(self) -> Summary:
        """The sensitivities under their stage names, with what they mean."""
        return describe.sensitivities(self)

    def elasticity_table(self) -> Summary:
        """The elasticities under their stage names, with what they mean."""
        return describe.elasticities(self)

    def _summary(self) -> Summary:
        return describe.overview(self)

    @cached_property
    def _right(self) -> Spectrum:
        return Spectrum(self.matrix)

    @cached_property
    def _left(self) -> Spectrum:
        return Spectrum(self.matrix.T)

    @cached_property
    def _undying(self) -> tuple[Flags, Flags]:
        return lifetimes.undying(self._parts("Life expectancy")[0])

    @cached_property
    def _log_sensitivity(self) -> Floats:
        self._require_growth("sensitivity, elasticity, generation time or inertia")
        if len(self._right.leading) > 1:
            raise UndefinedError(
                f"{describe.tie(self)} λ then responds differently to a rise and to a fall in a "
                "rate, so there is no sensitivity, elasticity, generation time or inertia. "
                "Analyse each part as a model of its own."
            )
        w, v = (self._log_vector(side, "sensitivity") for side in (self._right, self._left))
        return np.asarray(v[:, None] + w - np.logaddexp.reduce(v + w))

    def _log_vector(self, side: Spectrum, quantity: str) -> Floats:
        self._require_growth(quantity)
        if side.log_structure is None:
            raise UndefinedError(
                f"{describe.tie(self)} So there is no single {quantity}. Analyse each part as a "
                "model of its own."
            )
        return np.asarray(side.log_structure - np.logaddexp.reduce(side.log_structure))

    def _require_growth(self, quantity: str) -> None:
        if self.growth_rate == 0:
            raise UndefinedError(f"There is no {quantity}. {describe.NO_LOOP}")

    def _parts(self, quantity: str) -> tuple[Floats, Floats]:
        if self.fertility is None:
            raise UndefinedError(
                f"{quantity} depends on which part of the matrix is reproduction. Say so with "
                "MatrixModel(matrix, fertility=...)."
            )
        return self.matrix - self.fertility, self.fertility

    def _warn_undying(self) -> None:
        warn(
            f"Numbers in {validation.name_stages(self.stages, self._undying[0])} never fall "
            "through death, so life expectancy is infinite for every stage that leads there, and "
            "so is R0 if they keep breeding. A survival of 1 usually means that the sample was "
            "too small to include a death."
        )


def _exp(logs: Any, quantities: str) -> Floats:
    if np.max(logs) >= _LOG_LARGEST:
        raise UndefinedError(f"Some {quantities} are too large to compute. Check the units.")
    return frozen(np.exp(logs))


def _iterate(matrix: Floats, start: Floats, years: int) -> Floats:
    numbers = np.empty((whole("years", years, high=_MOST_YEARS) + 1, len(start)))
    numbers[0] = start
    with np.errstate(over="ignore", invalid="ignore"):
        for year in range(1, len(numbers)):
            numbers[year] = matrix @ numbers[year - 1]
        finite = np.isfinite(numbers.sum(axis=1))
    if not finite.all():
        raise InputError(
            f"By year {finite.argmin()} the population is too large to compute. "
            "Project over fewer years."
        )
    return frozen(numbers)
