"""The methods paragraph, written for the model and likelihood that a fit used."""

from cqbayes.model.misfit import MISFIT_LEVEL
from cqbayes.reporting.findings import has_lag
from cqbayes.reporting.subject import Subject
from cqbayes.wording import count

_EXTENSIONS = {
    "background": "a separate background component with a slow decay rate and its own noise",
    "power": "a driver proportional to a power of discharge of either sign, with an offset for dilution",
    "shift": "a time shift of the driver, of either sign",
    "trend": "a smooth trend in ln S",
    "drift": "a lognormal drift on a clock that runs with the square root of discharge",
    "measurement_error": "lognormal measurement error whose size follows a power of discharge",
}


def methods(fit: Subject) -> str:
    return " ".join([_data(fit), *_model(fit), *_likelihood(fit), *_posterior(fit), *_predictions(fit)])


def _data(fit: Subject) -> str:
    site = fit.workings.posterior.site
    first, last = site.samples.index[[0, -1]]
    step = "daily" if site.hydrograph.step == 1 else f"{site.hydrograph.step * 24:.3g}-hour"
    return (
        f"We analysed {count(site.days.size, 'sample')} taken from {first:%Y-%m-%d} to {last:%Y-%m-%d}, with "
        f"{step} mean discharge Q, using cqbayes {fit.workings.versions['cqbayes']}."
    )


def _model(fit: Subject) -> list[str]:
    structure = fit.model.structure
    process = (
        "a superposition of square-root processes with gamma-distributed decay rates (long memory)"
        if structure["memory"] == "long"
        else "a square-root process with a single decay rate (short memory)"
    )
    sentences = [
        "Following Yoshioka and Yoshioka, concentration was modelled as C = S·M, where S is a seasonal "
        f"factor with annual and half-annual harmonics and M is {process}, driven by discharge."
    ]
    if parts := [text for switch, text in _EXTENSIONS.items() if structure[switch]]:
        listed = f"{'; '.join(parts[:-1])}; and {parts[-1]}" if parts[1:] else parts[0]
        sentences.append(f"We extended their model with {listed}.")
    return sentences


def _likelihood(fit: Subject) -> list[str]:
    verdict, censored = fit.workings.verdict, int(fit.workings.posterior.site.censored.sum())
    if fit.likelihood == "stationary":
        sentences = [
            "The season was fitted by least squares on ln C. The mean, variance, autocovariances and "
            "cross-covariances with discharge of C/S were given a multivariate normal likelihood (the "
            "positive ones as logarithms) around their expectations for the observed hydrograph, with a "
            "covariance estimated from simulated records."
        ]
    else:
        flexible = fit.model.structure["flexible_marginal"]
        sentences = [
            "The samples were given a quasi-likelihood conditional on the hydrograph: marginals "
            f"{'of a fitted shape between lognormal and normal' if flexible else 'of gamma form'}, built on "
            "the exact conditional mean and covariance of M and joined by a Gaussian copula. The draws were "
            "adjusted with an open-faced sandwich (Shaby, 2014), using the scores of "
            f"{'' if flexible else 'simulated records and of '}blocks of the observed record."
        ]
    if censored:
        sentences.append(f"Non-detects ({censored:,}) were treated as censored at their limits.")
    if verdict.moments_p <= MISFIT_LEVEL:
        sentences.append(
            f"The model did not reproduce the observed moments (p = {verdict.moments_p:.3f}), and intervals "
            f"were widened by a factor of {verdict.widening:.1f}."
        )
    return sentences


def _posterior(fit: Subject) -> list[str]:
    sizes, size = fit.workings.posterior.dataset.sizes, fit.workings.posterior.size
    sampler = (
        f"The posterior was approximated around its mode, without MCMC, by {size:,} draws."
        if fit.quick
        else f"The posterior was sampled with NUTS (PyMC and nutpie) in {sizes['chain']} chains of "
        f"{sizes['draw']:,} draws."
    )
    lag = "The lag is that at which the stationary cross-covariance of M with its driver is greatest."
    return [
        sampler,
        "The driver's autocorrelation was fitted to the discharge record, with block-jackknife errors.",
        *([lag] if has_lag(fit) else []),
        "Free-running paths used the scheme of Abi Jaber (2024), with its variance corrected and the exact "
        "transition for fast components.",
        "Estimates are posterior medians with 90% equal-tailed intervals.",
    ]


def _predictions(fit: Subject) -> list[str]:
    corrected = (
        "Predictions and loads were conditioned on the samples, after adding a Gaussian surface in flow, its "
        "recent history, season and time, and refitting the size and persistence of the noise (empirical "
        "Bayes). That step did not alter the parameters."
    )
    return [corrected] if fit.model.structure["correction"] else []
