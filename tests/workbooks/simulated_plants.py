"""An invented plant whose true matrix is known. It is also the workbook's simulated example."""

import random

import numpy as np

BOUNDARIES = [5, 20, 60]
EDGES = [1, *BOUNDARIES, 150]
SURVIVAL_AND_GROWTH = np.array(
    [
        [0.25, 0.05, 0.00, 0.00],
        [0.30, 0.45, 0.10, 0.02],
        [0.00, 0.25, 0.55, 0.15],
        [0.00, 0.00, 0.22, 0.75],
    ]
)
OFFSPRING = np.array([0, 0.05, 0.4, 0.9])
MATRIX = SURVIVAL_AND_GROWTH + np.outer([1, 0, 0, 0], OFFSPRING)
TITLE = "SIMULATED example: these plants are invented and describe no real population"


def simulate(plants, years, seed, overlooked=0.0):
    """Rows of tag, year, size (or "dead") and offspring. Offspring are tagged a year later."""
    # Only `random()` is promised to give the same numbers in every version of Python.
    draw = random.Random(seed).random
    living = [(tag + 1, tag % 4) for tag in range(plants)]
    rows, tags, tagged = [], plants, set()
    for year in range(2018, 2018 + years):
        next_year = []
        for tag, group in living:
            low, high = EDGES[group] + 0.1, EDGES[group + 1]
            size = round(low * (high / low) ** draw(), 1)
            offspring = sum(draw() < OFFSPRING[group] / 4 for _ in range(4))
            chance = draw()
            if chance >= overlooked or tag not in tagged:
                rows.append((tag, year, size, offspring))
            elif chance < overlooked / 4:
                rows.append((tag, year, "dead", ""))
            tagged.add(tag)
            next_year += [(tags + 1 + young, 0) for young in range(offspring)]
            tags += offspring
            fate = int(np.searchsorted(SURVIVAL_AND_GROWTH[:, group].cumsum(), draw()))
            if fate < 4:
                next_year.append((tag, fate))
            elif year < 2017 + years:
                rows.append((tag, year + 1, "dead", ""))
        living = next_year
    return sorted(rows, key=lambda row: row[:2])


def as_csv(rows):
    return "".join(
        ",".join(map(str, row)) + "\n" for row in [("plant", "year", "size", "offspring"), *rows]
    )


def example():
    return f"{TITLE}\n{as_csv(simulate(120, 6, seed=1, overlooked=0.03))}"
