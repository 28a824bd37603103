"""A count of every awkward record, and what was done with it."""

from collections.abc import Mapping

import numpy as np

from ..._core.table import Table
from .classes import Records
from .fates import Fate, Fates, is_measured
from .rates import Tally

_AS_OTHER_SURVIVORS = (
    "Counted as a survivor, and shared among classes like the others of its class."
)
_FATES = {
    Fate.MEASURED: ("Alive and measured at the next census", "Counted as a survivor."),
    Fate.DIED: ("Dead at the next census", "Counted as a death."),
    Fate.MISSED: ("Missed at a census, alive later", _AS_OTHER_SURVIVORS),
    Fate.UNMEASURED: ("Alive at the next census, not measured", _AS_OTHER_SURVIVORS),
    Fate.RETURNED: (
        "Returned from apparent death",
        f"Taken to have been alive throughout. {_AS_OTHER_SURVIVORS}",
    ),
    Fate.DIED_UNSEEN: (
        "Missed at a census, dead later",
        "Counted as dying in the year after it was last seen.",
    ),
}


def treatment_table(
    records: Records,
    fates: Fates,
    total: Tally,
    years: Mapping[int, Tally],
    *,
    joined: int,
    short_resamples: int,
    lost: str,
    blank_offspring: str,
    entry: tuple[str, float] | None,
) -> Table:
    """The rows up to the first about classes add up to the number of live records."""
    measured = is_measured(records)
    rows = [
        *((case, fates.count(fate), action) for fate, (case, action) in _FATES.items()),
        (
            "Never seen again, alive or dead",
            fates.count(Fate.LOST),
            "Counted as a death." if lost == "dead" else "Left out of survival.",
        ),
        (
            "No census in the following year",
            int(measured.sum()) - len(fates.record),
            "Starts no transition, and its offspring are left out. Includes the last census.",
        ),
        (
            "Alive, with no size or stage",
            int((records.alive & ~measured).sum()),
            "Starts no transition, because its class is not known.",
        ),
        ("Empty size class", joined, "Joined to the class below, or failing that above."),
        (
            "Stage with no known fate",
            int((total.sample == 0).sum()),
            "Given no survival, which can only lower λ.",
        ),
        (
            "Class empty in a single year",
            count_borrowed(total, years),
            "That year's matrix borrows the class's pooled rates.",
        ),
    ]
    if entry is not None:
        assert records.offspring is not None
        rows += [
            ("Resample with an empty class", short_resamples, "Borrows the class's pooled rates."),
            (
                "Blank for offspring",
                int(np.isnan(records.offspring[fates.record]).sum()),
                "Counted as none." if blank_offspring == "zero" else "Left out of the average.",
            ),
            (
                "Offspring counted",
                round(np.nansum(records.offspring[fates.record])),
                f"{entry[1] * 100:g}% of them are in the class “{entry[0]}” at the next census.",
            ),
        ]
    columns = dict(zip(["Case", "Number", "Treatment"], zip(*rows, strict=True), strict=True))
    return Table(columns, "How each record was treated")


def count_borrowed(total: Tally, years: Mapping[int, Tally]) -> int:
    return sum(int(((tally.sample == 0) & (total.sample > 0)).sum()) for tally in years.values())
