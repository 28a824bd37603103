"""Running a function that was written for single numbers on a whole block of draws at once."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from ..._core.checks import Floats


class Many(NDArrayOperatorsMixin):
    """Many values of one rate. It does arithmetic like a number, and NumPy keeps it in one cell.

    So `np.array([[0, s * f], [s, g]])` gives a table of objects, where plain arrays would be
    ragged. Anything that needs one true number, such as `if` or `math.exp`, raises TypeError.
    """

    def __init__(self, values: Floats) -> None:
        self.values = values

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        target = options.pop("out", (self,))[0]
        if method != "__call__" or options or not isinstance(target, Many):
            return NotImplemented
        if any(not isinstance(one, Many) and np.ndim(one) for one in inputs):
            boxed = [np.array(one, dtype=object) for one in inputs]
            return np.frompyfunc(ufunc, len(inputs), 1)(*boxed)
        # Keeping zeros as plain zeros keeps a product of sparse matrices sparse.
        others = [one for one in inputs if isinstance(one, Many) or one != 0]
        if len(others) < len(inputs) and ufunc in (np.add, np.multiply):
            return others[0] if ufunc is np.add else 0.0
        return Many(ufunc(*(one.values if isinstance(one, Many) else one for one in inputs)))

    def __bool__(self) -> bool:
        raise TypeError("Many values have no single truth.")


def build_at_once(build: Callable[..., Any], rates: Mapping[str, Many | float]) -> NDArray[Any]:
    """A table of objects: numbers, and `Many` in the cells that depend on a varying rate."""
    with np.errstate(all="ignore"):
        return np.array(build(**rates), dtype=object)
