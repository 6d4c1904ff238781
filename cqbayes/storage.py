"""The saved fit: one netCDF file of numbers, with JSON in an attribute. Reading it runs no code."""

import json
import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cqbayes.diagnostics.verdict import Verdict
from cqbayes.errors import InputError
from cqbayes.files import PathLike
from cqbayes.model.specification import Model
from cqbayes.netcdf import as_netcdf
from cqbayes.records.record import Record

FORMAT_VERSION = 2
_REQUIRED = ("posterior", "log_prior", "prior", "posterior_predictive", "observed_data")


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a fit is. Everything else is computed from this."""

    record: Record
    model: Model
    likelihood: str
    quick: bool
    random_seed: int
    verdict: Verdict
    versions: dict[str, str]
    groups: dict[str, xr.Dataset]
    rating: xr.Dataset | None = None  # as in river/keeping.py


def to_bytes(fit: Contents) -> bytes:
    record = fit.record
    facts = {
        "model": fit.model._as_table(),
        "likelihood": fit.likelihood,
        "quick": fit.quick,
        "random_seed": fit.random_seed,
        "verdict": asdict(fit.verdict),
        "versions": fit.versions,
        "site": record.site,
        "record": {
            "name": record.name,
            "unit": record.unit,
            "notes": record.notes,
            "timezone": record.timezone,
        },
    }
    series = xr.Dataset(
        {
            "discharge": ("discharge_time", record.discharge.to_numpy()),
            "concentration": ("sample_time", record.concentration.to_numpy()),
            "censored": ("sample_time", record.censored.to_numpy()),
        },
        {
            "discharge_time": record.discharge.index.to_numpy(),
            "sample_time": record.concentration.index.to_numpy(),
        },
    )
    attributes: dict[str, int | str] = {"cqbayes_format": FORMAT_VERSION, "cqbayes_fit": json.dumps(facts)}
    return as_netcdf(
        attributes, {"record": series, **fit.groups} | ({"rating": fit.rating} if fit.rating else {})
    )


def read(path: PathLike) -> Contents:
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such file. Give the fit.nc that a fit saved.")
    try:
        with open(path, "rb") as file, xr.open_datatree(file, engine="h5netcdf") as tree:
            _require_known(path, tree.attrs)
            return _contents(tree.load())
    except _WrongFile:
        raise
    except PermissionError:
        raise InputError(f"{path}: there is no permission to read it.") from None
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(
            f"{path} is truncated, damaged or not a saved fit ({error}). Copy it again, or fit again."
        ) from None


class _WrongFile(InputError):
    pass


def _require_known(path: PathLike, attributes: dict[Any, Any]) -> None:
    if "cqbayes_format" not in attributes:
        raise _WrongFile(f"{path} is a netCDF file, but not a fit saved by cqbayes.")
    if int(attributes["cqbayes_format"]) > FORMAT_VERSION:
        raise _WrongFile(
            f"{path} was saved by a newer cqbayes, in format version {attributes['cqbayes_format']}. "
            f"This one reads up to {FORMAT_VERSION}: upgrade cqbayes."
        )


def _contents(tree: xr.DataTree) -> Contents:
    facts = json.loads(tree.attrs["cqbayes_fit"])
    groups = {name: node.to_dataset().drop_encoding() for name, node in tree.children.items()}
    if missing := [name for name in _REQUIRED if name not in groups]:
        raise ValueError(f"it has no {missing[0]} group")
    series, rating = groups.pop("record"), groups.pop("rating", None)
    record = Record._restore(
        pd.Series(series["discharge"].to_numpy(), series["discharge_time"].to_numpy()),
        pd.Series(series["concentration"].to_numpy(), series["sample_time"].to_numpy()),
        series["censored"].to_numpy().astype(np.bool_),
        site=facts.get("site"),
        **facts["record"],
    )
    verdict = Verdict(
        **facts["verdict"] | {key: tuple(facts["verdict"][key]) for key in ("warnings", "notes")}
    )
    model = Model._from_table(_migrated(facts["model"], int(tree.attrs["cqbayes_format"])))
    return Contents(
        record,
        model,
        facts["likelihood"],
        facts["quick"],
        facts["random_seed"],
        verdict,
        facts["versions"],
        groups,
        rating,
    )


def _migrated(model: dict[str, Any], version: int) -> dict[str, Any]:
    """In format 1 neither the driver nor the error levelled off, which is what a zero says today."""
    if version > 1:
        return model
    added = {"power": "levelling", "measurement_error": "error_levelling"}
    zeros = {name: 0.0 for switch, name in added.items() if model["structure"][switch]}
    return model | {"priors": model["priors"] | zeros}
