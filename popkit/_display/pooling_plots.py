"""Forecasts from full and pooled models, against the growth that followed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.errors import InputError
from .._models.pooling.study import PoolingStudy
from .._models.pooling.trial import PoolingTrial
from .figures import Picture, draw_or_picture, picture

_KEY = "The solid line is the observed median, and the dashed lines are its 95% band."


def plot_pooling(result: PoolingTrial | PoolingStudy, ax: Axes | None = None) -> Picture | None:
    """Box plots as in Figs. 2 and 3 of Grear and Elderd (2008). A study has a panel a trial.

    Boxes hold the middle half of the forecasts, and whiskers the middle 95%.
    """
    if isinstance(result, PoolingStudy):
        if ax is not None:
            raise InputError("A study needs six panels. Leave out ax, or plot one of its trials.")
        description = f"Forecasts of three models for three life histories. {_KEY} {result._title}."
        return picture(lambda axes: _panels(axes, result), description, panels=(2, 3), size=(9, 6))
    if not isinstance(result, PoolingTrial):
        raise InputError("This plot needs the result of pooling_trial or pooling_study.")

    def draw(ax: Axes) -> None:
        _boxes(ax, result)
        ax.set_ylabel("Simulated growth rate")
        ax.legend(loc="upper left", ncols=2)

    return draw_or_picture(draw, f"Forecasts of three models. {_KEY}", ax)


def _panels(axes: list[Any], study: PoolingStudy) -> None:
    for ax, ((kind, level), trial) in zip(axes, study.trials.items(), strict=True):
        _boxes(ax, trial)
        ax.set_title(f"Type {kind}, {level} variation")
        ax.locator_params(axis="y", nbins=5)
    for ax in axes[::3]:
        ax.set_ylabel("Simulated growth rate")
    key = axes[0].get_legend_handles_labels()
    axes[0].figure.legend(*key, loc="outside lower center", ncols=2)


def _boxes(ax: Axes, trial: PoolingTrial) -> None:
    forecasts = trial._forecasts
    places, colours = np.arange(len(forecasts)), ["C0", "C1", "C2"]
    low, quarter, median, three_quarters, high = np.percentile(
        list(forecasts.values()), [2.5, 25, 50, 75, 97.5], axis=1
    )
    ends = -0.6, len(forecasts) - 0.4
    ax.hlines(np.median(trial.observed), *ends, color="C6", lw=1.2, label="Observed median")
    ax.hlines(trial.band, *ends, color="C6", lw=1.2, ls="--", label="Its 95% band")
    ax.vlines(places, low, high, colors=colours, lw=1.5)
    boxes = ax.bar(places, three_quarters - quarter, 0.5, quarter, color=colours, zorder=3)
    for box in boxes:
        box.sticky_edges.y.clear()
    ax.hlines(median, places - 0.25, places + 0.25, color="black", lw=1, zorder=4)
    ax.set_xticks(places, list(forecasts))
    ax.set_xlim(ends)
    ax.margins(y=0.15)
