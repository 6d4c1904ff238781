import pytest

from cqbayes.readers.inspection import inspect_file


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def flow(write):
    """The facts of a discharge file with this content, its notes joined."""
    return lambda content, **options: _facts(write, content, True, options)


@pytest.fixture
def samples(write):
    return lambda content, **options: _facts(write, content, False, options)


def _facts(write, content, flow, options):
    source = write(content) if isinstance(content, str | bytes) else content
    facts = inspect_file(source, flow=flow, **options)
    return facts | {"notes": " ".join(facts["notes"])}
