"""Checking a learner's answer against one that is computed on the spot."""

import re
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .._core.errors import InputError
from .._core.problems import collect_problems
from .answer import Answer

NOT_TRIED = "Not tried yet. Replace None with your answer, and run the cell again."


def check(exercise: str, answer: Any) -> None:
    """Say that `answer` is right for an exercise such as `"06.2"`, or name the kind of slip."""
    lesson, _, number = str(exercise).partition(".")
    module = f"{__package__}.answers.lesson_{lesson}"
    known = re.fullmatch(r"\d\d", lesson) and find_spec(module)
    solve = getattr(import_module(module), f"exercise_{number}", None) if known else None
    if solve is None:
        raise InputError(f'There is no exercise {exercise!r}. Name one in quotes, such as "06.2".')
    if answer is None:
        print(NOT_TRIED)
        return
    # A warning from working out the answer would give the answer away.
    with collect_problems() as problems:
        expected: Answer = solve()
    if problems.error:
        raise problems.error
    print(expected.judge(answer))
