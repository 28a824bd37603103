"""A labelled table that prints the same on every platform and library version."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

from .errors import InputError
from .text import escape_html, format_value

Columns: TypeAlias = Mapping[str, Iterable[Any]]


class Table:
    """Columns under headings, from a dictionary of lists or a pandas table.

    Fractions show `digits` significant figures. `formats` gives a column its own Python format,
    as in `{"Risk": ".1%"}`. `None` leaves a cell blank, and text always stays text.
    """

    def __init__(
        self,
        columns: Columns,
        title: str = "",
        *,
        digits: int = 4,
        formats: Mapping[str, str] | None = None,
    ) -> None:
        named = [(str(heading), tuple(values)) for heading, values in columns.items()]
        if len({len(values) for _, values in named}) > 1:
            lengths = ", ".join(f"{heading!r} has {len(values)}" for heading, values in named)
            raise InputError(f"Every column needs the same number of rows, but {lengths}.")
        self.title = title
        self.headings = tuple(heading for heading, _ in named)
        self.rows = tuple(zip(*(values for _, values in named), strict=True))
        self._digits = digits
        self._formats = dict(formats or {})
        for heading in self._formats.keys() - set(self.headings):
            raise InputError(f"formats names {heading!r}, which is not a column of the table.")

    def _cell(self, heading: str, value: Any) -> str:
        if heading not in self._formats or not _is_number(value):
            return format_value(value, self._digits)
        text = format(value, self._formats[heading])
        # Rounding noise around zero has a sign that differs between platforms.
        is_zero = (
            text == format(-0.0, self._formats[heading]) if isinstance(value, float) else False
        )
        return format(0.0, self._formats[heading]) if is_zero else text

    def _text_rows(self) -> list[list[str]]:
        return [list(map(self._cell, self.headings, row)) for row in self.rows]

    def _numeric_columns(self) -> list[bool]:
        return [
            any(_is_number(row[column]) for row in self.rows)
            for column in range(len(self.headings))
        ]

    def __repr__(self) -> str:
        rows = [list(self.headings), *self._text_rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in self._numeric_columns()]
        lines = [
            "  ".join(pad(text, n) for pad, text, n in zip(pads, row, widths, strict=True)).rstrip()
            for row in rows
        ]
        return "\n".join([self.title, *lines] if self.title else lines)

    def _repr_html_(self) -> str:
        sides = ["right" if numeric else "left" for numeric in self._numeric_columns()]

        def row_html(tag: str, cells: Iterable[str]) -> str:
            inner = "".join(
                f'<{tag} style="text-align:{side}">{escape_html(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{inner}</tr>"

        title = f"<p><em>{escape_html(self.title)}</em></p>" if self.title else ""
        body = "\n".join(row_html("td", row) for row in self._text_rows())
        return (
            f'{title}<div class="popkit-table"><table style="margin-left:0;table-layout:auto">'
            f"<thead>{row_html('th', self.headings)}</thead><tbody>{body}</tbody></table></div>"
        )


def _is_number(value: Any) -> bool:
    # pandas marks a blank with NaN, even among words.
    return isinstance(value, Real) and not math.isnan(value)
