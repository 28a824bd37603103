"""The checks that every analysis of a series of counts starts with."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen, is_missing, number, vector
from ..._core.errors import InputError, warn
from ..._core.text import join_words

# Morris et al. (1999) call this an absolute minimum.
FEWEST_USEFUL_COUNTS = 10


def checked_series(
    years: ArrayLike, counts: ArrayLike, *, minimum: int = 3
) -> tuple[Floats, Floats]:
    """Read-only years and counts in order of time: distinct years, and counts above zero."""
    if getattr(getattr(years, "dtype", None), "kind", "") in ("M", "m"):
        raise InputError("years holds dates. Give numbers, such as 1997, or 1997.5 for mid-year.")
    times = vector("years", years)
    sizes = _counts_by_year(times, counts)
    if len(times) < minimum:
        raise InputError(
            f"This analysis needs at least {minimum} counts, but was given {len(times)}. "
            f"A result worth acting on needs {FEWEST_USEFUL_COUNTS} or more."
        )
    order = np.argsort(times, kind="stable")
    repeated = np.unique(times[order][1:][np.diff(times[order]) == 0])
    if repeated.size:
        raise InputError(
            f"There is more than one count for {name_years(repeated)}. Correct the year if it is "
            "mistyped. If these are repeat counts of one population, give their mean; if they are "
            "different sites, analyse each site alone or give their total."
        )
    if (sizes == 0).any():
        raise InputError(
            f"The count is 0 in {name_years(times[sizes == 0])}, and zero has no logarithm. If no "
            "census was made, leave that year out: gaps are allowed. If the population died out, "
            "end the series before it and report the extinction. If individuals were present but "
            "missed, this method does not suit the data. Do not add 1: the answer would depend on "
            "what was added."
        )
    forwards = np.diff(times) > 0
    if forwards.any() and not forwards.all():
        first = np.flatnonzero(~forwards)[0]
        warn(
            f"The years are out of order: {year_text(times[first + 1])} follows "
            f"{year_text(times[first])}. They were sorted, each with its count. Check that no year "
            "is mistyped."
        )
    return frozen(times[order]), frozen(sizes[order])


def short_series_cautions(counts: int) -> list[str]:
    if counts >= FEWEST_USEFUL_COUNTS:
        return []
    return [
        f"There are only {counts} counts. Morris et al. (1999) ask for at least "
        f"{FEWEST_USEFUL_COUNTS}, because a short series tends to miss the bad years."
    ]


def year_text(year: float) -> str:
    """To the day at most."""
    return f"{round(year, 3):.10g}"


def name_years(years: Floats) -> str:
    """`year 1990`, or `years 1990 and 1993`, cut short if there are many."""
    return f"{'year' if len(years) == 1 else 'years'} {join_words(map(year_text, years), most=6)}"


def _counts_by_year(years: Floats, counts: Any) -> Floats:
    given: Any = np.ma.asarray(counts, dtype=object)
    if given.ndim != 1:
        raise InputError("counts must be a flat list of numbers, one for each year.")
    if len(given) != len(years):
        raise InputError(
            f"There are {len(years)} years but {len(given)} counts. Give one count for each year, "
            "and leave out any year that has none."
        )
    values = given.tolist()
    missing = np.array([is_missing(value) for value in values])
    if missing.any():
        raise InputError(
            f"There is no count for {name_years(years[missing])}. Leave out each such year "
            "together with its count: gaps are allowed."
        )
    return np.array(
        [
            number(f"The count for year {year_text(year)}", value, low=0)
            for year, value in zip(years, values, strict=True)
        ]
    )
