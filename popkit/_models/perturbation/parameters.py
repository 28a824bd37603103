"""A user's model function, and the numbers that it is called with."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from inspect import signature
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen, number
from ..._core.errors import InputError
from ..._core.summary import Result
from ..matrices.model import MatrixModel

Build: TypeAlias = Callable[..., MatrixModel | ArrayLike]
Index: TypeAlias = tuple[int, ...]
Value: TypeAlias = float | Floats


class Parameters:
    """Named arguments, split into the numbers that can vary and the settings that cannot."""

    def __init__(self, build: Build, given: Mapping[str, Any], argument: str) -> None:
        if not callable(build):
            raise InputError("build must be a function that returns a matrix, not the matrix.")
        if not hasattr(given, "keys"):
            raise InputError(f'{argument} must be a dictionary, such as {{"survival": 0.8}}.')
        self.build, self.given = build, dict(given)
        try:
            signature(build).bind(**self.given)
        except TypeError as error:
            raise InputError(f"The names in {argument} do not fit build: {error}.") from None
        found = {name: _as_numbers(name, value) for name, value in self.given.items()}
        self.numbers = {name: array for name, array in found.items() if array is not None}
        if not self.numbers:
            raise InputError(f"{argument} holds no numbers. Give at least one.")

    def model(self, numbers: Mapping[str, Floats] | None = None) -> MatrixModel:
        """The model with `numbers` in place of the values given."""
        built = self._call(numbers or {})
        return built if isinstance(built, MatrixModel) else MatrixModel(built)

    def quiet_matrix(self, numbers: Mapping[str, Floats]) -> Floats:
        """The bare matrix at a trial value, where warnings would only repeat or mislead."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            built = self._call(numbers)
        matrix = np.asarray(built.matrix if isinstance(built, MatrixModel) else built)
        if np.iscomplexobj(matrix) or not np.isfinite(matrix := matrix.astype(float)).all():
            raise ValueError("the matrix is not made of finite real numbers")
        return matrix

    def _call(self, numbers: Mapping[str, Floats]) -> MatrixModel | ArrayLike:
        # Copies, in case build changes its arguments in place.
        copies = {name: deepcopy(self.given[name]) for name in self.numbers}
        changed = {name: _like(self.given[name], array) for name, array in numbers.items()}
        return self.build(**(self.given | copies | changed))


@dataclass(frozen=True, eq=False)
class ByParameter(Result, Mapping[str, Value]):
    """A result that reads like a dictionary, with a value in the shape of each parameter."""

    _found: Mapping[str, Value]

    def __getitem__(self, name: str) -> Value:
        if name not in self._found:
            raise KeyError(f"{name!r} was not varied. Choose from {list(self._found)}.")
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)


def label(name: str, index: Index) -> str:
    """One number's name as Python writes it, such as `survival[0]`."""
    return name + "".join(f"[{position}]" for position in index)


def entries(values: Mapping[str, Value]) -> Iterator[tuple[str, float]]:
    for name, value in values.items():
        for index, entry in np.ndenumerate(value):
            yield label(name, index), float(entry)


def as_value(array: ArrayLike) -> Value:
    result = frozen(array)
    return float(result) if result.ndim == 0 else result


def _as_numbers(name: str, value: Any) -> Floats | None:
    if not isinstance(value, Real | list | tuple) and not hasattr(value, "__array__"):
        return None
    cells = np.asarray(value, dtype=object)
    if any(isinstance(cell, list | tuple | np.ndarray) for cell in cells.flat):
        raise InputError(f"The rows of {name} differ in length. Make each a parameter of its own.")
    if not any(isinstance(cell, Real) and not isinstance(cell, bool) for cell in cells.flat):
        return None
    for index, cell in np.ndenumerate(cells):
        number(label(name, index), cell)
    return frozen(cells)


def _like(given: Any, array: Floats) -> Any:
    """New numbers in the kind of container that the user gave."""
    if isinstance(given, tuple):
        return getattr(given, "_make", tuple)(array.tolist())
    if isinstance(given, Real | list):
        return array.tolist()
    # Arithmetic keeps the labels of a pandas column or table.
    return given.astype(float) * 0 + array
