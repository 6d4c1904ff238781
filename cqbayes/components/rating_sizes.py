"""The priors of the rating model, from which paths, loads, the lag and trends come.

It is fitted apart from the process, in ``river``, so none of these is in the posterior. Sizes are in
standard deviations of the samples' ln C, so no prior depends on a unit. Their centres and spreads are near
those of twelve rivers with near-daily records. Those of the scatter and the tails are narrower, which keeps
floods in bounds. ``benchmarks/rating_priors.py`` prints both, and scores each river with the others' priors.
"""

from cqbayes.components.component import Component, Parameter, prior


def _size(meaning: str, mu: float, sigma: float, unit: str = "-") -> Parameter:
    return Parameter(meaning, prior("LogNormal", mu=mu, sigma=sigma), unit, kind="rating", positive=True)


def _slope(meaning: str, mu: float, sigma: float) -> Parameter:
    return Parameter(meaning, prior("Normal", mu=mu, sigma=sigma), low=float("-inf"), kind="rating")


_PRIORS = {
    # The surface: the size of each family of its terms.
    "slope": _size("size of the straight C–Q line", -0.7, 0.5),
    "curve": _size("size of the C–Q curve about that line", -1.8, 0.7),
    "season": _size("size of the annual and half-annual cycles", -1.6, 0.4),
    "short_season": _size("size of the cycles of three and four months", -2.7, 0.7),
    "rise": _size("effect of rising or falling flow", -3.0, 0.8),
    "wetness": _size("effect of wet or dry weeks, months and years", -2.2, 0.7),
    "flow_by_season": _size("change of the C–Q curve with the season", -1.9, 0.7),
    "flow_by_history": _size("change of the C–Q curve with recent flow", -2.3, 0.7),
    "history_by_season": _size("change of recent flow's effect with the season", -3.8, 0.6),
    # Wider than those rivers ask for, since a trend that is shrunk towards zero misleads.
    "line": _size("size of the straight trend, in a decade", -0.2, 0.5),
    "line_by_flow": _size("change of the straight trend with flow", -2.2, 0.8),
    "bend": _size("size of the trend's bends", -2.1, 0.9),
    "bend_by_flow": _size("change of the bends with flow", -2.8, 0.9),
    "trend_by_season": _size("change of the trend with the season", -2.7, 0.9),
    # The noise: the size and the memory of each part.
    "day_noise": _size("noise that lasts about a day", -3.0, 0.7),
    "flood_noise": _size("noise that lasts about a flood", -2.3, 0.9),
    "week_noise": _size("noise that lasts for weeks", -1.6, 0.6),
    "year_noise": _size("noise that lasts about a year", -1.7, 0.5),
    "slope_noise": _size("wander of the C–Q slope", -2.1, 0.5),
    "day_memory": _size("memory of the day's noise", -0.1, 0.9, "days"),
    "flood_memory": _size("memory of the flood's noise, at typical flow", 1.3, 0.9, "days"),
    "week_memory": _size("memory of the weeks' noise, at typical flow", 2.6, 0.7, "days"),
    "year_memory": _size("memory of the year's noise", 5.7, 0.6, "days"),
    "slope_memory": _size("memory of the slope's wander", 3.4, 0.9, "days"),
    # Only samples taken close together can tell this from the day's noise. It is set at about 3%.
    "laboratory": _size("laboratory error, new in every sample", -3.5, 0.7),
    # Slopes of the logarithm of the noise's size, on bounded measures of the river's state.
    "scatter_flow": _slope("growth of the noise with flow", 0.05, 0.17),
    "scatter_rise": _slope("growth of the noise on the rising limb", 0.1, 0.1),
    "scatter_change": _slope("growth of the noise when flow changes fast", 0.15, 0.07),
    "scatter_wetness": _slope("growth of the noise after wet weeks", -0.15, 0.2),
    "scatter_season": _slope("seasonal swing of the noise", 0.0, 0.18),
    "quick_flow": _slope("shift from slow to quick noise with flow", -0.05, 0.12),
    "quick_rise": _slope("shift to quick noise on the rising limb", 0.1, 0.12),
    "quick_change": _slope("shift to quick noise when flow changes fast", 0.05, 0.07),
    "quick_season": _slope("seasonal shift to quick noise", 0.0, 0.12),
    # The logarithm of the scale's stretch. Above zero a tail is shorter than a lognormal's.
    "lowest_tail": _slope("shortening of the tail at the lowest concentrations", -0.4, 0.7),
    "low_tail": _slope("shortening of the tail at low concentrations", -0.2, 0.3),
    "high_tail": _slope("shortening of the tail at high concentrations", 0.0, 0.35),
    # Samples seldom reach this far, so it leans to levelling off, as supply must.
    "highest_tail": _slope("shortening of the tail at the highest concentrations", 0.35, 0.5),
}

CORRECTION = Component(
    "correction",
    "a rating model for predictions and loads",
    {f"rating_{name}": parameter for name, parameter in _PRIORS.items()},
    marker="",
)
