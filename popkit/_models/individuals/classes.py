"""Sorting records into classes, by size or by stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ..._core.checks import Floats
from ..._core.errors import InputError

Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

MOST_CLASSES = 100
NO_CLASS = -1
_RECORDS_FOR_A_CLASS = 20


@runtime_checkable
class Records(Protocol):
    """What `read_individuals` returns: one entry a record, sorted by individual and then year."""

    @property
    def individual(self) -> Integers: ...
    @property
    def year(self) -> Integers: ...
    @property
    def alive(self) -> Flags: ...
    @property
    def size(self) -> Floats | None: ...
    @property
    def stage(self) -> Integers | None: ...
    @property
    def stages(self) -> tuple[str, ...]: ...
    @property
    def offspring(self) -> Floats | None: ...


@dataclass(frozen=True, eq=False)
class Classes:
    """The classes' names, and each record's class: `NO_CLASS` if dead or not measured."""

    names: tuple[str, ...]
    of_record: Integers


def by_stage(stage: Integers, names: Sequence[str]) -> Classes:
    _refuse_too_many(len(names), "Check their spelling, or read the column as sizes.")
    return Classes(tuple(names), stage)


def by_size(size: Floats, boundaries: Floats) -> Classes:
    """A size that lies on a boundary belongs to the class below it."""
    _refuse_too_many(len(boundaries) + 1, "Give fewer boundaries.")
    edges = [f"{boundary:.12g}" for boundary in boundaries]
    names = ["all sizes"]
    if edges:
        between = [f">{low} to {high}" for low, high in pairwise(edges)]
        names = [f"up to {edges[0]}", *between, f">{edges[-1]}"]
    of_record = np.where(np.isnan(size), NO_CLASS, np.searchsorted(boundaries, size))
    return Classes(tuple(names), of_record)


def even_boundaries(size: Floats, classes: int | None = None) -> Floats:
    """Round boundaries that put about as many records in each class. Ties may give fewer."""
    measured = size[~np.isnan(size)]
    if not len(measured):
        raise InputError("No individual has a size. Check which column holds the sizes.")
    if classes is None:
        classes = min(max(len(measured) // _RECORDS_FOR_A_CLASS, 2), 4)
    cuts = np.quantile(measured, np.arange(1, classes) / classes, method="inverted_cdf")
    # Sizes such as 1,001 to 1,009 differ only in their later digits.
    spread = np.ptp(measured) or 1.0
    digits = 2 + int(np.log10(max(np.abs(measured).max() / spread, 1)) + 0.5)
    rounded = np.unique([float(f"{cut:.{digits}g}") for cut in cuts])
    return rounded[(measured.min() <= rounded) & (rounded < measured.max())]


def without_empty_classes(boundaries: Floats, sample: Integers) -> Floats:
    """Join each class that has no sample to the one below, or failing that the one above."""
    return boundaries[np.flatnonzero(sample)[1:] - 1]


def _refuse_too_many(classes: int, advice: str) -> None:
    if classes > MOST_CLASSES:
        raise InputError(
            f"There are {classes:,} classes, but at most {MOST_CLASSES} can be estimated from "
            f"marked individuals. {advice}"
        )
