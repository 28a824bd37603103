"""A batch of populations, projected without overflow or underflow."""

import math

import numpy as np

from ..._core.checks import Floats
from .environment import Block, Environment
from .products import chain_product

# The nanoseconds that Python and NumPy spend on one year, however few the runs.
YEAR_OVERHEAD = 8000.0

_SMALLEST, _LARGEST = 2.0**-300, 2.0**300
_MOST_DENSE_VALUES = 2**18


class Populations:
    """Numbers of shape (stages, runs), where each run stands for `numbers` · 2^`exponents`.

    Scaling by powers of two is exact, so a run that lands on a threshold is seen to land on it.
    """

    def __init__(self, numbers: Floats) -> None:
        self.exponents = np.zeros(numbers.shape[1], dtype=np.int64)
        self.update(numbers)

    def update(self, numbers: Floats) -> None:
        """Take next year's numbers, on the present scale."""
        totals = numbers.sum(axis=0)
        if totals.max() > _LARGEST or totals.min() < _SMALLEST:
            shifts = np.where((totals > _LARGEST) | (totals < _SMALLEST), np.frexp(totals)[1], 0)
            if shifts.any():
                numbers, totals = np.ldexp(numbers, -shifts), np.ldexp(totals, -shifts)
                self.exponents += shifts
        self.numbers, self.totals = numbers, totals

    def sizes(self, weights: Floats) -> Floats:
        """Weighted totals. One too large for a float is inf, and one too small stays above 0."""
        sizes = weights @ self.numbers
        if not self.exponents.any():
            return sizes
        with np.errstate(over="ignore"):
            unscaled = np.ldexp(sizes, self.exponents.clip(-3000, 3000).astype(np.intc))
        return np.where(sizes > 0, np.maximum(unscaled, np.finfo(float).tiny), 0)

    def log_totals(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.totals) + self.exponents * math.log(2)

    def project(self, environment: Environment, block: Block) -> None:
        """Go through a block of years by the faster route, when only the end matters."""
        stages, runs = self.numbers.shape
        if runs * product_cost(stages) > YEAR_OVERHEAD:
            self._step_through(environment, block)
            return
        length = max(1, _MOST_DENSE_VALUES // (runs * stages**2)) * environment._years_in_a_factor
        for first in range(0, len(block), length):
            self._leap(environment, block[first : first + length])

    def _step_through(self, environment: Environment, block: Block) -> None:
        for year in block:
            self.update(environment._advance(year, self.numbers))

    def _leap(self, environment: Environment, block: Block) -> None:
        factors, log_scale = environment._factors(block)
        product, more = chain_product(factors)
        numbers = np.einsum("rij,jr->ir", product, self.numbers)
        # A run may have died out, or live in a part of the product that has underflowed.
        if (numbers.sum(axis=0) < self.totals * _SMALLEST).any():
            self._step_through(environment, block)
            return
        fraction, power = np.modf((log_scale + more) / math.log(2))
        self.exponents += power.astype(np.int64)
        self.update(numbers * np.exp2(fraction))


def product_cost(stages: int) -> float:
    """The nanoseconds to build one matrix and multiply it into a chain."""
    return 100 + 3 * stages**2 + stages**3 / 20
