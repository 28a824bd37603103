"""A matrix in which breeders and pre-breeders of one age are different states (Eqs. 6 and 7)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, probability
from ..._core.errors import InputError, UndefinedError, warn
from ..._core.summary import Result, Summary
from ..._core.table import Table
from ..matrices.model import MatrixModel
from .rates import ByAge, Rates, Recruitment, age_label, checked_rates

# Those too young to breed have no state in their name.
_YOUNG, _BREEDER, _WAITING, _SKIPPING = "", "breeder", "pre-breeder", "skipping"


@dataclass(frozen=True, eq=False)
class FirstBreeding(Result):
    """The age at first breeding among those that live to breed, and a newborn's chance of that."""

    mean: float
    variance: float
    chance: float

    def _summary(self) -> Summary:
        quantities = ["Mean age (years)", "Variance (years²)", "Chance of living to breed"]
        table = Table(
            {"First breeding": quantities, "Value": [self.mean, self.variance, self.chance]}
        )
        meaning = "The mean and variance describe those in a cohort that live to breed."
        return Summary("", [table], meaning)


class StateBasedModel(MatrixModel):
    """A `MatrixModel` that knows which of its stages have yet to breed."""

    @property
    def first_breeding(self) -> FirstBreeding:
        survival, _ = self._parts("The age at first breeding")
        waiting = np.array([not name.endswith((f" {_BREEDER}", _SKIPPING)) for name in self.stages])
        stay = survival[np.ix_(waiting, waiting)]
        start = survival[np.ix_(~waiting, waiting)].sum(axis=0)
        # Those that can never start are of no account, and might never die.
        np.fill_diagonal(stay, np.where(start > 0, stay.diagonal(), 0))
        # Powers of the fundamental matrix weight the age t by 1, t and t(t + 1)/2.
        visits = np.linalg.inv(np.eye(len(stay)) - stay)
        chance, first, second = (
            float(start @ np.linalg.matrix_power(visits, power)[:, 0]) for power in (1, 2, 3)
        )
        if chance == 0:
            raise UndefinedError("Nobody ever breeds in this model, so there is no such age.")
        mean = first / chance
        variance = 2 * second / chance - mean - mean**2
        return FirstBreeding(mean, variance if variance > 1e-13 * mean**2 else 0.0, chance)


@dataclass(frozen=True)
class States:
    """The rates, and the differences between states that an age-based model cannot hold."""

    rates: Rates
    prebreeder_survival: ByAge | None = None
    skipping: float | None = None
    resuming: float = 1.0

    def model(self) -> StateBasedModel:
        survival, births = self._parts()
        names = [
            ", ".join(filter(None, [age_label(age, self._oldest), state]))
            for state, age in self._stages()
        ]
        return StateBasedModel(survival + births, stages=names, fertility=births)

    def recruitment_sensitivity(self, model: MatrixModel) -> Floats:
        """dλ/da for each value of a. Exact, because the matrix is linear in each."""

        def matrix(position: int, value: float) -> Floats:
            recruitment = self.rates.recruitment.with_value(position, value)
            return np.add(
                *replace(self, rates=replace(self.rates, recruitment=recruitment))._parts()
            )

        positions = range(len(self.rates.recruitment.values))
        return np.array(
            [np.sum(model.sensitivity * (matrix(i, 1) - matrix(i, 0))) for i in positions]
        )

    @property
    def _oldest(self) -> int:
        last = self.prebreeder_survival.last_age if self.prebreeder_survival else 0
        return max(self.rates.settled_age, self.rates.first_age, last)

    def _stages(self) -> list[tuple[str, int]]:
        first, oldest = self.rates.first_age, self._oldest
        ages = {
            _YOUNG: range(first),
            _BREEDER: range(first, oldest + 1),
            _WAITING: range(first, oldest + 1),
        }
        if self.skipping is not None:
            ages[_SKIPPING] = range(min(first + 1, oldest), oldest + 1)
        return [(state, age) for state in ages for age in ages[state]]

    def _parts(self) -> tuple[Floats, Floats]:
        place = {stage: index for index, stage in enumerate(self._stages())}
        survival, births = np.zeros((2, len(place), len(place)))
        oldest = self._oldest
        for (state, age), column in place.items():
            own = self.prebreeder_survival if state == _WAITING else None
            alive = (own or self.rates.survival)[age]
            fates = self._fates(state, age + 1)
            for fate, chance in fates.items():
                survival[place[fate, min(age + 1, oldest)], column] = alive * chance
            births[0, column] = alive * fates.get(_BREEDER, 0) * self.rates.fecundity[age + 1]
        return survival, births

    def _fates(self, state: str, new_age: int) -> dict[str, float]:
        """The states open to a survivor, and their chances."""
        if new_age < self.rates.first_age:
            return {_YOUNG: 1}
        if state in (_YOUNG, _WAITING):
            a = self.rates.recruitment[new_age]
            return {_BREEDER: a, _WAITING: 1 - a}
        if self.skipping is None:
            return {_BREEDER: 1}
        breeds = self.resuming if state == _SKIPPING else 1 - self.skipping
        return {_BREEDER: breeds, _SKIPPING: 1 - breeds}


def state_based_model(
    *,
    survival: ArrayLike,
    fecundity: ArrayLike,
    recruitment: Recruitment,
    first_age: int | None = None,
    prebreeder_survival: ArrayLike | None = None,
    skipping: float | None = None,
    resuming: float | None = None,
) -> StateBasedModel:
    """A model of breeders and pre-breeders, counted just after breeding.

    `survival` starts at age 0. `fecundity` (daughters for each breeding female), `recruitment`
    (the measure a, or a `recruitment_schedule`) and `prebreeder_survival` start at `first_age`.
    The last value of each holds at all later ages.

    `skipping` is the chance that a breeder takes the next year off, and `resuming` the chance
    that one which did so breeds the year after (by default, as for any other breeder).
    """
    rates = checked_rates(survival, fecundity, recruitment, first_age)
    states = States(rates)
    if prebreeder_survival is not None:
        own = ByAge.checked("prebreeder_survival", prebreeder_survival, rates.first_age)
        states = replace(states, prebreeder_survival=own)
    if skipping is not None:
        skips = probability("skipping", skipping)
        resumes = 1 - skips if resuming is None else probability("resuming", resuming)
        states = replace(states, skipping=skips, resuming=resumes)
    elif resuming is not None:
        raise InputError("resuming applies to breeders that skip a year. Give skipping too.")
    model = states.model()
    _warn_of_idle_survivors(model)
    return model


def _warn_of_idle_survivors(model: MatrixModel) -> None:
    for index, name in enumerate(model.stages):
        stays = model.matrix[index, index]
        is_dead_end = stays > 0 and np.count_nonzero(model.matrix[:, index]) == 1
        if is_dead_end and name.endswith(_WAITING) and stays >= model.growth_rate * (1 - 1e-12):
            warn(
                f"λ is only the survival of '{name}', who never breed because the last value of "
                "recruitment is 0. The breeding population does no better, and may fall faster."
            )
