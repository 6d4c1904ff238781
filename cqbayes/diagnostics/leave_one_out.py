"""Each sample's density given all the others, for comparing models."""

import numpy as np
import xarray as xr
from scipy import special

from cqbayes.diagnostics.predictive import observed_data
from cqbayes.river.timeline import Timeline
from cqbayes.sampling.posterior import Posterior, to_dataset
from cqbayes.simulation.batches import for_each_path
from cqbayes.theory.filter_table import tabulate
from cqbayes.theory.smoother import Filtered


def leave_one_out(posterior: Posterior) -> xr.Dataset:
    """ln p(sample | all other samples, draw), which is what PSIS-LOO needs of dependent data.

    For a non-detect it is the log probability of being below the limit.
    """
    site, structure = posterior.site, posterior.model.structure
    timeline, draws = Timeline.of(site), posterior.spaced(posterior.size)
    table = tabulate(site, power=structure["power"], shift=structure["shift"])
    out = np.empty((len(draws), site.days.size))

    def one_draw(row: int, _: np.random.Generator) -> None:
        scored = timeline.scored(draws[row], table.filter(np, draws[row]))
        mean, variance = Filtered.of(scored.residuals, timeline.status, scored.terms).given_the_rest()
        z = (scored.residuals - mean) / np.sqrt(variance)
        density = scored.log_slopes - (z**2 + np.log(2 * np.pi * variance)) / 2
        out[row] = np.where(site.censored, special.log_ndtr(z), density - np.log(site.samples.to_numpy()))

    for_each_path(one_draw, len(draws), 0, 0, None)
    dataset = to_dataset({"concentration": out}, posterior.dataset.sizes["chain"])
    return dataset.rename(concentration_term="observation").assign_coords(observed_data(site).coords)
