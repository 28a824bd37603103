"""Matrix models from the rates that are measured in the field."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, vector
from ..._core.errors import InputError
from .model import MatrixModel


def leslie(
    survival: ArrayLike, fertility: ArrayLike, *, stages: Iterable[object] | None = None
) -> MatrixModel:
    """An age-classified model. `fertility` is its first row, with a value for each of k classes.

    With k - 1 survival rates nobody outlives the last class. With k, the last class is
    open-ended, and the last rate is the chance of staying in it.
    """
    births = vector("fertility", fertility, low=0)
    return _with_births(_ageing(survival, len(births)), births, stages)


def _ageing(survival: ArrayLike, size: int) -> Floats:
    rates = vector("survival", survival, low=0, high=1)
    if size == 0:
        raise InputError("There must be at least one age class, but the list of births is empty.")
    if len(rates) not in (size - 1, size):
        raise InputError(
            f"survival has {len(rates)} values, but {size} age classes need {size - 1}, or {size} "
            "if the last class is open-ended."
        )
    moves = np.diag(rates[: size - 1], -1)
    if len(rates) == size:
        moves[-1, -1] = rates[-1]
    return moves


def _with_births(moves: Floats, births: Floats, stages: Iterable[object] | None) -> MatrixModel:
    matrix = moves.copy()
    matrix[0] += births
    return MatrixModel(matrix, stages=stages, fertility=births)
