"""All that reporting knows of a fit. ``Fit`` is in a higher layer, and meets this protocol."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from cqbayes.diagnostics.checks import Checks
    from cqbayes.diagnostics.sensitivity import Sensitivity
    from cqbayes.diagnostics.verdict import Verdict
    from cqbayes.model.posterior import Posterior
    from cqbayes.model.specification import Model
    from cqbayes.paper.point_estimate import PaperEstimate
    from cqbayes.records.record import Record
    from cqbayes.river.sample_lag import SampleLag
    from cqbayes.theory.process import Process


@dataclass(frozen=True, eq=False)
class Workings:
    """What the report shows of a fit beyond its public results."""

    posterior: "Posterior"
    verdict: "Verdict"
    groups: Mapping[str, "xr.Dataset"]  # with the prior and predictive draws
    versions: Mapping[str, str]
    checks: "Checks"
    notes: tuple[str, ...]  # what was assumed of the data


class Subject(Protocol):
    @property
    def workings(self) -> Workings: ...
    @property
    def record(self) -> "Record": ...
    @property
    def model(self) -> "Model": ...
    @property
    def process(self) -> "Process": ...
    @property
    def random_seed(self) -> int: ...
    @property
    def likelihood(self) -> str: ...
    @property
    def quick(self) -> bool: ...
    @property
    def direction(self) -> str: ...
    @property
    def probability_trailing(self) -> float | None: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...

    def summary(self) -> "pd.DataFrame": ...
    def check(self) -> "pd.DataFrame": ...
    def paper_estimate(self) -> "PaperEstimate": ...
    def sensitivity(self) -> "Sensitivity": ...
    def sample_lag(self) -> "SampleLag": ...
    def simulate(self, draws: int) -> "xr.DataArray": ...
    def predict(self, times: Any = None) -> "pd.DataFrame": ...
    def loads(self, *, draws: int = ...) -> "pd.DataFrame": ...
