"""Paths of concentration, and the answers that are computed from them."""
