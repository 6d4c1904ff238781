import os
from pathlib import Path

import pytest
from hypothesis import settings
from records import synthetic

import cqbayes as cq

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds rivers/ and formats/, which are not part of the project."""
    folder = os.environ.get("CQBAYES_DATA")
    if not folder:
        pytest.skip("set CQBAYES_DATA to a folder that holds rivers/ and formats/")
    return Path(folder)


@pytest.fixture(scope="session")
def river_fit():
    """A quick fit of the river model to a synthetic record, saved in format version 1."""
    return cq.load(Path(__file__).parent / "saved" / "river-v1.nc")


@pytest.fixture(scope="session")
def paper_fit():
    """A NUTS fit of the paper's model to the same record, with the stationary likelihood."""
    return cq.load(Path(__file__).parent / "saved" / "paper-v1.nc")


@pytest.fixture(scope="session")
def example_fit():
    """The ``fit`` of the manual's and the docstrings' examples. Its users join the xdist group "river"."""
    return cq.fit(synthetic(years=6, every=14), quick=True, draws=50, random_seed=1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The report's tests share rendered reports, so one worker takes them all."""
    for item in items:
        if item.path.parent.name == "reporting":
            item.add_marker(pytest.mark.xdist_group("reporting"))
