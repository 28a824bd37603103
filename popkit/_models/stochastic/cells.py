"""Environments in which some cells of the matrix are fixed, and the others drawn afresh."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._core.checks import Floats, frozen
from ..._core.errors import InputError, warn
from ..._core.summary import Summary
from ..matrices.validation import name_stages
from .environment import Block, Environment
from .yearly import yearly_matrices


class RandomCells(Environment):
    """Blocks have shape (years, values, runs), and their values begin with the varying cells."""

    def __init__(self, stages: tuple[str, ...], fixed: Floats, varies: NDArray[np.bool_]) -> None:
        self.stages, self._fixed = stages, np.where(varies, 0, fixed)
        self._rows, self._columns = np.nonzero(varies)
        self._into_rows = np.eye(len(stages))[:, self._rows]

    def _matrices(self, block: Block) -> Floats:
        return fill(self._fixed, self._rows, self._columns, block[:, : len(self._rows)])

    def _advance(self, year: Block, numbers: Floats) -> Floats:
        flows = numbers.take(self._columns, axis=0)
        flows *= year[: len(flows)]
        return self._fixed @ numbers + self._into_rows @ flows


def fill(fixed: Floats, rows: ArrayLike, columns: ArrayLike, values: Floats) -> Floats:
    """Copies of `fixed`, with `values` of shape (years, cells, runs) in the cells named."""
    matrices = np.tile(fixed, (len(values), values.shape[-1], 1, 1))
    matrices[:, :, np.asarray(rows), np.asarray(columns)] = values.swapaxes(1, 2)
    return matrices


class RandomEntries(RandomCells):
    """Each cell takes its value from one of `matrices`, chosen separately for every cell and year.

    This keeps each cell's observed values, and discards every link between cells.
    """

    def __init__(self, matrices: Iterable[ArrayLike] | Mapping[Any, ArrayLike]) -> None:
        self._years = years = yearly_matrices(matrices)
        parts = years.matrices if years.births is None else [*years.matrices, *years.births]
        stacks = np.reshape(parts, (-1, *years.matrices.shape))
        super().__init__(years.stages, years.matrices[0], np.ptp(stacks, axis=1).any(axis=0))
        # One row for each varying cell, and then, if they are known, one for its births.
        self._observed = stacks[:, :, self._rows, self._columns].swapaxes(1, 2)
        self._width = max(1, len(self._rows) * len(stacks))
        self._cost = 20 + 8 * self._width
        self._overfull = np.zeros(len(years.stages), dtype=bool)
        if years.births is not None:
            self._overfull = (years.matrices - years.births).max(axis=0).sum(axis=0) > 1 + 1e-9
        warn(*self._cautions())

    @cached_property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices."""
        return frozen(self._years.matrices.mean(axis=0))

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        _, cells, kinds = self._observed.shape
        chosen = rng.integers(kinds, size=(years, cells, len(runs)))
        chosen += kinds * np.arange(cells)[:, None]
        return np.concatenate([part.take(chosen) for part in self._observed], axis=1)

    def _births(self, year: Block) -> Floats:
        if self._years.births is None:
            return super()._births(year)
        if self._overfull.any():
            raise InputError(f"{self._cautions()[0]} Demographic chance cannot be added to that.")
        values = year[None, len(self._rows) :]
        return fill(self._years.births[0], self._rows, self._columns, values)[0]

    def _variance(self, weights: Floats) -> float:
        return float((weights**2 * self._years.matrices.var(axis=0)).sum())

    def _cautions(self) -> list[str]:
        if not self._overfull.any():
            return []
        return [
            f"Mixing entries from different years lets the survival of "
            f"{name_stages(self.stages, self._overfull)} rise above 1 in some years. "
            "RandomMatrices and RandomRates avoid this."
        ]

    def _summary(self) -> Summary:
        meaning = (
            f"Each year, every cell that varies ({len(self._rows)} of {self._fixed.size}) takes "
            f"one of its {len(self._years.names)} observed values, independently of the others."
        )
        return Summary("Single entries drawn at random", [], meaning, self._cautions())
