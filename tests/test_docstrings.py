"""Each public docstring has its sections, and its examples run."""

import doctest
import inspect
import re
import shutil
from functools import cached_property
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import cqbayes as cq

IN_FULL = ("Fit", "Model", "Record")  # the classes whose every method needs the sections


def public():
    for name in cq.__all__:
        value = getattr(cq, name)
        if inspect.ismodule(value):
            yield from ((f"{name}.{part}", getattr(value, part)) for part in value.__all__)
        elif callable(value):
            yield name, value
        if inspect.isclass(value) and not issubclass(value, Exception):
            yield from ((f"{name}.{part}", x) for part, x in inspect.getmembers(value) if part[0] != "_")


def text_of(value):
    return inspect.getdoc(value) or ""


PROPERTY = property | cached_property
PUBLIC = {name: value for name, value in public() if callable(value) or isinstance(value, PROPERTY)}
# Users make a Model and a Record themselves, but never a Fit.
CALLS = ["Model", "Record"] + [
    name
    for name, value in PUBLIC.items()
    if inspect.isroutine(value)
    and not isinstance(value, PROPERTY)
    and (name[0].islower() or name.partition(".")[0] in IN_FULL)
]


def faults(call):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text_of(call), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    signature = inspect.signature(call)
    taken = set(signature.parameters) - {"self"}
    headings = re.findall(r"^[^\s:][^:\n]*", sections.get("Parameters", ""), re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(headings)))
    if any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        described &= taken  # it may describe the keywords one by one
    returns = not inspect.isclass(call) and signature.return_annotation not in (None, "None")
    return [
        *(f"Parameters lacks {name}" for name in sorted(taken - described)),
        *(f"Parameters has {name}, which is no argument" for name in sorted(described - taken)),
        *["no Returns"] * (returns and not sections.get("Returns", "").strip()),
        *["no Examples"] * (">>>" not in sections.get("Examples", "")),
    ]


@pytest.mark.parametrize("name", CALLS)
def test_a_call_has_parameters_returns_and_examples(name):
    assert faults(PUBLIC[name]) == []


def test_each_fault_is_seen():
    def call(flow, unit) -> float:
        """Words.

        Parameters
        ----------
        flow, site
            With its unit.
        """

    wrong = ["Parameters lacks unit", "Parameters has site, which is no argument"]
    assert faults(call) == [*wrong, "no Returns", "no Examples"]


def test_each_property_says_what_it_is():
    ours = [name for name in PUBLIC if name.partition(".")[0] in IN_FULL]
    assert [name for name in ours if not text_of(PUBLIC[name])] == []


@pytest.mark.xdist_group("river")
@pytest.mark.filterwarnings("ignore::cqbayes.FitWarning")
@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if ">>>" in text_of(value)])
def test_the_examples_run(name, example_fit, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).parent / "saved" / "paper-v1.nc", "nuts.nc")  # for what needs chains
    names = {"cq": cq, "np": np, "pd": pd, "record": example_fit.record, "fit": example_fit}
    test = doctest.DocTestParser().get_doctest(text_of(PUBLIC[name]), names, name, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failures = []
    result = runner.run(test, out=failures.append)
    pyplot.close("all")
    assert not result.failed, "".join(failures)
    assert "+SKIP" not in test.docstring, "Every example must run: make it cheap, in place of +SKIP."
