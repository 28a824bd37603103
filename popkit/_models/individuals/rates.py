"""From fates to yearly rates, for the whole study, for each year, or for a resample."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._core.checks import Floats
from .classes import Classes, Integers, Records
from .fates import Fate, Fates

# A tally has a column for each starting class. Its rows count the moves to each class, and then:
_UNCLASSED, _DEATHS, _OFFSPRING, _PARENTS = -4, -3, -2, -1


@dataclass(frozen=True, eq=False)
class Tally:
    counts: Floats

    @property
    def moves(self) -> Floats:
        return self.counts[:_UNCLASSED]

    @property
    def survivors(self) -> Floats:
        return self.counts[:_DEATHS].sum(axis=0)

    @property
    def sample(self) -> Floats:
        """The number of known fates in each class."""
        return self.survivors + self.counts[_DEATHS]

    @property
    def parents(self) -> Floats:
        """The number of records in each class whose offspring, if any, were counted."""
        return self.counts[_PARENTS]

    def rates(self, fallback: "Rates | None" = None) -> "Rates":
        """A rate with no sample comes from `fallback`: by default, death without offspring."""
        classes = self.counts.shape[1]
        fallback = fallback or Rates(np.zeros(classes), np.eye(classes), np.zeros(classes))
        return Rates(
            _ratio(self.survivors, self.sample, fallback.survival),
            _ratio(self.moves, self.moves.sum(axis=0), fallback.destination),
            _ratio(self.counts[_OFFSPRING], self.parents, fallback.offspring),
        )


@dataclass(frozen=True, eq=False)
class Rates:
    """For each class: the share that survive, where the survivors go, and offspring a head."""

    survival: Floats
    destination: Floats
    offspring: Floats

    def fertility(self, entry: Floats) -> Floats:
        """`entry` is what one recorded offspring adds to each class at the next census."""
        return np.outer(entry, self.offspring)

    def matrix(self, entry: Floats) -> Floats:
        return self.destination * self.survival + self.fertility(entry)

    def growth_rate(self, entry: Floats) -> float:
        return float(np.abs(np.linalg.eigvals(self.matrix(entry))).max())


class Tallies:
    """A tally for each group of fates, held sparsely so that a weighted sum takes linear time."""

    def __init__(
        self,
        records: Records,
        fates: Fates,
        classes: Classes,
        groups: Integers,
        *,
        lost: str,
        blank_offspring: str,
    ) -> None:
        size, start = len(classes.names), classes.of_record[fates.record]
        self._shape = size - _UNCLASSED, size
        self.labels, group = np.unique(groups[fates.record], return_inverse=True)

        end = np.where(fates.fate < Fate.DIED, _UNCLASSED, _DEATHS)
        moved = fates.fate == Fate.MEASURED
        end[moved] = classes.of_record[fates.record[moved] + 1]
        is_known = (fates.fate != Fate.LOST) | (lost == "dead")
        entries: list[tuple[Integers | int, np.ndarray]] = [(end, is_known)]
        if records.offspring is not None:
            offspring = records.offspring[fates.record]
            is_counted = ~np.isnan(offspring) | (blank_offspring == "zero")
            entries += [(_OFFSPRING, np.nan_to_num(offspring)), (_PARENTS, is_counted)]

        cells = np.concatenate([row % self._shape[0] * size + start for row, _ in entries])
        amounts = np.concatenate([amount for _, amount in entries], dtype=float)
        self._table = sparse.csr_array(
            (amounts, (np.tile(group, len(entries)), cells)),
            shape=(len(self.labels), self._shape[0] * size),
        )
        self._table.eliminate_zeros()

    def total(self, weights: np.ndarray | None = None) -> Tally:
        weights = np.ones(len(self.labels)) if weights is None else weights
        return Tally((self._table.T @ weights).reshape(self._shape))

    def each(self) -> list[Tally]:
        return [Tally(row.reshape(self._shape)) for row in self._table.toarray()]


def resample(
    individuals: Tallies, entry: Floats, resamples: int, generator: np.random.Generator
) -> tuple[Floats, int]:
    """λ from whole histories drawn with replacement, and how many draws left a class empty."""
    whole, size = individuals.total(), len(individuals.labels)
    pooled, classes = whole.rates(), np.count_nonzero(whole.sample)
    growth_rates, with_empty_class = np.empty(resamples), 0
    for index in range(resamples):
        tally = individuals.total(np.bincount(generator.integers(size, size=size), minlength=size))
        growth_rates[index] = tally.rates(pooled).growth_rate(entry)
        with_empty_class += bool(np.count_nonzero(tally.sample) < classes)
    return growth_rates, with_empty_class


def _ratio(top: Floats, bottom: Floats, fallback: Floats) -> Floats:
    return np.divide(top, bottom, out=fallback.copy(), where=bottom > 0)
