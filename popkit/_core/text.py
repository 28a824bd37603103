"""Numbers and users' text, written the same way everywhere."""

import html
import math
from collections.abc import Iterable
from numbers import Integral, Real


def format_value(value: object, digits: int = 4) -> str:
    """A table cell: `digits` significant figures for a fraction, every digit for a whole number."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if math.isinf(number):
        return "infinite" if number > 0 else "-infinite"
    if 10 ** (digits - 1) <= abs(number) < 1e9:
        return f"{number:.0f}"
    return f"{number + 0.0:.{digits}g}"


def format_chance(chance: float) -> str:
    """A probability as a percentage that never rounds a small risk to 0 or a large one to 100."""
    if 0 < chance < 0.001:
        return "under 0.1%"
    if 0.999 < chance < 1:
        return "over 99.9%"
    return f"{chance:.0%}" if chance in (0, 1) or 0.095 < chance < 0.99 else f"{chance:.1%}"


def join_words(items: Iterable[object]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    words = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def escape_html(text: str) -> str:
    # Jupyter typesets whatever lies between two dollar signs, unless a tag stands in the way.
    return html.escape(text).replace("$", "<span>$</span>")
