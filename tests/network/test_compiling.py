import numba
import pytest
from filelock import FileLock, Timeout
from numba.core.caching import IndexDataCacheFile

from cqbayes.network import compiling
from cqbayes.network.jobs import Settings

SETTINGS = Settings({"name": "paper"}, "stationary", True, 500, 1)


@pytest.fixture
def locked(monkeypatch, tmp_path):
    """Whether another process would have to wait."""
    monkeypatch.setattr(compiling, "_folder", lambda: tmp_path)

    def check():
        try:
            for path in tmp_path.glob("*.lock"):
                with FileLock(path, blocking=False):
                    pass
        except Timeout:
            return True
        return False

    return check


def test_numba_saves_only_under_the_lock(locked, monkeypatch):
    during = []
    monkeypatch.setattr(IndexDataCacheFile, "save", lambda *_: during.append(locked()))
    inner = numba.njit(cache=True)(lambda x: x + 1)
    outer = numba.njit(cache=True)(lambda x: 2 * inner(x))
    with compiling.one_writer():
        assert outer(1) == 4
        assert not locked()
    assert during == [True, True]


def test_a_failed_compilation_frees_the_lock(locked):
    with compiling.one_writer():
        with pytest.raises(numba.TypingError):
            numba.njit(lambda x: x.nothing)(1)
        assert not locked()


def test_fits_run_alone_until_one_of_that_model_succeeds(locked):
    with pytest.raises(ZeroDivisionError), compiling.warm_up_first(SETTINGS):
        raise ZeroDivisionError
    held = []
    for settings in (SETTINGS, SETTINGS, Settings({"name": "river"}, "conditional", True, 500, 1)):
        with compiling.warm_up_first(settings):
            held.append(locked())
    assert held == [True, False, True]
