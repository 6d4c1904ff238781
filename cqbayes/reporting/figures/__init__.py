"""The figures. ``cqbayes.plots`` is their public face."""
