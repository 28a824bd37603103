"""Arguments that hold one value for all sites, or a value for each."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen, is_single, number, probability
from ..._core.errors import InputError
from ..matrices.validation import numbered, require_order, stage_names

MOST_SITES = 500


def site_names(names: Iterable[object] | None, *values: Any) -> tuple[str, ...]:
    """The names given, or else as many numbered sites as the first list or table in `values`."""
    if names is None:
        count = next((len(value) for value in values if not is_single(value)), 1)
        names = numbered("site", count)
    try:
        sites = stage_names(names)
    except InputError:
        raise InputError(
            'names must be a list with a different name for each site, such as ["North", "South"].'
        ) from None
    if not 0 < len(sites) <= MOST_SITES:
        raise InputError(f"There must be from 1 to {MOST_SITES} sites, not {len(sites)}.")
    return sites


def each_site(name: str, values: ArrayLike, sites: Sequence[str], **bounds: Any) -> Floats:
    require_order(name, values, sites)
    cells = np.asarray(values, dtype=object)
    if cells.ndim == 0:
        return frozen([number(name, cells.item(), **bounds)] * len(sites))
    if cells.shape != (len(sites),):
        raise InputError(
            f"{name} must be one number, or a flat list with one for each of the {len(sites)} "
            f"sites, but holds {cells.size}."
        )
    pairs = zip(sites, cells, strict=True)
    return frozen([number(f"{name} at {site}", cell, **bounds) for site, cell in pairs])


def between_sites(name: str, values: ArrayLike, sites: Sequence[str]) -> Floats:
    """Chances `[to, from]`, with zeros on the diagonal. One number stands for every pair."""
    require_order(name, values, sites)
    cells, size = np.asarray(values, dtype=object), len(sites)
    if cells.ndim == 0:
        return probability(name, cells.item()) * (1 - np.eye(size))
    if cells.shape != (size, size):
        raise InputError(
            f"{name} must be one number, or a table of {size} rows and {size} columns."
        )
    for (to, source), cell in np.ndenumerate(cells):
        chance = probability(f"{name} from {sites[source]} to {sites[to]}", cell)
        if chance and to == source:
            raise InputError(
                f"{name} from {sites[to]} to itself is {chance:g}. Put 0 on the diagonal: the "
                "table holds only movements between different sites."
            )
    return frozen(cells)
