"""Still figures, each with a description for readers who cannot see it."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from IPython.display import display

from .canvas import Canvas, Panels, Size
from .style import course_style

FIGURE_PREFIX = "Figure: "


@dataclass(frozen=True)
class Picture:
    """A finished figure: PNG bytes and what they show."""

    png: bytes = field(repr=False)
    description: str

    def _repr_mimebundle_(self, **_options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data = {
            "image/png": base64.b64encode(self.png).decode("ascii"),
            "text/plain": FIGURE_PREFIX + self.description,
        }
        return data, {"image/png": {"alt": self.description}}


def picture(
    draw: Callable[[Any], object], description: str, *, panels: Panels = 1, size: Size | None = None
) -> Picture:
    """What `draw(ax)` draws, in the course's style."""
    with course_style():
        canvas = Canvas(panels, size)
        draw(canvas.blank_axes())
        return Picture(canvas.png(), description)


@contextmanager
def figure(description: str, *, panels: Panels = 1, size: Size | None = None) -> Iterator[Any]:
    """Matplotlib axes to draw on; the figure shows when the `with` block ends.

    `description` says in words what the figure shows. With `panels=2`, or `(rows, columns)`, the
    block gets a list of axes. `size` is the width and height in inches.
    """
    with course_style():
        canvas = Canvas(panels, size)
        yield canvas.blank_axes()
        display(Picture(canvas.png(), description))
