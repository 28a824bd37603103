"""Collecting popkit's warnings and refusals, so that a page can show them as sentences."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .errors import InputError, PopkitWarning, UndefinedError


@dataclass
class Problems:
    cautions: list[str] = field(default_factory=list)
    error: InputError | UndefinedError | None = None


@contextmanager
def collect_problems() -> Iterator[Problems]:
    """Hold back popkit's own warnings and errors. Anything else is a fault, and passes through."""
    problems = Problems()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PopkitWarning)
            yield problems
    except (InputError, UndefinedError) as error:
        problems.error = error
    finally:
        for warning in caught:
            if not issubclass(warning.category, PopkitWarning):
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
            elif str(warning.message) not in problems.cautions:
                problems.cautions.append(str(warning.message))
