"""The course's own series of counts, fitted."""

import math

from .._models.counts.fit import CountFit, fit_counts
from .datasets import load_table


def fit_table(name: str, last_year: float = math.inf) -> CountFit:
    table = load_table(name)
    table = table[table["year"] <= last_year]
    return fit_counts(table["year"], table["count"])
