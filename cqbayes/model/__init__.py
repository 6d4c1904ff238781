"""Model files, parameters, priors and likelihoods."""
