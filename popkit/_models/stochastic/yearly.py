"""Checking a list of yearly matrices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.checks import Floats, frozen, vector
from ..._core.errors import InputError
from ..._core.text import join_words
from ..matrices.model import MatrixModel
from ..matrices.validation import numbered

# Printed chances such as 0.333, 0.333, 0.333 miss 1 by this much at most.
_ROUNDING = 0.0101


@dataclass(frozen=True, eq=False)
class YearlyMatrices:
    """Stacks of shape (kinds of year, stages, stages). `births` is None unless all are known."""

    names: tuple[str, ...]
    stages: tuple[str, ...]
    matrices: Floats
    births: Floats | None


def yearly_matrices(matrices: Any) -> YearlyMatrices:
    """From a list or a dictionary of MatrixModels or plain matrices."""
    if isinstance(matrices, Mapping):
        names, given = tuple(map(str, matrices)), list(matrices.values())
    else:
        given = as_list("matrices", matrices)
        names = tuple(str(index + 1) for index in range(len(given)))
    if not given:
        raise InputError("matrices is empty. Give at least one matrix.")
    models = [_model(name, matrix) for name, matrix in zip(names, given, strict=True)]
    stages = shared_stages([f"matrix {name}" for name in names], [m.stages for m in models])
    known = [model.fertility for model in models if model.fertility is not None]
    births = frozen(known) if len(known) == len(models) else None
    return YearlyMatrices(names, stages, frozen([model.matrix for model in models]), births)


def as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, such as [first, second], even for one matrix.")
    return list(values)


def shared_stages(labels: Sequence[str], each: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The stage names, which must agree wherever they were given."""
    size = len(each[0])
    unnamed = [numbered("stage", size), numbered("class", size)]
    first = next((index for index, stages in enumerate(each) if stages not in unnamed), 0)
    for label, stages in zip(labels, each, strict=True):
        if len(stages) != size:
            raise InputError(
                f"There are {len(stages)} stages in {label}, but {size} in {labels[0]}. "
                "Every year needs the same stages."
            )
        if stages not in (*unnamed, each[first]):
            raise InputError(
                f"The stages of {label} are {join_words(stages)}, but those of {labels[first]} are "
                f"{join_words(each[first])}. Use the same names in the same order."
            )
    return each[first]


def chances(name: str, values: Any, length: int) -> Floats:
    """Probabilities that sum to 1. None gives equal ones."""
    if values is None:
        return frozen(np.full(length, 1 / length))
    given = vector(name, values, low=0, high=1, length=length)
    if abs(given.sum() - 1) > _ROUNDING:
        raise InputError(f"The sum of {name} is {given.sum():.6g}, but must be 1.")
    return frozen(given / given.sum())


def _model(name: str, matrix: Any) -> MatrixModel:
    if isinstance(matrix, MatrixModel):
        return matrix
    try:
        return MatrixModel(matrix)
    except InputError as error:
        lone = np.asarray(matrix, dtype=object).ndim < 2
        hint = " A single matrix goes in a list of its own, as [matrix]." if lone else ""
        raise InputError(f"In matrix {name}: {error}{hint}") from None
