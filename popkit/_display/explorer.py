"""A figure with controls: a picture in the saved notebook, and live when its cell runs."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import ipywidgets
from IPython.display import display

from .._core.errors import InputError
from .._core.problems import collect_problems
from .._core.summary import Summary
from .._core.text import escape_html
from .canvas import Canvas, Panels, Size
from .controls import Choice, Slider
from .figures import Picture
from .style import course_style

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

# A slower picture follows the slider when it is let go, so that moves do not queue up.
_SECONDS_TO_FOLLOW_A_DRAG = 0.12
_IMAGE_LAYOUT = {"max_width": "100%", "align_self": "flex-start", "margin": "0"}


class Explorer:
    """Calls `draw(ax, **values)` whenever a control moves, and shows the sentence that it returns.

    Each further keyword is a `Slider` or a `Choice`, named after an argument of `draw`.
    `description`, `panels` and `size` are as in `figure`. If popkit refuses or warns about a
    setting, the explorer shows the reason.
    """

    def __init__(
        self,
        draw: Callable[..., str | None],
        description: str,
        /,
        *,
        panels: Panels = 1,
        size: Size | None = None,
        **controls: Slider | Choice,
    ) -> None:
        if any(isinstance(option, Slider | Choice) for option in (panels, size)):
            raise InputError("size and panels shape the figure. Give your control another name.")
        for name, control in controls.items():
            if not isinstance(control, Slider | Choice):
                raise InputError(f"{name} must be a Slider or a Choice, but is {control!r}.")
        self.description = description
        self.controls = controls
        self.values = {name: control.value for name, control in controls.items()}
        self._draw = draw
        self._caption = Summary()
        self._canvas = Canvas(panels, size)
        self._image = ipywidgets.Image(format="png", layout=_IMAGE_LAYOUT)
        self._words = ipywidgets.HTML(layout={"max_width": "860px"})
        self._widgets = {name: one._widget(one.value) for name, one in controls.items()}
        for name, widget in self._widgets.items():
            widget.observe(partial(self._moved, name), "value")
        self._view = ipywidgets.VBox([*self._widgets.values(), self._image])
        self._redraw(reuse=False, compact=True)

    @property
    def png(self) -> bytes:
        """The picture as it now stands."""
        return bytes(self._image.value)

    @property
    def text(self) -> str:
        """The words under the picture as they now stand."""
        return repr(self._caption)

    def move(self, **values: Any) -> None:
        """Set controls from code, as a hand would."""
        for name in values.keys() - self.controls.keys():
            raise InputError(f"There is no control {name!r}. Choose from {list(self.controls)}.")
        checked = {name: self.controls[name]._checked(value) for name, value in values.items()}
        self.values.update(checked)
        for name, value in checked.items():
            self._widgets[name].value = self.controls[name]._to_widget(value)
        # A menu may change the kind of plot, which needs fresh axes.
        self._redraw(reuse=all(isinstance(self.controls[name], Slider) for name in values))

    def _moved(self, name: str, change: Any) -> None:
        control = self.controls[name]
        if change.new == control._to_widget(self.values[name]):
            return
        started = perf_counter()
        try:
            self.move(**{name: control._from_widget(change.new)})
        except Exception as error:
            # Jupyter would hide this in its log, and leave a stale picture that looks current.
            self._decline(f"{type(error).__name__}: {error}")
        if isinstance(control, Slider):
            quick = perf_counter() - started < _SECONDS_TO_FOLLOW_A_DRAG
            self._widgets[name].continuous_update = quick

    def _redraw(self, *, reuse: bool, compact: bool = False) -> None:
        with course_style(), collect_problems() as problems:
            sentence = self._draw(self._canvas.blank_axes(reuse=reuse), **self.values)
            self._image.value = self._canvas.png(compact=compact)
        if problems.error:
            self._decline(str(problems.error))
        else:
            self._write(Summary(meaning=sentence or "", cautions=problems.cautions))

    def _decline(self, reason: str) -> None:
        with course_style():
            self._image.value = self._canvas.notice("There is no picture for these settings.")
        self._write(Summary(cautions=[reason]))

    def _write(self, caption: Summary) -> None:
        self._caption = caption
        self._words.value = f'<div style="line-height:1.5">{caption._repr_html_()}</div>'

    def _ipython_display_(self) -> None:
        # Jupyter shows the richest form that it has of each output: the widget while a kernel
        # runs, and otherwise the picture and the words.
        data, metadata = Picture(self.png, self.description)._repr_mimebundle_()
        display({**data, WIDGET_VIEW: _view_of(self._view)}, metadata=metadata, raw=True)
        settings = "; ".join(
            f"{control.label}: {control._text(self.values[name])}"
            for name, control in self.controls.items()
        )
        words = {
            "text/plain": f"{self.text}\nControls: {settings}",
            "text/html": f'{self._caption._repr_html_()}<p class="popkit-settings"><em>'
            f"Run the cell to move the controls. {escape_html(settings)}.</em></p>",
        }
        display({**words, WIDGET_VIEW: _view_of(self._words)}, raw=True)


def _view_of(widget: ipywidgets.Widget) -> Any:
    return widget._repr_mimebundle_()[WIDGET_VIEW]
