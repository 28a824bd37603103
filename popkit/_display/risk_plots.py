"""The three standard pictures of a simulated future."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, PercentFormatter

from .._core.checks import Floats
from .._core.errors import InputError
from .._core.text import format_chance, join_words
from .._models.stochastic.risk import QuasiExtinction, RiskByThreshold
from .figures import Picture, draw_or_picture, line_look, tick_whole_years

Risks: TypeAlias = QuasiExtinction | Mapping[str, QuasiExtinction]

_RUNS_SHOWN = 10
_LARGEST_SHOWN = 1e100


def plot_fan(result: QuasiExtinction, ax: Axes | None = None) -> Picture | None:
    """The median and mean size, the middle 50% and 95% of the runs, and a few single runs."""
    _check(result)
    years = np.arange(len(result.sizes))
    bands = result.percentiles([2.5, 25, 50, 75, 97.5])

    def draw(ax: Axes) -> None:
        positive = [*bands[(bands > 0) & (bands < _LARGEST_SHOWN)], result.threshold or 1]
        bottom, top = max(min(positive) / 1.5, 1 / _LARGEST_SHOWN), max(positive) * 1.5

        def shown(sizes: Floats) -> Floats:
            # A log axis has no zero, so an extinct run leaves through the bottom of the plot.
            return sizes.clip(bottom / 1e3, _LARGEST_SHOWN)

        low, quarter, median, three_quarters, high = shown(bands)
        ax.set(yscale="log", xlim=(0, years[-1]), ylim=(bottom, top))
        if 5 < top / bottom < 1000:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.set(xlabel="Years ahead", ylabel="Population size (log scale)")
        tick_whole_years(ax)
        ax.fill_between(years, low, high, color="C0", alpha=0.15, lw=0, label="95% of runs")
        ax.fill_between(
            years, quarter, three_quarters, color="C0", alpha=0.3, lw=0, label="50% of runs"
        )
        runs = [np.column_stack([years, run]) for run in shown(result.sizes[:, :_RUNS_SHOWN]).T]
        ax.add_collection(LineCollection(runs, color="C6", lw=0.5, alpha=0.5), autolim=False)
        ax.plot(years, median, color="C0", label="Median")
        with np.errstate(over="ignore"):
            ax.plot(years, shown(result.sizes.mean(axis=1)), "--", color="C1", label="Mean")
        if result.threshold > 0:
            ax.axhline(result.threshold, color="black", lw=1, ls=":", label="Threshold")
        ax.legend(loc="upper left" if median[-1] > median[0] else "lower left")

    low, _, median, _, high = (
        f"{size:,.0f}" if size < 1e9 else f"{size:.2g}" for size in bands[:, -1]
    )
    description = (
        f"A fan of simulated population sizes. By year {years[-1]:,} the median is {median}, and "
        f"95% of runs lie between {low} and {high}."
    )
    return draw_or_picture(draw, description, ax)


def plot_risk_by_year(result: Risks, ax: Axes | None = None) -> Picture | None:
    """The risk of having touched the threshold, year by year. A dictionary compares scenarios."""
    risks = _named(result)

    def draw(ax: Axes) -> None:
        _curves(ax, {name: (risk.years, risk) for name, risk in risks.items()})
        ax.set(xlabel="Years ahead", ylabel="Risk of quasi-extinction")
        tick_whole_years(ax)

    ends = [
        (format_chance(risk.probability[-1]) if risk.probability[-1] else "no runs lost")
        + f" by year {len(risk.years):,}"
        + (f" ({name})" if name else "")
        for name, risk in risks.items()
    ]
    return draw_or_picture(draw, f"The risk of quasi-extinction over time: {join_words(ends)}.", ax)


def plot_risk_by_threshold(result: Risks, ax: Axes | None = None) -> Picture | None:
    """The risk by the last year, for every threshold. A dictionary compares scenarios."""
    profiles = {name: risk.by_threshold() for name, risk in _named(result).items()}
    years = {profile.year for profile in profiles.values()}
    if len(years) > 1:
        raise InputError("These results cover different numbers of years. Rerun them with one.")
    label = f"Risk by year {years.pop():,}"

    def draw(ax: Axes) -> None:
        _curves(ax, {name: (profile.thresholds, profile) for name, profile in profiles.items()})
        ax.set(xlabel="Threshold (population size)", ylabel=label)

    return draw_or_picture(draw, f"{label}, for every threshold up to the starting size.", ax)


def _curves(
    ax: Axes, curves: Mapping[str, tuple[Floats, QuasiExtinction | RiskByThreshold]]
) -> None:
    lines = []
    for index, (x, risk) in enumerate(curves.values()):
        colour, style = line_look(index)
        ax.fill_between(x, risk.lower, risk.upper, color=colour, alpha=0.25, lw=0)
        lines += ax.plot(x, risk.probability, color=colour, ls=style, marker="o" * (len(x) == 1))
    ax.set(xlim=(0, max(x[-1] for x, _ in curves.values()) or 1), ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if any(curves):
        early = max(risk.probability[len(x) // 3] for x, risk in curves.values())
        corner: Any = "lower right" if early > 0.6 else "upper left"
        # Named afterwards, because older matplotlib drops a label that starts with an underscore.
        legend = ax.legend(lines, ["name"] * len(lines), loc=corner)
        for text, name in zip(legend.texts, curves, strict=True):
            text.set(text=name, parse_math=False)


def _named(result: Risks) -> dict[str, QuasiExtinction]:
    risks = dict(result) if isinstance(result, Mapping) and result else {"": result}
    return {str(name): _check(risk) for name, risk in risks.items()}


def _check(result: object) -> QuasiExtinction:
    if not isinstance(result, QuasiExtinction):
        raise InputError("This plot needs the result of quasi_extinction.")
    return result
