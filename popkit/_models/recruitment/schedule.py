"""The measures of recruitment, and the conversions among them (Eqs. 1 to 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._core.checks import Floats, frozen, number, probability, whole
from ..._core.errors import InputError
from ..._core.summary import Result, Summary
from ..._core.table import Table

OLDEST_AGE = 200
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class RecruitmentSchedule(Result):
    """Recruitment at each of `ages`. The last `a` also holds at every later age."""

    first_age: int
    a: Floats

    @property
    def ages(self) -> NDArray[np.int64]:
        return self.first_age + np.arange(len(self.a), dtype=np.int64)

    @property
    def alpha(self) -> Floats:
        """The share of an age group that is breeding for the first time."""
        return frozen(self.a * np.cumprod(np.append(1, 1 - self.a[:-1])))

    @property
    def pi(self) -> Floats:
        """The share of an age group that has started to breed."""
        return frozen(np.minimum(np.cumsum(self.alpha), 1))

    @property
    def gamma(self) -> Floats:
        """Seniority: the share of breeders that have bred before (0 while there are none)."""
        pi = self.pi
        return frozen(np.divide(_year_before(pi), pi, out=np.zeros_like(pi), where=pi > 0))

    def _summary(self) -> Summary:
        measures = {"a": self.a, "α": self.alpha, "π": self.pi, "γ": self.gamma}
        table = Table({"Age": self.ages, **measures}, formats=dict.fromkeys(measures, ".4f"))
        meaning = (
            "a is the chance that a pre-breeder starts to breed; α the share of all that are "
            "first-time breeders; π the share that have started; γ the share of breeders that "
            "have bred before."
        )
        if self.pi[-1] < 1 - _ROUNDING:
            meaning += f" A model built from this keeps a = {self.a[-1]:.4g} at all later ages."
        return Summary("Recruitment by age", [table], meaning)


def recruitment_schedule(
    *,
    first_age: int,
    a: ArrayLike | None = None,
    alpha: ArrayLike | None = None,
    pi: ArrayLike | None = None,
    gamma: ArrayLike | None = None,
    final_pi: float | None = None,
    full_breeding_age: int | None = None,
) -> RecruitmentSchedule:
    """All four measures of recruitment from any one, listed by age from `first_age`.

    `gamma` fixes π only up to a factor, so it needs either `final_pi`, the value of π at the last
    age listed, or `full_breeding_age`, at which π is 1. Once π reaches 1 nobody is left to
    recruit, and `a` is reported as 1. The conversions assume that breeders and pre-breeders of
    one age survive equally well.
    """
    first_age = whole("first_age", first_age, low=1, high=OLDEST_AGE)
    offered = {"a": a, "alpha": alpha, "pi": pi, "gamma": gamma}
    given = {name: values for name, values in offered.items() if values is not None}
    if len(given) != 1:
        raise InputError(f"Give exactly one of a, alpha, pi and gamma, not {len(given)}.")
    [(name, values)] = given.items()
    if name != "gamma" and (final_pi is not None or full_breeding_age is not None):
        raise InputError(f"final_pi and full_breeding_age go with gamma only; {name} fixes π.")
    rates = by_age(name, values, first_age)
    if name == "a":
        return RecruitmentSchedule(first_age, rates)
    if name == "alpha":
        rates = _pi_from_alpha(rates, first_age)
    elif name == "gamma":
        rates = _pi_from_gamma(rates, first_age, final_pi, full_breeding_age)
    return RecruitmentSchedule(first_age, _a_from_pi(rates, first_age))


def by_age(name: str, values: ArrayLike, first_age: int, *, high: float = 1) -> Floats:
    """A checked schedule whose errors name the age. One number stands for every age."""
    cells = np.atleast_1d(np.asarray(values, dtype=object))
    if cells.ndim != 1 or not 0 < len(cells) <= OLDEST_AGE:
        raise InputError(
            f"{name} must be a number, or a flat list of 1 to {OLDEST_AGE} numbers that starts "
            f"at age {first_age}."
        )
    ages = enumerate(cells, start=first_age)
    return frozen([number(f"{name} at age {age}", cell, low=0, high=high) for age, cell in ages])


def _year_before(pi: Floats) -> Floats:
    return np.append(0.0, pi[:-1])


def _a_from_pi(pi: Floats, first_age: int) -> Floats:
    before = _year_before(pi)
    for index in np.flatnonzero(pi < before - _ROUNDING):
        raise InputError(
            f"pi falls from {before[index]:.15g} at age {first_age + index - 1} to "
            f"{pi[index]:.15g} at age {first_age + index}, but recruitment is permanent. If "
            "breeders skip years, give state_based_model its skipping argument. If the fall is "
            "sampling error, pool those ages."
        )
    waiting = 1 - before
    a = np.divide(pi - before, waiting, out=np.ones_like(pi), where=waiting > _ROUNDING)
    return frozen(np.clip(a, 0, 1))


def _pi_from_alpha(alpha: Floats, first_age: int) -> Floats:
    pi = np.cumsum(alpha)
    for index in np.flatnonzero(pi > 1 + _ROUNDING):
        raise InputError(
            f"alpha adds up to {pi[index]:.6g} by age {first_age + index}, but nobody breeds for "
            "the first time twice, so the sum cannot pass 1. Are these values of a or pi?"
        )
    return np.minimum(pi, 1)


def _pi_from_gamma(
    gamma: Floats, first_age: int, final_pi: float | None, full_breeding_age: int | None
) -> Floats:
    if (final_pi is None) == (full_breeding_age is None):
        raise InputError(
            "Seniority says nothing of those that have not yet bred. With gamma, give either "
            "final_pi (the share that has bred by the last age) or full_breeding_age, not both."
        )
    # γ(i) = π(i − 1) / π(i), so π is a product taken backwards from the last age.
    relative = np.append(np.cumprod(gamma[:0:-1])[::-1], 1)
    for index in np.flatnonzero((gamma > 0) & (_year_before(relative) == 0)):
        raise InputError(
            f"gamma at age {first_age + index} is {gamma[index]:.15g}, so some bred before that "
            "age. Yet gamma must be 0 at first_age, and a later 0 also means that none bred before."
        )
    if full_breeding_age is None:
        if probability("final_pi", final_pi) == 0 and gamma.any():
            raise InputError("final_pi is 0, but a gamma above 0 means that some have bred.")
        return relative * probability("final_pi", final_pi)
    last_age = first_age + len(gamma) - 1
    full = whole("full_breeding_age", full_breeding_age, low=first_age, high=last_age)
    for age, value in enumerate(gamma, start=first_age):
        if age > full and value < 1 - _ROUNDING:
            raise InputError(
                f"gamma at age {age} is {value:.15g}, so some start to breed after the "
                f"full_breeding_age of {full}. Raise that age, or give final_pi instead."
            )
    return relative
