"""Rate measures and the closed-form moments of the model."""
