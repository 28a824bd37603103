"""The standard plots of a count-based analysis.

Each draws on `ax` if it is given, and otherwise returns a finished picture.
"""

from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from .._core.errors import InputError
from .._core.text import format_chance
from .._models.counts.fit import CountFit, checked_fit, regression_points
from .._models.counts.risk import RiskCurve
from .._models.counts.series import year_text
from .figures import Picture, draw_or_picture, line_look, tick_whole_years

_CURVE_ID = "risk curve"


class Series(Protocol):
    @property
    def years(self) -> ArrayLike: ...
    @property
    def counts(self) -> ArrayLike: ...


def plot_counts(series: Series, ax: Axes | None = None) -> Picture | None:
    """The counts of a `fit_counts` or `read_counts` result, year by year, from zero up."""
    if not hasattr(series, "years") or np.ndim(getattr(series, "counts", 0)) != 1:
        raise InputError("series must be the result of fit_counts or read_counts.")
    years, counts = np.asarray(series.years), np.asarray(series.counts)

    def draw(ax: Axes) -> None:
        ax.plot(years, counts, "o-", linewidth=1.2, markersize=5)
        ax.update_datalim([(years[0], 0), (years[0], 1.05 * counts.max())])
        ax.set(xlabel="Year", ylabel="Count")
        ax.autoscale(axis="y")
        ax.set_ylim(bottom=0)
        tick_whole_years(ax)

    description = (
        f"Counts by year, from {counts[0]:,.6g} in {year_text(years[0])} "
        f"to {counts[-1]:,.6g} in {year_text(years[-1])}."
    )
    return draw_or_picture(draw, description, ax)


def plot_regression(fit: CountFit, ax: Axes | None = None) -> Picture | None:
    """The regression through the origin whose slope is μ (Fig. 3.5 of Morris et al. 1999)."""
    x, y = regression_points(checked_fit(fit).years, fit.counts)
    ends = np.array([0, 1.1 * x.max()])

    def draw(ax: Axes) -> None:
        ax.axhline(0, color="C6", linewidth=0.8)
        slopes = np.outer(fit.mu_interval, ends)
        ax.fill_between(ends, *slopes, color="C1", alpha=0.15, linewidth=0, label="95% interval")
        ax.plot(ends, fit.mu * ends, color="C1", label=f"Slope μ = {fit.mu:.3g}")
        ax.plot(x, y, "o", color="C0", alpha=0.7, label="A pair of counts")
        ax.set(xlabel="x = √(years between counts)", ylabel="y = change in ln N, over x")
        ax.set_xlim(*ends)
        ax.legend(loc="lower left")

    description = f"{len(x)} points scatter around a line through the origin of slope {fit.mu:.3g}."
    return draw_or_picture(draw, description, ax)


def plot_risk_curve(
    curve: RiskCurve, ax: Axes | None = None, *, label: str | None = None
) -> Picture | None:
    """A `risk_curve` result with its band. Curves on one `ax` differ in colour and line style."""
    if not isinstance(curve, RiskCurve):
        raise InputError("curve must be the result of risk_curve(fit, threshold=..., years=...).")
    start = float(curve._outlook.distance == 0)
    years = np.append(0, curve.years)
    risk, lower, upper = (
        np.append(start, values) for values in (curve.probability, curve.lower, curve.upper)
    )

    def draw(ax: Axes) -> None:
        earlier = sum(line.get_gid() == _CURVE_ID for line in ax.lines)
        colour, style = line_look(earlier)
        band = ax.fill_between(years, lower, upper, color=colour, alpha=0.18, linewidth=0)
        (line,) = ax.plot(years, risk, style, color=colour, gid=_CURVE_ID)
        # Matplotlib leaves a label that starts with an underscore out of the legend.
        line.set_label("Best estimate" if label is None else f" {label}")
        if label is None:
            band.set_label("95% band")
        ax.set(xlabel="Years ahead", ylabel="Chance of reaching the threshold", ylim=(-0.02, 1.02))
        ax.set_xlim(0, max(years[-1], ax.get_xlim()[1] if earlier else 0))
        tick_whole_years(ax)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.legend(loc="lower right" if risk[len(risk) // 4] > 0.7 else "upper left")

    description = (
        f"The risk of falling {curve._outlook.fall} is {format_chance(risk[-1])} by year "
        f"{len(curve.years)}, with a band from {format_chance(lower[-1])} to "
        f"{format_chance(upper[-1])}."
    )
    return draw_or_picture(draw, description, ax)
