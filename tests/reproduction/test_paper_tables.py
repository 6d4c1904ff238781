import subprocess
import sys

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from cqbayes import reproduction
from cqbayes.commands.reproduce import reproduce
from cqbayes.paper.published import published
from cqbayes.reproduction.quadrature import with_paper_rule
from cqbayes.reproduction.resolution import merged
from cqbayes.theory.floods import FloodModel


@pytest.fixture(scope="module")
def tables():
    return reproduction.paper_tables()


@pytest.fixture(scope="module")
def scheme():
    return reproduction.scheme_tests(40_000, 0.1, random_seed=1).droplevel(["table", "step"])


def test_the_papers_quadrature_gives_its_last_digits(tables):
    rest = tables.drop("Table 6", level="table")
    last_digit = 10.0 ** -rest["published"].str.partition(".")[2].str.len()
    assert len(rest) == 46
    assert (abs(rest["quadrature"] - rest["published"].astype(float)) <= last_digit).all()


def test_table_6_is_within_the_rounding_of_table_4(tables):
    halves = np.array([5e-4, 5e-4, 5e-4, 5e-7, 5e-5])
    corners = np.reshape(np.meshgrid(*[[-1, 1]] * 5), (5, -1)) * halves[:, None]
    rounded = FloodModel(*(np.array(list(vars(published("TN").floods).values()))[:, None] + corners))
    for quantity, row in tables.loc["Table 6"].iterrows():
        values = getattr(rounded, quantity.removeprefix("discharge ").replace(" ", "_"))()
        assert values.min() < float(row["published"]) < values.max()
        assert values.min() < row["exact"] < values.max()


def test_the_quadrature_loses_the_slowest_recessions(tables):
    theta = with_paper_rule(published("TN").process).discharge.rates._nodes(np)
    assert theta.weights.sum() == pytest.approx(0.9812, abs=1e-4)
    exact = tables.loc["Table 7", "exact"]
    assert exact[["TN λ(0)", "TP λ(0)", "TOC λ(0)"]].tolist() == pytest.approx([10.557, 30.335, 20.512], 1e-4)


def test_the_plain_step_has_the_published_bias_and_the_corrected_one_does_not(scheme):
    row = scheme.loc["variance error, A"]
    assert row["plain"] == pytest.approx(row["published"], abs=row["plain_mc"])
    assert row["corrected"] < 2 * row["corrected_mc"] < row["plain"] / 3
    means = scheme.filter(like="mean error", axis=0)
    assert (means["plain"] < 2 * means["plain_mc"]).all()
    assert scheme.loc["mean hitting time", "plain"] == pytest.approx(0.9203, rel=0.05)


def test_merging_the_quantiles_keeps_their_moments():
    process = with_paper_rule(published("TN").process, 1024)
    whole, moments = process._numbers(), process._numbers()
    moments.rho, moments.theta = merged(moments.rho), merged(moments.theta)
    assert max(moments.rho.rates.size, moments.theta.rates.size) < 0.04 * 1024
    assert moments.variance() == pytest.approx(whole.variance(), rel=0.005)


def test_the_command_prints_every_table(tables, monkeypatch):
    monkeypatch.setattr(reproduction, "paper_tables", lambda: tables)
    app = typer.Typer()
    app.command()(reproduce)
    options = "--simulations --paths 100 --finest 0.01 --river-paths 2 --years 0.1"
    result = CliRunner().invoke(app, options.split())
    assert result.exit_code == 0, result.exception
    for text in "not public", "10.557", "Table 2, 100 paths", "Table A3 (TOC), 2 paths", "±":
        assert text in result.stdout


def test_the_command_is_light_to_import():
    code = "import sys, cqbayes.commands.reproduce; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
