"""Patches that are only occupied or empty, and that wink out and are recolonised."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._core.checks import Floats, Seed, frozen, generator, is_missing, whole
from ..._core.errors import InputError
from ..._core.summary import Summary
from ..._core.table import Formats, Table, spaced_rows
from ..._core.text import format_chance, format_share
from ..matrices.validation import numbered
from ..stochastic.losses import Losses
from .arguments import MOST_SITES, between_sites, each_site

_MOST_STATES = 200_000_000


@dataclass(frozen=True, eq=False)
class SimulatedOccupancy(Losses):
    """`probability[t - 1]` is the share of runs in which every patch is empty by year t.

    `occupied[run, patch, year]` holds every run from year 0 on.
    """

    occupied: NDArray[np.bool_]

    def _summary(self) -> Summary:
        _, patches, surveys = self.occupied.shape
        shown = spaced_rows(surveys, 5)
        counts = self.occupied[:, :, shown].sum(axis=1)
        columns = {
            "Year": shown,
            "Mean patches occupied": counts.mean(axis=0),
            "Chance that all are empty": (counts == 0).mean(axis=0),
        }
        formats: Formats = {
            "Mean patches occupied": ".1f",
            "Chance that all are empty": format_share,
        }
        meaning = (
            f"Every patch is empty by year {surveys - 1:,} in "
            f"{format_chance(self.probability[-1])} of runs. {self._limits_text('that')}"
        )
        title = f"Simulated occupancy (patches: {patches}; runs: {self._runs:,})"
        return Summary(title, [Table(columns, formats=formats)], meaning)


def simulate_occupancy(
    occupied: ArrayLike,
    *,
    extinction: ArrayLike,
    colonisation: ArrayLike,
    years: int,
    runs: int = 10_000,
    seed: Seed = None,
) -> SimulatedOccupancy:
    """Follow a closed network of patches, starting from a list of 1 (occupied) and 0 (empty).

    `extinction` is the yearly chance that an occupied patch empties: one number, or one for each.
    `colonisation` is the yearly chance that one occupied patch colonises one empty patch: one
    number, or a table `[to, from]`. Both act on the previous survey, so a patch that empties
    stays empty for at least one survey.
    """
    start = presences("occupied", occupied, ("patch",))
    if np.isnan(start).any() or len(start) > MOST_SITES:
        raise InputError(f"occupied needs a 1 or a 0 for every patch, up to {MOST_SITES} patches.")
    patches = numbered("patch", len(start))
    dies = each_site("extinction", extinction, patches, low=0, high=1)
    chances = between_sites("colonisation", colonisation, patches)
    # The floor keeps a certain colonisation from giving 0 × infinity when its source is empty.
    log_misses = np.log(np.maximum(1 - chances, 1e-300))
    years, runs = whole("years", years, low=1), whole("runs", runs, low=1)
    if max(years + 1, 40) * runs * len(start) > _MOST_STATES:
        raise InputError(
            "These runs would not fit in memory. Ask for fewer runs or fewer years: the limit for "
            f"this many years is {_MOST_STATES // (max(years + 1, 40) * len(start)):,} runs."
        )
    rng = generator(seed)

    states = np.empty((years + 1, runs, len(start)), dtype=bool)
    states[0] = start
    for year, now in enumerate(states[:-1], start=1):
        chance = np.where(now, 1 - dies, -np.expm1(now @ log_misses.T))
        states[year] = rng.random(now.shape) < chance
    states.flags.writeable = False
    all_empty = (~states[1:].any(axis=2)).mean(axis=1)
    return SimulatedOccupancy(frozen(all_empty), runs, states.transpose(1, 2, 0))


def presences(name: str, values: ArrayLike, axes: tuple[str, ...]) -> Floats:
    """Ones and zeros, with NaN for a survey that was not made."""
    shape = "a list" if len(axes) == 1 else "a table, with a row for each patch,"
    try:
        given: Any = np.ma.filled(np.ma.asarray(values, dtype=object), np.nan)
        found = [np.nan if is_missing(cell) else float(cell) for cell in given.flat]
        cells: Floats = np.reshape(found, given.shape)
    except (TypeError, ValueError):
        cells = np.empty(0)
    if cells.ndim != len(axes) or not cells.size:
        raise InputError(f"{name} must be {shape} of 1 (occupied) and 0 (empty), and nothing else.")
    for index in np.argwhere((cells != 0) & (cells != 1) & ~np.isnan(cells)):
        place = ", ".join(f"{axis} {at + 1}" for axis, at in zip(axes, index, strict=True))
        raise InputError(
            f"{name} has {cells[tuple(index)]:g} for {place}, but needs 1 (occupied) or 0 (empty)."
        )
    return np.asarray(cells)
