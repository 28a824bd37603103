"""Time the marked-individuals workbook on large files, and check its interval's coverage.

Usage: python benchmarks/individuals.py
"""

import runpy
import tempfile
import warnings
from pathlib import Path
from time import process_time

import numpy as np

import popkit as pk

PLANTS = runpy.run_path(str(Path(__file__).parents[1] / "tests/workbooks/simulated_plants.py"))
STUDIES = 200


def as_file(rows):
    return "plants.csv", PLANTS["as_csv"](rows).encode()


def timed(action, *arguments, **options):
    started = process_time()
    return action(*arguments, **options), process_time() - started


def time_large_files():
    rows = PLANTS["simulate"](13_000, 6, seed=3)[:100_000]
    for copies in (1, 10):
        file = as_file((f"{copy}-{tag}", *rest) for copy in range(copies) for tag, *rest in rows)
        records, reading = timed(pk.read_individuals, file)
        _, fitting = timed(pk.fit_individuals, records, seed=1)
        workbook, whole = timed(pk.Workbook, "individuals", file)
        with tempfile.TemporaryDirectory() as folder:
            _, saving = timed(workbook.save, folder)
        print(
            f"{len(records.year):,} rows, CPU seconds: read {reading:.1f}, fit {fitting:.1f}, "
            f"whole workbook {whole:.1f}, save {saving:.1f}"
        )


def check_coverage():
    truth = pk.MatrixModel(PLANTS["MATRIX"]).growth_rate
    for plants in (20, 120):
        covered = []
        for seed in range(STUDIES):
            records = pk.read_individuals(as_file(PLANTS["simulate"](plants, 5, seed)))
            fit = pk.fit_individuals(
                records, boundaries=PLANTS["BOUNDARIES"], resamples=400, seed=seed
            )
            covered.append(fit.interval[0] <= truth <= fit.interval[1])
        print(f"{plants} plants at first: {np.mean(covered):.0%} of {STUDIES} intervals hold λ")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pk.PopkitWarning)
    time_large_files()
    check_coverage()
