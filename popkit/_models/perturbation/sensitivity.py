"""The sensitivity of λ to the parameters behind a matrix, by the chain rule."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.checks import Floats
from ..._core.errors import InputError, UndefinedError, warn
from ..._core.summary import Summary
from ..._core.table import Table
from ..._core.text import join_words
from ..matrices.model import MatrixModel
from .parameters import Build, ByParameter, Index, Parameters, Value, as_value, entries, label
from .slopes import slope

_ROUNDING = 16 * float(np.finfo(float).eps)
# Error bounds run about ten times the true error, so this one stands for an error of 1e-7.
_LOOSE_BOUND = 1e-6


@dataclass(frozen=True, eq=False)
class ParameterSensitivity(ByParameter):
    """`result[name]` is dλ/dθ, in the shape of the parameter."""

    growth_rate: float
    _values: Mapping[str, Value]
    _held: tuple[str, ...]
    _cautions: tuple[str, ...]

    @property
    def elasticity(self) -> Mapping[str, Value]:
        """(θ/λ) dλ/dθ: the percentage change in λ for a 1% change in each parameter."""
        if self.growth_rate == 0:
            raise UndefinedError("λ is 0, so a proportional change in it has no meaning.")
        return {
            name: as_value(self._values[name] * self[name] / self.growth_rate + 0.0)
            for name in self
        }

    def _summary(self) -> Summary:
        names, values = zip(*entries(self._values), strict=True)
        columns = {"Parameter": names, "Value": values}
        columns["Sensitivity"] = tuple(value for _, value in entries(self))
        if self.growth_rate > 0:
            columns["Elasticity"] = tuple(value for _, value in entries(self.elasticity))
        meaning = (
            "Sensitivity is the change in λ for each unit of a parameter. Elasticity is the "
            "percentage change in λ for a 1% change. Both describe small changes."
        )
        if self._held:
            meaning += f" Held fixed: {join_words(self._held)}."
        title = f"How λ = {self.growth_rate:.4f} responds to each parameter"
        return Summary(title, [Table(columns, digits=3)], meaning, self._cautions)


def parameter_sensitivity(build: Build, parameters: Mapping[str, Any]) -> ParameterSensitivity:
    """dλ/dθ for each parameter of `build(**parameters)`, which gives a matrix or a `MatrixModel`.

    A parameter may be a number, a list or an array. At the edge of its range, where `build`
    refuses or clips a value, the derivative is taken from inside. Text, True and False, and whole
    numbers that `build` will not accept as fractions are passed on unchanged.
    """
    point = Parameters(build, parameters, "parameters")
    model = point.model()
    gradient = Gradient(point, {}, model)
    slopes = {}
    for name, array in point.numbers.items():
        try:
            found = [gradient.to(name, index) for index in np.ndindex(array.shape)]
        except CannotVary:
            if np.asarray(point.given[name]).dtype.kind not in "iu":
                raise
        else:
            slopes[name] = as_value(np.reshape(found, array.shape))
    if not slopes:
        raise InputError("build accepts no fractional change in any parameter, so λ has no slope.")
    warn(*gradient.cautions)
    return ParameterSensitivity(
        growth_rate=model.growth_rate,
        _values={name: as_value(point.numbers[name]) for name in slopes},
        _found=slopes,
        _held=tuple(name for name in point.given if name not in slopes),
        _cautions=tuple(gradient.cautions),
    )


class CannotVary(InputError):
    """`build` refuses every value near the one given."""


class Gradient:
    """Derivatives of λ at one point.

    Only the matrix is differenced. Its exact sensitivities do the rest, so accuracy does not
    suffer where λ itself bends sharply.
    """

    def __init__(self, point: Parameters, at: Mapping[str, Floats], model: MatrixModel) -> None:
        if not np.array_equal(point.quiet_matrix(at), model.matrix):
            raise InputError(
                "build gave two different matrices for the same parameters. Take any random "
                "numbers out of it."
            )
        self._point, self._at = point, dict(at)
        self._matrix, self._sensitivity = model.matrix, model.sensitivity
        self._noise = _ROUNDING * model.growth_rate
        self._refusal = ""
        self.cautions: list[str] = []

    def to(self, name: str, index: Index) -> float:
        values = self._at.get(name, self._point.numbers[name])
        at, title = float(values[index]), label(name, index)

        def change(value: float) -> float | None:
            trial = values.copy()
            trial[index] = value
            return self._change({**self._at, name: trial})

        found = slope(change, at, noise=self._noise, name=title)
        if found is None:
            raise CannotVary(
                f"build accepts no value of {title} on either side of {at:.15g} ({self._refusal}). "
                "If it is a setting, or is tied to other parameters, set it inside build."
            )
        if found.stepped and found.value == 0:
            self.cautions.append(
                f"The sensitivity to {title} is 0 because a very small change leaves λ as it is, "
                "though a larger one does not. Does build round it, or is it beyond a limit?"
            )
        elif found.error > _LOOSE_BOUND * max(abs(found.value), 1):
            self.cautions.append(
                f"The sensitivity to {title} is known only to about ±{found.error:.0e}, because "
                "build does not respond smoothly to it."
            )
        return found.value

    def _change(self, numbers: Mapping[str, Floats]) -> float | None:
        try:
            matrix = self._point.quiet_matrix(numbers)
        except Exception as error:  # A user's range check may raise anything.
            self._refusal = str(error).rstrip(".") or type(error).__name__
            return None
        if matrix.shape != self._matrix.shape:
            self._refusal = "the matrix changes size"
            return None
        with np.errstate(all="ignore"):
            change = float(np.sum(self._sensitivity * (matrix - self._matrix)))
        return change if abs(change) < 1e200 else None
