"""The parts of the model, one to a file: each one's parameters, default priors and formula."""
