"""Reasons to doubt a matrix made from marked individuals."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..._core.text import join_words
from .classes import Classes, Flags, Records
from .fates import Fate, Fates, is_measured, is_newcomer
from .rates import Rates, Tally
from .treatment import count_borrowed

# Rules of thumb. With 20 fates, a survival near one half is known only to about ±0.22.
SMALL_SAMPLE = 20
FEW_INDIVIDUALS = 50
_FEW_YEARS = 4
_NOTABLE_SHARE = 0.05
_LOST = {"dead": "counted as dead", "unknown": "left out"}


def about_classes(
    names: Sequence[str], total: Tally, years: Mapping[int, Tally], joined: Sequence[str]
) -> list[str]:
    def named(which: Flags) -> list[str]:
        return [names[index] for index in np.flatnonzero(which).tolist()]

    sample = total.sample
    troubles = {
        "No fate is known in {}. Each such class was joined to its neighbour.": joined,
        "No fate is known in {}. Survival there was taken as zero, so λ may be much too low.": (
            named(sample == 0)
        ),
        f"Fewer than {SMALL_SAMPLE} fates are known in {{}}, so the rates there are rough.": (
            named((sample > 0) & (sample < SMALL_SAMPLE))
        ),
        "No death was seen in {}. The matrix lets nobody die there, which is too hopeful.": (
            named((sample > 0) & (total.survivors == sample))
        ),
        "No survivor from {} was measured a year later. They were taken to stay in their class.": (
            named((total.survivors > 0) & (total.moves.sum(axis=0) == 0))
        ),
    }
    notes = [words.format(_classes(which)) for words, which in troubles.items() if which]
    if borrowed := count_borrowed(total, years):
        notes.append(
            f"In {borrowed} of the {len(years) * len(names)} columns of the yearly matrices, the "
            "class was empty that year. They borrow the pooled rates, so the years look more "
            "alike than they were."
        )
    return notes


def about_gaps(fates: Fates) -> list[str]:
    notes = []
    censuses = fates.censuses
    if gaps := [int(year) + 1 for year in censuses[:-1][np.diff(censuses) > 1]]:
        notes.append(
            f"There are no records for {join_words(gaps)}. Changes across a gap between censuses "
            "span more than a year, and were left out."
        )
    unseen = fates.count(Fate.MISSED) + fates.count(Fate.RETURNED)
    if unseen > _NOTABLE_SHARE * len(fates.record):
        notes.append(
            f"After {unseen:,} of {len(fates.record):,} sightings, the individual was missed or "
            "thought dead, but was alive later. Others were probably overlooked for good, so "
            "survival is too low. Such data need a mark-recapture model or a dormant stage."
        )
    return notes


def about_offspring(records: Records, classes: Classes, entry: int, pooled: Rates) -> list[str]:
    assert records.offspring is not None
    notes = []
    if not pooled.offspring.any():
        notes.append("No individual had any offspring, so λ reflects survival alone.")
    if orphans := np.nansum(records.offspring[~is_measured(records)]):
        notes.append(
            f"Offspring in rows with no live, measured parent were left out ({orphans:,g} in all), "
            "so λ is too low. Move them to the row of the census before they were first counted."
        )
    arrivals = classes.of_record[is_newcomer(records)]
    if 2 * (there := np.count_nonzero(arrivals == entry)) < len(arrivals):
        notes.append(
            f"Offspring are put in the class “{classes.names[entry]}”, but only {there:,} of the "
            f"{len(arrivals):,} individuals that appeared during the study were first seen in it. "
            "Check where offspring enter."
        )
    return notes


def about_newcomers(records: Records, fates: Fates, offspring_survival: float) -> list[str]:
    """Offspring that survive should turn up as new tags, which tests the share said to survive."""
    assert records.offspring is not None
    expected = offspring_survival * np.nansum(records.offspring[fates.record])
    seen = np.count_nonzero(is_newcomer(records))
    fewer, more = sorted([expected, seen])
    if not seen or more < SMALL_SAMPLE or more <= 2 * fewer:
        return []
    meaning = (
        "Unless only some were marked, fewer offspring survive than was assumed and λ is too high."
        if expected > seen
        else "Unless the rest are immigrants or were marked late, λ is too low."
    )
    return [
        f"The offspring should have brought about {expected:,.0f} new individuals, but the number "
        f"that appeared during the study is {seen:,}. {meaning}"
    ]


def about_lost(fates: Fates, lost: str) -> list[str]:
    """For records with no λ, the survival that the other reading would give."""
    missing, alive = fates.count(Fate.LOST), np.count_nonzero(fates.fate < Fate.DIED)
    survival = {"dead": alive / len(fates.fate), "unknown": alive / (len(fates.fate) - missing)}
    (other,) = survival.keys() - {lost}
    present, otherwise = f"{survival[lost]:.0%}", f"{survival[other]:.0%}"
    note = (
        f"Individuals never seen again ({missing:,}) were {_LOST[lost]}. If they were "
        f"{_LOST[other]}, yearly survival would be {otherwise} in place of {present}."
    )
    return [note] if present != otherwise else []


def about_choices(
    records: Records,
    fates: Fates,
    lost: str,
    blank_offspring: str,
    growth_rate_if: Callable[..., float],
) -> list[str]:
    """What λ would be under the other reading, wherever that would show in its third decimal."""
    assert records.offspring is not None
    choices = [
        (
            f"Individuals never seen again ({fates.count(Fate.LOST):,})",
            _LOST,
            "lost",
            lost,
        ),
        (
            f"Blanks for offspring ({np.isnan(records.offspring[fates.record]).sum():,})",
            {"zero": "counted as none", "unknown": "left out"},
            "blank_offspring",
            blank_offspring,
        ),
    ]
    notes, present = [], f"{growth_rate_if():.3f}"
    for subject, words, keyword, chosen in choices:
        (other,) = words.keys() - {chosen}
        if (otherwise := f"{growth_rate_if(**{keyword: other}):.3f}") != present:
            notes.append(
                f"{subject} were {words[chosen]}. If they were {words[other]}, λ would be "
                f"{otherwise} in place of {present}."
            )
    return notes


def about_resampling(records: Records, fates: Fates, share_with_empty_class: float) -> list[str]:
    notes = []
    if (individuals := len(np.unique(records.individual[fates.record]))) < FEW_INDIVIDUALS:
        notes.append(
            "The number of individuals followed from one census to the next is only "
            f"{individuals}. With so few, the interval for λ tends to be too narrow."
        )
    if share_with_empty_class > _NOTABLE_SHARE:
        notes.append(
            f"A class was empty in {share_with_empty_class:.0%} of the resamples and borrowed its "
            "pooled rates, which makes the interval for λ too narrow. Use fewer classes."
        )
    if (years := len(np.unique(records.year[fates.record]))) < _FEW_YEARS:
        notes.append(
            f"The number of yearly transitions is only {years}. λ describes that time, and the "
            "interval does not allow for other years being better or worse."
        )
    return notes


def _classes(names: Sequence[str]) -> str:
    return f"the class{'es' * (len(names) > 1)} " + join_words(f"“{name}”" for name in names)
