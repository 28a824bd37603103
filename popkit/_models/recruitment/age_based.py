"""A matrix of age classes in which only a share π of each class breeds (Eqs. 4, 5, 8 and 10)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..._core import errors
from ..._core.checks import Floats, flag, one_of, whole
from ..._core.errors import InputError, UndefinedError
from ..matrices.builders import leslie
from ..matrices.model import MatrixModel
from .rates import Rates, Recruitment, age_label, checked_rates
from .schedule import OLDEST_AGE
from .state_based import States

# Cooch et al. take breeding to be full once π is 1 to three decimal places.
_NEARLY_ALL = 0.9995 - 1e-12
_NOTABLE_IN_GROWTH = 5e-5
_NOTABLE_IN_SENSITIVITY = 5e-4


def age_based_model(
    *,
    survival: ArrayLike,
    fecundity: ArrayLike,
    recruitment: Recruitment,
    first_age: int | None = None,
    classes: int | None = None,
    form: str = "truncated",
    warn: bool = True,
) -> MatrixModel:
    """A Leslie matrix with an open last class, from the same rates as `state_based_model`.

    By default there are just enough `classes` to hold every rate given. In the `"truncated"` form
    the last class keeps the π of its youngest members. The `"weighted"` form gives it the mean π
    of all its members. The `"separate"` form runs one class past the age of full breeding, f, so
    that the last of its f + 1 classes holds no new recruits.

    A warning gives the size of any bias in λ, or in its sensitivity to recruitment, against the
    state-based model. `warn=False` skips that comparison.
    """
    rates = checked_rates(survival, fecundity, recruitment, first_age)
    one_of("form", form, ["truncated", "weighted", "separate"])
    size = _class_count(rates, classes, form)
    pi = rates.breeding_proportion(size)[1:].copy()
    if form == "weighted":
        pi[-1] = _weighted_proportion(_cut(rates, size), size)
    model = leslie(
        [rates.survival[age] for age in range(size)],
        _full_fertility(rates, size) * pi,
        stages=[age_label(age, size - 1) for age in range(size)],
    )
    if flag("warn", warn) and (biases := _biases(model, rates, form)):
        errors.warn(
            f"Stopping at {size} age classes biases this model. {' '.join(biases)} "
            "Use state_based_model, or more classes."
        )
    return model


def _class_count(rates: Rates, classes: int | None, form: str) -> int:
    fewest = rates.settled_age + 1
    if form != "separate":
        if classes is None:
            return fewest
        return whole("classes", classes, low=max(2, rates.first_age), high=2 * OLDEST_AGE)
    if classes is not None:
        raise InputError('form="separate" sets its own number of classes. Leave classes out.')
    full = np.flatnonzero(rates.breeding_proportion(OLDEST_AGE) >= _NEARLY_ALL)
    if not full.size:
        raise InputError(
            f"With a last recruitment of {rates.recruitment.values[-1]:.15g} there is no age of "
            f'full breeding up to {OLDEST_AGE}. Use state_based_model, or form="weighted".'
        )
    return max(fewest, int(full[0]) + 1)


def _full_fertility(rates: Rates, size: int) -> Floats:
    """The top row if everyone bred: survive the year, then breed at the new age."""
    return np.array([rates.survival[age] * rates.fecundity[age + 1] for age in range(size)])


def _cut(rates: Rates, size: int) -> Rates:
    """The rates as `size` classes hold them: the last class has those of its youngest members."""
    survival, fecundity = rates.survival.held_from(size - 1), rates.fecundity.held_from(size)
    return replace(rates, survival=survival, fecundity=fecundity)


def _weighted_proportion(rates: Rates, size: int) -> float:
    """The mean of π from age `size` on, each age having survival / λ of the numbers of the last.

    The weights need the λ that they produce, and that is the state-based λ.
    """
    alive = rates.survival[size - 1]
    ratio = min(alive / States(rates).model().growth_rate, 1) if alive else 0.0
    steady = max(size, rates.recruitment.last_age)
    pi = rates.breeding_proportion(steady)[size:]
    # From `steady` on, the share still waiting shrinks by 1 − a a year: a geometric series.
    a = rates.recruitment[steady]
    waiting = (1 - pi[-1]) * ((1 - ratio) / (1 - ratio + ratio * a) if a else 1)
    older = ratio ** np.arange(len(pi))
    return float((1 - ratio) * older[:-1] @ pi[:-1] + older[-1] * (1 - waiting))


def _biases(model: MatrixModel, rates: Rates, form: str) -> list[str]:
    states = States(rates)
    exact = states.model()
    sentences = []
    gap = model.growth_rate - exact.growth_rate
    if abs(gap) >= _NOTABLE_IN_GROWTH:
        sentences.append(
            f"λ is {model.growth_rate:.4f} against {exact.growth_rate:.4f} in the state-based "
            f"model, too {'high' if gap > 0 else 'low'} by {abs(gap):.2g}."
        )
    try:
        true = states.recruitment_sensitivity(exact)
        found = _recruitment_sensitivity(model, rates, form)
    except UndefinedError:
        return sentences
    worst = int(np.argmax(np.abs(found - true)))
    if abs(found[worst] - true[worst]) >= _NOTABLE_IN_SENSITIVITY:
        age = age_label(rates.first_age + worst, rates.recruitment.last_age)
        sentences.append(
            f"The sensitivity of λ to recruitment at {age} is {found[worst]:z.4f} against "
            f"{true[worst]:z.4f} in the state-based model."
        )
    return sentences


def _recruitment_sensitivity(model: MatrixModel, rates: Rates, form: str) -> Floats:
    size = len(model.stages)
    if form == "weighted":
        states = States(_cut(rates, size))
        return states.recruitment_sensitivity(states.model())
    # π(x) = 1 − Π(1 − a), so its derivative by one year's a is the product over the other years.
    waits = np.array([1 - rates.recruitment[age] for age in range(1, size + 1)])
    to_pi = model.sensitivity[0] * _full_fertility(rates, size)
    result = np.zeros(len(rates.recruitment.values))
    for age in range(rates.first_age, size + 1):
        others = np.cumprod(np.where(np.arange(1, size + 1) == age, 1, waits))
        result[rates.recruitment.position(age)] += to_pi[age - 1 :] @ others[age - 1 :]
    return result
