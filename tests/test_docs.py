"""Run the Python examples of the README and the manual, on a small synthetic record."""

import re
from functools import partial
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from records import synthetic

import cqbayes as cq

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Each page runs beside the tests that compile the same model.
GROUPS = {"README.md": "river", "reference.md": "river", "pymc.md": "conditional"}


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.name, marks=pytest.mark.xdist_group(GROUPS.get(p.name, p.name)))
        for p in PAGES
        if examples(p)
    ],
)
def test_the_examples_run(page, river_fit, tmp_path, monkeypatch):
    matplotlib.use("agg")
    record = synthetic(years=3, every=14)
    flow, samples = record.discharge, record.concentration
    monkeypatch.chdir(tmp_path)
    for name in ("flow.csv", "flow.txt"):
        flow.to_csv(name)
    samples.to_csv("samples.csv")
    samples.rename("00665").to_csv("results.csv")
    pd.concat([flow, samples.rename("TP")], axis=1).reset_index().to_excel("both.xlsx", index=False)
    # The calls are the docs' own, but for the sampler, which the fits' tests cover.
    monkeypatch.setattr(cq, "fit", partial(cq.fit, quick=True, draws=50), raising=False)
    monkeypatch.setattr(cq, "fit_discharge", partial(cq.fit_discharge, quick=True), raising=False)
    names = {"cq": cq, "record": record, "fit": river_fit, "discharge": flow, "concentration": samples}
    for example in examples(page):
        exec(compile(example, str(page), "exec"), names)
    assert isinstance(names["record"], cq.Record)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in cq.__all__ if f"`{name}`" not in text] == ["__version__"]
