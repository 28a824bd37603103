"""Warnings and refusals shown on the page, for lessons that break a model on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager

from IPython.display import display

from .._core.problems import collect_problems
from .._core.summary import Summary


@contextmanager
def show_problems() -> Iterator[None]:
    """Show popkit's warnings and errors as plain notes, and let the notebook carry on."""
    with collect_problems() as problems:
        yield
    if problems.cautions:
        display(Summary(cautions=problems.cautions))
    if problems.error:
        display(Summary(title=type(problems.error).__name__, meaning=str(problems.error)))
