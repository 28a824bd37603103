"""The survival and fertility schedules of a model, which must be classified by age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._core.checks import Floats, whole
from ..._core.errors import InputError, UndefinedError, warn
from ..matrices.model import MatrixModel

_ONLY_AGES = (
    "Pooling needs an age-based (Leslie) model, in which every survivor moves up one class a year, "
    "only the last class may keep its members, and all newborns enter the first class."
)


@dataclass(frozen=True, eq=False)
class AgeRates:
    """`cells` holds the row and the column of each survival rate in the matrix."""

    survival: Floats
    fertility: Floats
    cells: tuple[NDArray[np.intp], NDArray[np.intp]]

    def checked_split(self, split: int | None) -> int:
        """How many rates go in the younger pool. An open last class is never among them."""
        if split is None:
            return int(np.flatnonzero(self.fertility)[0])
        return whole("split", split, high=len(self.fertility) - 1)


def age_rates(model: MatrixModel) -> AgeRates:
    if not isinstance(model, MatrixModel):
        raise InputError(
            f"model must be a MatrixModel, but is of type {type(model).__name__}. "
            "Build one with leslie(survival, fertility) or MatrixModel(matrix)."
        )
    matrix, classes = model.matrix, len(model.matrix)
    if classes < 2:
        raise InputError("The model has only one class, so there is nothing to pool.")
    columns = np.arange(classes if matrix[-1, -1] > 0 else classes - 1)
    cells = np.minimum(columns + 1, classes - 1), columns
    _refuse_stages(model, cells)
    survival, fertility = matrix[cells], matrix[0]
    for column in np.flatnonzero(survival > 1):
        raise InputError(
            f"Survival of {model.stages[column]!r} is {survival[column]:g}, but cannot be above 1. "
            "Check that each column is a starting class, with fertility in the top row."
        )
    reached = np.concatenate([[True], np.logical_and.accumulate(survival[: classes - 1] > 0)])
    if not fertility[reached].any():
        raise UndefinedError(
            "No newborn ever lives to breed, so there is no stable age distribution to weight the "
            "survival rates by. Check the fertilities, and look for a survival rate of 0."
        )
    if model.growth_rate <= matrix[-1, -1] * (1 + 1e-12):
        raise UndefinedError(
            f"The last class, {model.stages[-1]!r}, outlasts all the others, so they have no share "
            "of the stable age distribution to be weighted by. Leave out classes that never breed."
        )
    if model.fertility is None and fertility[0] > 0:
        warn(
            f"The top left cell ({fertility[0]:g}) was taken as reproduction by the first class. "
            "If it counts survivors who stay there, the model is not age-based and cannot be "
            "pooled. Give the model its fertility to say which."
        )
    return AgeRates(survival, fertility, cells)


def _refuse_stages(model: MatrixModel, cells: tuple[NDArray[np.intp], NDArray[np.intp]]) -> None:
    stray = model.matrix > 0
    stray[0] = stray[cells] = False
    if model.fertility is not None:
        for row, column in np.argwhere(model.fertility[1:] > 0):
            raise InputError(
                f"{_ONLY_AGES} Here the offspring of {model.stages[column]!r} enter "
                f"{model.stages[row + 1]!r}."
            )
        stray[0] = ~np.isclose(model.matrix[0], model.fertility[0], rtol=1e-9, atol=0)
    for row, column in np.argwhere(stray):
        start, end = model.stages[column], model.stages[row]
        move = f"stay in {start!r}" if row == column else f"move from {start!r} to {end!r}"
        raise InputError(f"{_ONLY_AGES} Here some {move} (row {row + 1}, column {column + 1}).")
