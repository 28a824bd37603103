"""The course's files, for the tests that look at all of them."""

from pathlib import Path

import nbformat

CHECKOUT = Path(__file__).resolve().parents[1]
NOTEBOOKS = CHECKOUT / "notebooks"
LESSONS = sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))
WORKBOOKS = sorted(NOTEBOOKS.glob("workbooks/[a-z]*.ipynb"))
EVERY_NOTEBOOK = [*LESSONS, *WORKBOOKS, *sorted(NOTEBOOKS.glob("[a-z]*.ipynb"))]


def cells(path, kind=None):
    found = nbformat.read(path, as_version=4).cells
    return [cell for cell in found if kind in (None, cell.cell_type)]


def source(path, kind=None):
    return "\n".join(cell.source for cell in cells(path, kind))


def outputs(path):
    return [output for cell in cells(path, "code") for output in cell.outputs]


def explorer_count(path):
    return sum("Controls: " in one.get("data", {}).get("text/plain", "") for one in outputs(path))
