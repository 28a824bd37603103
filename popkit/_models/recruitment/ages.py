"""Which stages a cohort is in at each age, from the split A = U + F."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats, frozen, whole
from ..._core.errors import InputError, UndefinedError
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..matrices.model import MatrixModel
from .schedule import OLDEST_AGE


@dataclass(frozen=True, eq=False)
class StatesByAge(Result):
    """`shares[age, stage]` is the share of the living of that age who are in that stage."""

    stages: tuple[str, ...]
    shares: Floats

    def _summary(self) -> Summary:
        # Round rates give shares that end in an exact 5, which must print alike on every platform.
        ages = {f"Age {age}": row for age, row in enumerate(self.shares.round(12))}
        table = Table({"Stage": self.stages, **ages}, formats=dict.fromkeys(ages, ".3f"))
        return Summary("Stages by age", [table], "Each column shares out the living of one age.")


def states_by_age(model: MatrixModel, last_age: int) -> StatesByAge:
    """The share in each stage at ages 0 to `last_age`, for any model that has its `fertility`.

    Age 0 is the first census at which an individual is counted. Where there are several kinds of
    newborn, they are mixed as in the stable population.
    """
    if not isinstance(model, MatrixModel):
        raise InputError("model must be a MatrixModel that was given its fertility.")
    survival, fertility = model._parts("The table of stages by age")
    cohort = fertility.sum(axis=1)
    if np.count_nonzero(cohort) > 1:
        cohort = fertility @ model.stable_distribution
    if not cohort.any():
        raise UndefinedError("Nobody is born in this model, so there is no cohort to follow.")
    shares = []
    for age in range(whole("last_age", last_age, high=5 * OLDEST_AGE) + 1):
        if not cohort.any():
            raise UndefinedError(f"Nobody lives to age {age}. Give a last_age below that.")
        shares.append(cohort / cohort.sum())
        cohort = survival @ shares[-1]
    return StatesByAge(model.stages, frozen(shares))
