"""Kernel time for one slider move, for every explorer in every lesson.

Usage: python benchmarks/explorers.py [LESSON_NUMBER ...]
"""

import contextlib
import io
import statistics
import sys
from pathlib import Path
from time import perf_counter

import nbformat
import numpy as np
from IPython.display import display

import popkit as pk

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "tests"))

from explorer_sweep import record_explorers  # noqa: E402

# These lessons simulate at every move.
LIMIT_MS = {"07": 500, "10": 500, "11": 500}


def move_ms(explorer: pk.Explorer, name: str, slider: pk.Slider) -> float:
    """The median over seven positions along the slider."""
    seconds = []
    for value in np.linspace(slider.low, slider.high, 7):
        position = slider.low + round((value - slider.low) / slider.step) * slider.step
        started = perf_counter()
        explorer.move(**{name: min(position, slider.high)})
        seconds.append(perf_counter() - started)
    explorer.move(**{name: slider.value})
    return 1000 * statistics.median(seconds)


def main(numbers: list[str]) -> None:
    explorers = record_explorers()
    for path in sorted(CHECKOUT.glob("notebooks/[0-9]*.ipynb")):
        if numbers and path.name[:2] not in numbers:
            continue
        explorers.clear()
        names = {"display": display}
        with contextlib.redirect_stdout(io.StringIO()):
            for cell in nbformat.read(path, as_version=4).cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
        slowest = [
            max(move_ms(explorer, name, slider) for name, slider in sliders.items())
            for explorer in explorers
            if (sliders := {n: c for n, c in explorer.controls.items() if isinstance(c, pk.Slider)})
        ]
        limit = LIMIT_MS.get(path.name[:2], 100)
        times = ", ".join(f"{ms:.0f}" for ms in slowest)
        verdict = "met" if max(slowest) < limit else "MISSED"
        print(f"{path.stem:28} {times} ms (limit {limit}: {verdict})")


if __name__ == "__main__":
    main(sys.argv[1:])
