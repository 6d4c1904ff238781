"""Tables 6 to 8, the peak lags and the hitting time, from the published parameters."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from cqbayes.diagnostics.divergence import kl_divergence, rescaled, scale_of
from cqbayes.diagnostics.scale_curve import DELTAS, outcomes
from cqbayes.paper.published import SOLUTES, published
from cqbayes.reproduction import printed
from cqbayes.reproduction.quadrature import with_paper_rule
from cqbayes.reproduction.scheme import mean_hitting_time
from cqbayes.theory.process import Process

_LABELS = {"peak_lag": "peak lag", "kl": "KL", "covariance": "λ(0)"}

type _Row = tuple[str, str, str, float, float]


def paper_tables() -> pd.DataFrame:
    """Each figure as ``published`` (text), by the paper's ``quadrature``, and ``exact``.

    The last two agree where the paper uses a closed form. The index is the table and the quantity.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> table = cq.reproduction.paper_tables()
    """
    hitting = mean_hitting_time()
    rows = [*_table_6(), *_table_7(), *_table_8()]
    rows.append(("Table 3", "mean hitting time", printed.HITTING_TIME, hitting, hitting))
    table = pd.DataFrame(rows, columns=["table", "quantity", "published", "quadrature", "exact"])
    return table.set_index(["table", "quantity"])


def _table_6() -> Iterator[_Row]:
    floods = published("TN").floods
    for name, text in printed.TABLE_6.items():
        value = float(getattr(floods, name.replace(" ", "_"))())
        yield "Table 6", f"discharge {name}", text, value, value


def _both_ways(process: Process) -> dict[str, tuple[float, float]]:
    def figures(one: Process) -> dict[str, float]:
        moments = one._numbers()
        found = {"mean": moments.mean(), "variance": moments.variance(), **outcomes(one)}
        return {name: float(value) for name, value in found.items()}

    papers = figures(with_paper_rule(process))
    return {name: (papers[name], exact) for name, exact in figures(process).items()}


def _table_7() -> Iterator[_Row]:
    figures = {solute: _both_ways(published(solute).process) for solute in SOLUTES}
    for solute in SOLUTES:
        for name, text in printed.TABLE_7[solute].items():
            yield "Table 7", f"{solute} {_LABELS.get(name, name)}", text, *figures[solute][name]
    for solute in SOLUTES:
        yield "Section 4.4", f"{solute} peak lag", printed.PEAK_LAGS[solute], *figures[solute]["peak_lag"]


def _table_8() -> Iterator[_Row]:
    process, figures = published("TN").process, []
    for delta in DELTAS:
        rates = rescaled(process.rates, scale_of(process.rates) * (1 + delta))
        kl = float(kl_divergence(rates, process.rates))
        figures.append(_both_ways(replace(process, rates=rates)) | {"kl": (kl, kl)})
    for name, texts in printed.TABLE_8.items():
        for delta, text, found in zip(DELTAS, texts.split(), figures, strict=True):
            yield "Table 8", f"{_LABELS[name]} at Δ = {delta:+.1f}", text, *found[name]
