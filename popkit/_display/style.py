"""One look for every figure."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.rcsetup import cycler

# From the palette of Okabe and Ito, for colour-blind readers. Matplotlib calls these C0 to C6.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555")

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    # A fixed height spares matplotlib from measuring every tick label to place the title.
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "figure.facecolor": "white",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.8,
    "lines.linewidth": 2,
    # A name such as "$x_$" is text, not mathematics.
    "text.parse_math": False,
}


def course_style() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)
