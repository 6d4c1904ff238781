"""Bayesian concentration-discharge analysis with a long-memory stochastic model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cqbayes._version import __version__
from cqbayes.errors import InputError

if TYPE_CHECKING:
    from cqbayes.data import Record, read_record
    from cqbayes.theory.process import Discharge, Process
    from cqbayes.theory.rates import GammaRates, SingleRate

# Names load on first use, so that `cqbayes --help` does not wait for PyMC.
_HOMES = {
    "Discharge": "theory.process",
    "GammaRates": "theory.rates",
    "Process": "theory.process",
    "Record": "data",
    "SingleRate": "theory.rates",
    "read_record": "data",
}

__all__ = [
    "Discharge",
    "GammaRates",
    "InputError",
    "Process",
    "Record",
    "SingleRate",
    "__version__",
    "read_record",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cqbayes' has no attribute {name!r}")
    return getattr(import_module(f"cqbayes.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
