"""What happens over a whole life: its length, and the offspring that it leaves."""

import numpy as np

from ..._core.checks import Floats
from .graph import Flags, components, reachable
from .spectrum import TIE, Spectrum


def undying(survival: Floats) -> tuple[Flags, Flags]:
    """The stages in which numbers never dwindle, and the stages that can lead to those."""
    spectrum = Spectrum(survival)
    flags = np.zeros(len(survival), dtype=bool)
    for group, root in zip(spectrum.groups, spectrum.roots, strict=True):
        flags[group] = root.rate >= 1 - TIE
    return flags, np.asarray(spectrum.reach[flags].any(axis=0))


def life_expectancy(survival: Floats, endless: Flags) -> Floats:
    years = np.full(len(survival), np.inf)
    years[~endless] = _visits(survival[np.ix_(~endless, ~endless)]).sum(axis=0)
    return years


def net_reproductive_rate(survival: Floats, fertility: Floats, immortal: Flags) -> float:
    """Growth per generation. An immortal stage counts only if it is on a loop with a birth."""
    rate = 0.0
    for group in components(reachable(survival + fertility)):
        block = np.ix_(group, group)
        if not fertility[block].any():
            continue
        if immortal[group].any():
            return np.inf
        newborn = fertility[block].any(axis=1)
        offspring = fertility[block][newborn] @ _visits(survival[block])[:, newborn]
        rate = max(rate, Spectrum(np.maximum(offspring, 0)).rate)
    return rate


def _visits(survival: Floats) -> Floats:
    """The fundamental matrix: censuses spent in each stage (row), by starting stage (column)."""
    return np.asarray(np.linalg.inv(np.eye(len(survival)) - survival), dtype=float)
