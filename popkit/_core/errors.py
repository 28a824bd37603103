"""The errors and the warning that popkit raises."""

import warnings
from inspect import currentframe


class InputError(ValueError):
    """Something given to popkit is wrong or ambiguous. The message says where, and what to do."""


class UndefinedError(ValueError):
    """The quantity asked for does not exist, or is not unique, for this model."""


class PopkitWarning(UserWarning):
    """A result was computed, but needs care. The message says why."""


def warn(*messages: str) -> None:
    """Issue each as a `PopkitWarning` that points at the caller's own line, however deep we are."""
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("popkit.", "functools")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, PopkitWarning, stacklevel=level)
