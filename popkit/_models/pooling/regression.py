"""Where to split the age classes, from the turning point of a curve fitted to survival."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ..._core.checks import Floats, frozen, whole
from ..._core.errors import InputError, UndefinedError
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..matrices.model import MatrixModel
from .ages import age_rates

_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class RegressionSplit(Result):
    """`fitted` is the curve at classes 1, 2, ...; it is highest at class `peak`."""

    peak: float
    split: int
    fitted: Floats

    def _summary(self) -> Summary:
        table = Table(
            {"Peak of the curve (class)": [self.peak], "Rates in the younger pool": [self.split]},
            digits=3,
        )
        meaning = (
            f"Fitted survival rises until class {self.peak:.1f} and then falls, so the younger "
            f"pool ends with class {self.split}. Another kind of curve may peak elsewhere."
        )
        return Summary("Split by regression", [table], meaning)


def regression_split(model: MatrixModel, *, degree: int = 2) -> RegressionSplit:
    """Fit a polynomial in age to survival by least squares, and split where it is highest.

    The classes up to the peak go in the younger pool.
    """
    survival = age_rates(model).survival
    degree = whole("degree", degree, low=2, high=6)
    if len(survival) <= degree:
        raise InputError(
            f"A curve of degree {degree} needs at least {degree + 1} survival rates, but the model "
            f"has {len(survival)}. Choose the split from the biology instead."
        )
    ages = np.arange(1, len(survival) + 1)
    curve = Polynomial.fit(ages, survival, degree)
    roots = np.asarray(curve.trim(_FLAT).deriv().roots(), dtype=complex)
    turns = roots[roots.imag == 0].real
    candidates = np.array([1, ages[-1], *turns[(turns > 1) & (turns < ages[-1])]])
    heights = curve(candidates)
    if heights.max() <= heights[:2].max() + _FLAT:
        raise UndefinedError(
            "The fitted survival curve has no peak between the first class and the last. Choose "
            "the split from the biology, for instance where survival changes fastest."
        )
    peak = float(candidates[heights.argmax()])
    # A peak exactly on a class must not slip below it through rounding.
    return RegressionSplit(peak, int(peak + _FLAT), frozen(curve(ages)))
