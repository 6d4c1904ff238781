"""Model files, priors, likelihoods and sampling."""
