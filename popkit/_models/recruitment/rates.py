"""The schedules of a life history with delayed first breeding, checked against each other."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, whole
from ..._core.errors import InputError
from .schedule import OLDEST_AGE, RecruitmentSchedule, by_age

Recruitment: TypeAlias = RecruitmentSchedule | ArrayLike


@dataclass(frozen=True)
class ByAge:
    """A rate that is 0 before `first_age`, and keeps its last value for ever."""

    first_age: int
    values: Floats

    @classmethod
    def checked(cls, name: str, values: ArrayLike, first_age: int, high: float = 1) -> Self:
        return cls(first_age, by_age(name, values, first_age, high=high))

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.values) - 1

    def position(self, age: int) -> int:
        return min(age, self.last_age) - self.first_age

    def __getitem__(self, age: int) -> float:
        return float(self.values[self.position(age)]) if age >= self.first_age else 0.0

    def held_from(self, age: int) -> "ByAge":
        return ByAge(self.first_age, self.values[: self.position(age) + 1])

    def with_value(self, position: int, value: float) -> "ByAge":
        values = self.values.copy()
        values[position] = value
        return ByAge(self.first_age, values)


@dataclass(frozen=True)
class Rates:
    """Survival is from an age to the next. Recruitment and fecundity are at the age reached."""

    survival: ByAge
    fecundity: ByAge
    recruitment: ByAge

    @property
    def first_age(self) -> int:
        return self.recruitment.first_age

    @property
    def settled_age(self) -> int:
        """The first age from which the coming year holds the same rates for ever."""
        return max(
            self.survival.last_age, self.fecundity.last_age - 1, self.recruitment.last_age - 1, 1
        )

    def breeding_proportion(self, last_age: int) -> Floats:
        """π at ages 0 to `last_age`."""
        return RecruitmentSchedule(
            0, np.array([self.recruitment[x] for x in range(last_age + 1)])
        ).pi


def checked_rates(
    survival: ArrayLike, fecundity: ArrayLike, recruitment: Recruitment, first_age: int | None
) -> Rates:
    if isinstance(recruitment, RecruitmentSchedule):
        if first_age is not None and first_age != recruitment.first_age:
            raise InputError(
                f"first_age is {first_age!r}, but the recruitment schedule starts at age "
                f"{recruitment.first_age}. Leave first_age out, or make the two agree."
            )
        first_age, recruitment = recruitment.first_age, recruitment.a
    if first_age is None:
        raise InputError("Give first_age, the age at which recruitment and fecundity start.")
    first_age = whole("first_age", first_age, low=1, high=OLDEST_AGE)
    rates = Rates(
        ByAge.checked("survival", survival, 0),
        ByAge.checked("fecundity", fecundity, first_age, high=np.inf),
        ByAge.checked("recruitment", recruitment, first_age),
    )
    for age in np.flatnonzero(rates.survival.values[:first_age] == 0):
        raise InputError(
            f"survival at age {age} is 0, so nobody lives to the first_age of {first_age}. "
            "survival starts at age 0; fecundity and recruitment start at first_age."
        )
    return rates


def age_label(age: int, oldest: int) -> str:
    return "newborn" if age == 0 else f"age {age}{'+' if age == oldest else ''}"
