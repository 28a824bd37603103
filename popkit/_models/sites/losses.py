"""What the simulations of isolated sites and of patches have in common."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Floats, frozen
from ..._core.summary import Result
from ..stochastic.risk import lower_limit, upper_limit


@dataclass(frozen=True, eq=False)
class Losses(Result):
    probability: Floats
    _runs: int

    @property
    def years(self) -> Floats:
        """1, 2, ... to go with `probability`."""
        return frozen(np.arange(1, len(self.probability) + 1))

    @property
    def lower(self) -> Floats:
        """The lower 95% limit of `probability`, from simulation error alone."""
        return lower_limit(self.probability, self._runs)

    @property
    def upper(self) -> Floats:
        """The upper 95% limit of `probability`, from simulation error alone."""
        return upper_limit(self.probability, self._runs)

    def _limits_text(self, event: str) -> str:
        return (
            f"The 95% limits on {event} are {self.lower[-1]:.3f} and {self.upper[-1]:.3f}. They "
            "cover simulation error only, not error in the field data."
        )
