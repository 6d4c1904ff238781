"""The paper's own parameters and point estimate."""
