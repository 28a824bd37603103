"""Argument checks that name the value at fault."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None


def number(
    name: str, value: Any, *, low: float = -math.inf, high: float = math.inf, strict: bool = False
) -> float:
    """One finite number from `low` to `high`; `strict` leaves out the two ends."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, but is {_brief(value)}.")
    result = float(value)
    if not math.isfinite(result):
        raise InputError(f"{name} is missing or infinite ({result}). Give a finite number.")
    if not (low < result < high if strict else low <= result <= high):
        raise InputError(f"{name} is {result:.15g}, but must be {_range(low, high, strict)}.")
    return result


def probability(name: str, value: Any) -> float:
    return number(name, value, low=0, high=1)


def positive(name: str, value: Any) -> float:
    return number(name, value, low=0, strict=True)


def whole(name: str, value: Any, *, low: float = 0, high: float = math.inf) -> int:
    """A whole number; `1e6` and `50.0` count as whole."""
    result = number(name, value, low=low, high=high)
    if not result.is_integer():
        raise InputError(f"{name} is {result:.15g}, but must be a whole number.")
    return int(value)


def vector(
    name: str,
    values: ArrayLike,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    strict: bool = False,
    length: int | None = None,
) -> Floats:
    """A read-only copy of a list of finite numbers, each within the bounds."""
    given = _as_array(values)
    if given.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, but is {_brief(values)}.")
    if length is not None and len(given) != length:
        raise InputError(f"{name} has {len(given)} values, but needs {length}.")
    suspects: Sequence[int] | NDArray[np.intp] = range(len(given))
    if given.dtype.kind in "iuf":
        inside = (low < given) & (given < high) if strict else (low <= given) & (given <= high)
        suspects = np.flatnonzero(~(inside & np.isfinite(given)))
    for index in suspects:
        number(f"Value {index + 1} of {name}", given[index], low=low, high=high, strict=strict)
    return frozen(given)


def one_of(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InputError(f"{name} is {_brief(value)}, but must be one of {listed}.")
    return value


def flag(name: str, value: Any, advice: str = "") -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {_brief(value)}, but must be True or False. {advice}".strip())
    return bool(value)


def is_single(value: object) -> bool:
    """Whether an argument that may be one number or a list is not a list."""
    return np.asarray(value, dtype=object).ndim == 0


def is_missing(value: object) -> bool:
    # The text of a missing value covers NumPy's and pandas' own, without importing pandas.
    return str(value).strip() in ("nan", "None", "<NA>", "")


def generator(seed: Seed) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    try:
        return np.random.default_rng(whole("seed", seed) if np.ndim(seed) == 0 else seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed is {_brief(seed)}, but must be None or a whole number from 0 up."
        ) from None


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy, so that neither the caller's array nor a result can change the other."""
    result = np.array(values, dtype=float)
    result.flags.writeable = False
    return result


def _as_array(values: Any) -> NDArray[Any]:
    if np.ma.is_masked(values):
        return np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iuf":
            return array
    except ValueError:
        pass
    # Objects keep their own types, so that the one bad entry among numbers can be named.
    return np.asarray(values, dtype=object)


def _range(low: float, high: float, strict: bool) -> str:
    if high == math.inf:
        return f"above {low:,.15g}" if strict else f"at least {low:,.15g}"
    if low == -math.inf:
        return f"below {high:,.15g}" if strict else f"at most {high:,.15g}"
    if strict:
        return f"above {low:,.15g} and below {high:,.15g}"
    return f"from {low:,.15g} to {high:,.15g}"


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
