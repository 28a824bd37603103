"""The sliders and menus of an explorer."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import ipywidgets

from .._core.checks import number, positive
from .._core.errors import InputError


def _look() -> dict[str, Any]:
    return {"style": {"description_width": "290px"}, "layout": {"width": "min(100%, 660px)"}}


class Slider:
    """A number from `low` to `high`, starting at `value`. Whole numbers give whole numbers."""

    def __init__(
        self, label: str, low: float, high: float, *, value: float, step: float | None = None
    ) -> None:
        number("high", high, low=number("low", low), strict=True)
        number(f"The starting value of {label!r}", value, low=low, high=high)
        self._whole = all(isinstance(given, int) for given in (low, high, value, step or 1))
        self.label, self.low, self.high, self.value = label, low, high, value
        self.step = positive("step", step or (1 if self._whole else _round_step(low, high)))
        self._decimals = max(map(_decimals, (self.step, low, value)))

    @property
    def extremes(self) -> list[Any]:
        return [self.low, self.high]

    def _checked(self, value: Any) -> float:
        value = number(self.label, value, low=self.low, high=self.high)
        # Browsers send 0.30000000000000004 for 0.3.
        return round(value) if self._whole else round(value, 12)

    def _text(self, value: float) -> str:
        return f"{value:.{self._decimals}f}"

    def _widget(self, value: float) -> ipywidgets.ValueWidget:
        kind = ipywidgets.IntSlider if self._whole else ipywidgets.FloatSlider
        return kind(
            value=value,
            min=self.low,
            max=self.high,
            step=self.step,
            description=self.label,
            readout_format=f".{self._decimals}f",
            **_look(),
        )

    def _from_widget(self, shown: Any) -> float:
        return min(max(shown, self.low), self.high)

    def _to_widget(self, value: float) -> Any:
        return value


class Choice:
    """A menu: a list of options, or a dictionary from the words shown to the values passed on."""

    def __init__(
        self, label: str, options: Sequence[Any] | Mapping[str, Any], *, value: Any = None
    ) -> None:
        named = options if isinstance(options, Mapping) else {str(one): one for one in options}
        if not named:
            raise InputError(f"The menu {label!r} needs at least one option.")
        self.label, self._options = label, dict(named)
        self.value = self.extremes[0] if value is None else self._checked(value)

    @property
    def extremes(self) -> list[Any]:
        return list(self._options.values())

    def _checked(self, value: Any) -> Any:
        return self._options[self._text(value)]

    def _text(self, value: Any) -> str:
        for words, option in self._options.items():
            if option is value or (isinstance(option, str | int | float) and option == value):
                return words
        raise InputError(f"{value!r} is not one of the options of {self.label!r}.")

    def _widget(self, value: Any) -> ipywidgets.ValueWidget:
        return ipywidgets.Dropdown(
            options=list(self._options), value=self._text(value), description=self.label, **_look()
        )

    def _from_widget(self, shown: str) -> Any:
        return self._options[shown]

    def _to_widget(self, value: Any) -> Any:
        return self._text(value)


def _round_step(low: float, high: float) -> float:
    """A round step that gives at least 20 positions."""
    return 10.0 ** Decimal(str((high - low) / 20)).adjusted()


def _decimals(value: float) -> int:
    return len(f"{value:.6f}".rstrip("0").partition(".")[2])
