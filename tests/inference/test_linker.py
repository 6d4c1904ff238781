import pickle

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode, get_mode

from cqbayes.sampling.linker import Linker


def compiled(offset):
    left, right = pt.dmatrices("left", "right")
    mode = Mode(Linker(), get_mode("NUMBA").provided_optimizer)
    return pytensor.function([left, right], pt.exp(left.T @ right) + offset * np.arange(3.0), mode=mode)


@pytest.mark.parametrize("offset", [1.0, 2.0])
def test_graphs_that_differ_in_a_constant_keep_their_own_code(offset):
    left, right = np.random.default_rng(1).random((2, 4, 3))
    compiled(3.0 - offset)(left, right)
    function = pickle.loads(pickle.dumps(compiled(offset)))
    assert function(left, right) == pytest.approx(np.exp(left.T @ right) + offset * np.arange(3.0))


def test_a_graph_is_compiled_once_and_frees_the_interpreter():
    square = np.eye(3)
    compiled(5.0)(square, square)
    again = compiled(5.0)
    again(square, square)
    code = again.vm.jit_fn
    assert (sum(code.stats.cache_hits.values()), sum(code.stats.cache_misses.values())) == (1, 0)
    assert code.targetoptions["nogil"]


def test_fresh_code_cannot_call_copies_that_were_compiled_earlier():
    """A weak definition gives way to an earlier one, which cached code in a new process does not have."""
    square = np.eye(3)
    with pytensor.config.change_flags(numba__cache=False):
        function = compiled(7.0)
        function(square, square)
    (code,) = function.vm.jit_fn.inspect_llvm().values()
    assert "define internal" in code
    assert "define linkonce_odr" not in code
