"""Matrix models from the rates that are measured in the field."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, number, one_of, vector, whole
from ..._core.errors import InputError
from .model import MatrixModel
from .validation import (
    births_matrix,
    cell_name,
    numbered,
    require_order,
    square_matrix,
    stage_names,
    table_labels,
)

_CENSUS_TIMES = {"post-breeding": 0.0, "pre-breeding": 1.0}


def leslie(
    survival: ArrayLike, fertility: ArrayLike, *, stages: Iterable[object] | None = None
) -> MatrixModel:
    """An age-classified model. `fertility` is its first row, with a value for each of k classes.

    With k - 1 survival rates nobody outlives the last class. With k, the last class is
    open-ended, and the last rate is the chance of staying in it. Classes are numbered from 1
    unless `stages` names them.
    """
    births = _some("fertility", fertility)
    rates, size = vector("survival", survival, low=0, high=1), len(births)
    if len(rates) not in (size - 1, size):
        raise InputError(
            f"survival has {len(rates)} values, but {size} age classes need {size - 1}, or {size} "
            "if the last class is open-ended."
        )
    moves = np.diag(rates[: size - 1], -1)
    if len(rates) == size:
        moves[-1, -1] = rates[-1]
    return _with_births(moves, births, numbered("class", size) if stages is None else stages)


def leslie_from_births(
    survival: ArrayLike,
    births: ArrayLike,
    *,
    census: str | float,
    newborn_survival: float | None = None,
    stages: Iterable[object] | None = None,
) -> MatrixModel:
    """An age-classified model for a census at any time of a year with one breeding season.

    `births` holds the daughters born to a female on birthdays 1 to m. `survival` runs from one
    birthday to the next and starts at birth: m values, or m + 1 if the last rates hold for all
    later ages. `census` is `"pre-breeding"`, `"post-breeding"`, or the fraction of a year from
    breeding to the census. Deaths are spread evenly through the year, unless `newborn_survival`
    gives the share of the young that live to their first census.
    """
    daughters = _some("births", births)
    rates, oldest = vector("survival", survival, low=0, high=1), len(daughters)
    if len(rates) not in (oldest, oldest + 1):
        raise InputError(
            f"survival has {len(rates)} values, but births at {oldest} ages need {oldest}, "
            f"starting from birth, or {oldest + 1} if the last age is open-ended."
        )
    if isinstance(census, str):
        delay = _CENSUS_TIMES[one_of("census", census, list(_CENSUS_TIMES))]
    else:
        delay = number("census", census, low=0, high=1)
    is_open = len(rates) > oldest
    yearly = rates if is_open else np.append(rates, 0)
    to_census, to_birthday = yearly**delay, yearly ** (1 - delay)
    if newborn_survival is not None:
        if delay in (0, 1):
            raise InputError("newborn_survival applies only to a census between breeding seasons.")
        name = "newborn_survival, which covers only part of the first year,"
        to_census[0] = number(name, newborn_survival, low=rates[0], high=1)
        to_birthday[0] = rates[0] / to_census[0] if rates[0] else 0

    # Each class lives to its next birthday, breeds, and lives on to the census.
    onward = to_birthday * np.append(to_census[1:], to_census[-1])
    fertility = to_birthday * np.append(daughters, daughters[-1]) * to_census[0]
    # The last class is kept only where it is both occupied and unlike the one before.
    size = oldest + (delay == 0 or (is_open and delay < 1))
    if stages is None:
        names = [f"age {index + (delay == 1)}" for index in range(size)]
        stages = [*names[:-1], names[-1] + "+" * is_open]
    return leslie(onward[: size - 1 + is_open], fertility[:size], stages=stages)


def matrix_from_rates(
    survival: ArrayLike,
    growth: ArrayLike,
    fertility: ArrayLike,
    *,
    shrinkage: ArrayLike | None = None,
    stages: Iterable[object] | None = None,
) -> MatrixModel:
    """A stage-classified model from each stage's survival and what its survivors do.

    `growth` is the share of survivors that move up one stage, and `shrinkage` the share that move
    down one; the rest stay. Each list has a value for every stage, so `growth` ends with 0 and
    `shrinkage` starts with 0. `fertility` is the first row, or a whole matrix.
    """
    alive = _some("survival", survival, high=1)
    size = len(alive)
    up = vector("growth", growth, low=0, high=1, length=size)
    down = np.zeros(size)
    if shrinkage is not None:
        down = vector("shrinkage", shrinkage, low=0, high=1, length=size)
    if up[-1]:
        raise InputError("The last value of growth must be 0: there is no stage to grow into.")
    if down[0]:
        raise InputError("The first value of shrinkage must be 0: there is no stage to shrink to.")
    stay = 1 - (up + down)
    for stage in np.flatnonzero(stay < -1e-12):
        raise InputError(
            f"Value {stage + 1} of growth and of shrinkage sum to {1 - stay[stage]:.10g}, but they "
            "are shares of the same survivors and cannot be above 1."
        )
    shares = np.diag(np.maximum(stay, 0)) + np.diag(up[:-1], -1) + np.diag(down[1:], 1)
    return _with_births(shares * alive, fertility, stages)


def matrix_from_fates(
    fates: ArrayLike,
    marked: ArrayLike,
    fertility: ArrayLike,
    *,
    stages: Iterable[object] | None = None,
) -> MatrixModel:
    """A model from a table of fates: `fates[to, from]` counts those found alive a year later.

    `marked` is the number that started in each stage; any not in the table are taken as dead.
    `fertility` is the offspring alive at the next census for each individual marked: the first
    row, or a whole matrix.
    """
    counts = square_matrix("fates", fates)
    labels = table_labels(fates)
    names = stage_names(labels if stages is None else stages, len(counts))
    for name, given in {"fates": fates, "marked": marked, "fertility": fertility}.items():
        require_order(name, given, names)
    started = vector("marked", marked, low=0, length=len(counts))
    for row, column in np.argwhere(counts % 1):
        whole(cell_name("fates", row, column), counts[row, column])
    for column, (name, found) in enumerate(zip(names, counts.sum(axis=0), strict=True)):
        if whole(f"Value {column + 1} of marked", started[column]) == 0:
            raise InputError(
                f"Nobody was marked in '{name}', so its rates are unknown. Merge it with a "
                "neighbouring stage, or add data."
            )
        if found > started[column]:
            raise InputError(
                f"Column {column + 1} of fates ('{name}') has {found:.0f} survivors, but only "
                f"{started[column]:.0f} were marked. Each column must be the stage when marked, "
                "and new offspring belong in fertility."
            )
    return _with_births(counts / started, fertility, names)


def _some(name: str, values: ArrayLike, high: float = np.inf) -> Floats:
    rates = vector(name, values, low=0, high=high)
    if not len(rates):
        raise InputError(f"{name} is empty. Give one value for each class.")
    return rates


def _with_births(
    moves: Floats, fertility: ArrayLike, stages: Iterable[object] | None
) -> MatrixModel:
    births = births_matrix(fertility, len(moves))
    return MatrixModel(moves + births, stages=stages, fertility=births)
