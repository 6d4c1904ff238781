"""The three files that stand for a fit in a folder."""

from typing import TYPE_CHECKING

from cqbayes.files import as_cell

if TYPE_CHECKING:
    from cqbayes.result import Fit

FIT, SUMMARY, REPORT = NAMES = ("fit.nc", "summary.csv", "report.html")


def result_files(fit: "Fit") -> dict[str, bytes]:
    from cqbayes import storage
    from cqbayes.reporting.report import render

    summary = fit.summary()
    table = summary.assign(unit=summary["unit"].map(as_cell)).to_csv(float_format="%.6g", lineterminator="\n")
    return {FIT: storage.to_bytes(fit._contents), SUMMARY: table.encode(), REPORT: render(fit).encode()}
