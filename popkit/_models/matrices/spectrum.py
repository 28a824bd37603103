"""Long-run behaviour of any non-negative matrix, worked out one component at a time."""

from functools import cached_property

import numpy as np

from ..._core.checks import Floats
from ..._core.errors import UndefinedError
from .graph import Indices, components, period, reachable
from .perron import Perron, log, perron, rescaled

# Rates that agree this closely are equal as far as floating-point input can say.
TIE = 1e-11


class Spectrum:
    """The right-hand side of the eigenproblem. The transposed matrix gives the left-hand side."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.reach = reachable(matrix)
        self.groups = components(self.reach)
        self.roots: list[Perron] = [perron(self._block(group)) for group in self.groups]
        self.rate = max(root.rate for root in self.roots)
        self.leading = [
            index for index, root in enumerate(self.roots) if root.rate >= self.rate * (1 - TIE)
        ]

    @property
    def leading_groups(self) -> list[Indices]:
        """The components that grow at the overall rate."""
        return [self.groups[index] for index in self.leading]

    @cached_property
    def period(self) -> int:
        """Years after which the structure repeats; 1 if it settles."""
        return int(np.lcm.reduce([period(self._block(group)) for group in self.leading_groups]))

    @cached_property
    def log_structure(self) -> Floats | None:
        """The non-negative eigenvector of the growth rate, or None if there are several."""
        firsts = [group[0] for group in self.leading_groups]
        # A leading component that feeds another is outgrown by it.
        (last,) = np.nonzero(self.reach[np.ix_(firsts, firsts)].sum(axis=0) == 1)
        if len(last) > 1:
            return None
        start = self.leading[last[0]]
        self._require_separation(start)
        structure = np.full(len(self.matrix), -np.inf)
        structure[self.groups[start]] = self.roots[start].log_structure
        for index in range(start + 1, len(self.groups)):
            if self.reach[self.groups[index][0], self.groups[start][0]]:
                structure[self.groups[index]] = self._fed_by(structure, index)
        return structure

    @cached_property
    def second_modulus(self) -> float:
        """The size of the second largest eigenvalue, counting ties."""
        if len(self.leading) > 1 or self.period > 1:
            return self.rate
        (first,) = self.leading
        moduli = np.sort(np.abs(np.linalg.eigvals(self._balanced(first))))[:-1]
        within = [float(modulus) for modulus in moduli if modulus > TIE * self.rate]
        others = [root.rate for index, root in enumerate(self.roots) if index != first]
        return min(max([0.0, *within, *others]), self.rate)

    def _block(self, group: Indices) -> Floats:
        return self.matrix[group[:, None], group]

    def _balanced(self, index: int) -> Floats:
        return rescaled(log(self._block(self.groups[index])), self.roots[index].log_structure)

    def _fed_by(self, structure: Floats, index: int) -> Floats:
        """The log abundance of a slower component, given what flows into it."""
        group, units = self.groups[index], self.roots[index].log_structure
        inflow = np.logaddexp.reduce(log(self.matrix[group]) + structure, axis=1) - units
        gap = np.eye(len(group)) - self._balanced(index) / self.rate
        # Transposed, the elimination swaps no rows, and so keeps even the smallest entries exact.
        visits = log(np.asarray(np.linalg.inv(gap.T).T, dtype=float))
        return np.asarray(np.logaddexp.reduce(visits + inflow, axis=1) + units - np.log(self.rate))

    def _require_separation(self, index: int) -> None:
        size = len(self.groups[index])
        deflated = np.eye(size) - self._balanced(index) / self.rate + 1 / size
        if np.linalg.cond(deflated, 1) * TIE > 1:
            raise UndefinedError(
                "Parts of this life cycle grow at the same rate and are so weakly linked that "
                "rounding decides their shares. Analyse each part as a model of its own."
            )
