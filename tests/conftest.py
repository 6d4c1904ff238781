import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds rivers/ and formats/, which are not part of the project."""
    folder = os.environ.get("CQBAYES_DATA")
    if not folder:
        pytest.skip("set CQBAYES_DATA to a folder that holds rivers/ and formats/")
    return Path(folder)
