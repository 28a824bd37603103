"""What became of each individual in the year after each sighting."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..._core.errors import InputError
from .classes import Flags, Integers, Records


class Fate(IntEnum):
    MEASURED = 0  # alive and in a known class at the next census
    UNMEASURED = 1  # seen alive at the next census, but with no size or stage
    MISSED = 2  # not seen at the next census, but alive later
    RETURNED = 3  # next recorded as dead, but alive later
    DIED = 4  # dead at the next census
    DIED_UNSEEN = 5  # not seen at the next census, and later recorded as dead
    LOST = 6  # never seen again, alive or dead


@dataclass(frozen=True, eq=False)
class Fates:
    """One entry for each live, measured record that has a census in the following year."""

    record: Integers
    fate: Integers
    censuses: Integers

    def count(self, fate: Fate) -> int:
        return int(np.count_nonzero(self.fate == fate))


def follow(records: Records) -> Fates:
    """The fates, which do not depend on where the classes are divided."""
    year, alive, measured = records.year, records.alive, is_measured(records)
    position = np.arange(len(year))
    last_alive = np.full(records.individual.max(initial=0) + 1, -1)
    np.maximum.at(last_alive, records.individual[alive], position[alive])
    alive_later = position < last_alive[records.individual]

    has_next = np.append(np.diff(records.individual) == 0, False)
    seen_next_year = has_next & (np.roll(year, -1) == year + 1)
    next_alive = has_next & np.roll(alive, -1)
    first_that_holds = {
        Fate.MEASURED: seen_next_year & np.roll(measured, -1),
        Fate.UNMEASURED: seen_next_year & next_alive,
        Fate.MISSED: next_alive,
        Fate.RETURNED: alive_later,
        Fate.DIED: seen_next_year,
        Fate.DIED_UNSEEN: has_next,
    }
    fate = np.select(list(first_that_holds.values()), list(first_that_holds), Fate.LOST)

    censuses = np.unique(year)
    record = np.flatnonzero(measured & np.isin(year + 1, censuses))
    if not (fate[record] != Fate.LOST).any():
        raise InputError(
            "No individual was measured in one year and then followed into the next. A yearly "
            "matrix needs censuses in two years running, with the same tag for an individual in "
            "both. Check the columns of tags and years."
        )
    return Fates(record, fate[record], censuses)


def is_measured(records: Records) -> Flags:
    if records.size is not None:
        return records.alive & ~np.isnan(records.size)
    assert records.stage is not None
    return records.alive & (records.stage >= 0)


def is_newcomer(records: Records) -> Flags:
    """The first record of an individual that was absent from the previous year's census."""
    is_first = np.insert(np.diff(records.individual) != 0, 0, True)
    return is_first & is_measured(records) & np.isin(records.year - 1, records.year)
