"""Figures against time: the record, paths, predictions and loads."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cqbayes.components.catalogue import log_factor
from cqbayes.errors import InputError
from cqbayes.records.hydrograph import DAY, instants
from cqbayes.records.record import align
from cqbayes.reporting.figures import style
from cqbayes.reporting.rounding import Estimate
from cqbayes.reporting.subject import Subject
from cqbayes.theory.parameters import select

_WINDOW = 730  # cells shown by default: two years of daily flow
_WINDOW_SAMPLES = 8  # or as many more as hold this many samples
_MOST_PREDICTED = 3000


def series(fit: Subject, *, ax: Axes | None = None) -> Axes:
    """The samples, with the seasonal factor S (and its trend, if it has one) and a 90% band."""
    style.require_fit(fit)
    posterior, site = fit.workings.posterior, fit.workings.posterior.site
    ax = style.styled(ax, "Date", style.concentration(fit))
    days = np.linspace(site.days[0], site.days[-1], 1500)
    some = select(posterior.draws, slice(None, None, max(posterior.size // 200, 1)))
    curve = Estimate.of(site.season.level * np.exp(log_factor(some, site.design(days))))
    label = "Season and trend" if fit.model.structure["trend"] else "Season"
    style.band(ax, site.hydrograph.origin + days * DAY, curve, label, width=1.1)
    _samples(ax, fit, slice(None), size=2.2)
    return _finished(ax)


def hydrograph(fit: Subject, *, ax: Axes | None = None) -> Axes:
    """Discharge, and the flows at which samples were taken. Long gaps are blank."""
    style.require_fit(fit)
    site = fit.workings.posterior.site
    flow, ax = site.hydrograph, style.styled(ax, "Date", style.DISCHARGE)
    ax.plot(flow.times, flow.values, color=style.GREY, linewidth=0.5, label="Discharge")
    ax.plot(site.samples.index, flow.at(site.days), ".", color=style.DATA, markersize=2.2, label="Sampled")
    ax.set_ylim(bottom=0)
    style.dated(ax)
    return style.legend(ax)


def paths(fit: Subject, *, start: Any = None, end: Any = None, ax: Axes | None = None) -> Axes:
    """Three free-running paths on the observed hydrograph. They do not pass through the samples.

    By default it shows the last two years that were sampled, or less if discharge is finer than daily.
    """
    cells, samples = _window(fit, start, end)
    ax = style.styled(ax, "Date", style.concentration(fit))
    times = instants(fit.workings.posterior.site.hydrograph.times[cells])
    for i, path in enumerate(fit.simulate(3).to_numpy()[:, cells]):
        ax.plot(times, path, color=style.SERIES[i], linewidth=0.7, label=f"Path {i + 1}")
    _samples(ax, fit, samples)
    return _finished(ax)


def prediction(fit: Subject, *, start: Any = None, end: Any = None, ax: Axes | None = None) -> Axes:
    """``fit.predict``: the median and 90% band of what a sample would show. The period is as in ``paths``."""
    cells, samples = _window(fit, start, end)
    ax = style.styled(ax, "Date", style.concentration(fit))
    times = instants(fit.workings.posterior.site.hydrograph.times[cells])
    times = times[:: max(times.size // _MOST_PREDICTED, 1)]
    style.band(ax, times, style.columns(fit.predict(times)), "Predicted", width=0.9)
    _samples(ax, fit, samples)
    return _finished(ax)


def loads(fit: Subject, *, draws: int = 200, ax: Axes | None = None) -> Axes:
    """The load of each water year (October to September) with its 90% interval, from ``draws`` paths."""
    style.require_fit(fit)
    return draw_loads(fit.loads(draws=draws), ax)


def mass_unit(table: pd.DataFrame) -> tuple[str, float]:
    """The unit that suits a table of loads, and how many of it make a kilogram."""
    return ("tonnes", 1e-3) if table["median"].max() >= 1e4 else ("kg", 1.0)


def draw_loads(table: pd.DataFrame, ax: Axes | None) -> Axes:
    unit, factor = mass_unit(table)
    ax = style.styled(ax, "Water year", f"Load ({unit})")
    for complete, rows in table[table["covered"] > 0].groupby("complete"):
        median, lower, upper = factor * style.columns(rows)
        ax.errorbar(
            rows.index,
            median,
            [median - lower, upper - median],
            fmt="o",
            markersize=4,
            color=style.MODEL if complete else style.ACCENT,
            markerfacecolor=None if complete else "white",
            label="Whole year" if complete else "Part of the year",
        )
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.ticklabel_format(useOffset=False)
    ax.set_ylim(bottom=0)
    return style.legend(ax)


def _window(fit: Subject, start: Any, end: Any) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of the hydrograph, and which samples, lie in the period."""
    style.require_fit(fit)
    site = fit.workings.posterior.site
    flow, length = site.hydrograph, _WINDOW * site.hydrograph.step
    first, last = (np.nan if t is None else flow.days(align(fit.record, t))[0] for t in (start, end))
    if start is None and end is None:
        first, last = min(site.days[-1] - length, site.days[-_WINDOW_SAMPLES]), site.days[-1]
    elif start is None:
        first = last - length
    elif end is None:
        last = first + length
    cells = (flow.centres >= first - flow.step / 2) & (flow.centres <= last + flow.step / 2)
    if np.isfinite(flow.values[cells]).sum() < 2:
        raise InputError(
            f"There is no discharge from start to end. Give a period within {flow.times[0]:%Y-%m-%d} to "
            f"{flow.times[-1]:%Y-%m-%d}."
        )
    return cells, (site.days >= first) & (site.days <= last)


def _samples(ax: Axes, fit: Subject, chosen: Any, size: float = 3.2) -> None:
    site = fit.workings.posterior.site
    times, values = instants(site.samples.index)[chosen], site.samples.to_numpy()[chosen]
    below = site.censored[chosen]
    look: dict[str, Any] = {"markeredgewidth": 0, "zorder": 3}
    ax.plot(times[~below], values[~below], "o", color=style.DATA, markersize=size, label="Samples", **look)
    if below.any():
        label = "Non-detects, at their limits"
        ax.plot(
            times[below], values[below], "v", color=style.ACCENT, markersize=size + 1, label=label, **look
        )


def _finished(ax: Axes) -> Axes:
    style.logarithmic(ax, "y")
    style.dated(ax)
    return style.legend(ax)
