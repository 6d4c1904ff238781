"""A likelihood as the PyMC model needs it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from cqbayes.components.component import Parameters, Value


class Likelihood(NamedTuple):
    name: str
    observed: str  # the name of its variable, whose value is data["observed"]
    # Of the parameters, the data and that value.
    log_density: Callable[[Parameters, Mapping[str, Value], Value], Value]
