import gc
import time

import numba
import pytest

from tls_lk.common import progress
from tls_lk.periodogram.settings import thread_count


def compile_a_kernel(module):
    def double(value):
        return 2 * value

    double.__module__ = module
    assert numba.njit(double)(2) == 4


@pytest.mark.parametrize(("module", "is_said"), [("tls_lk.engine.sweep", True), (__name__, False)])
def test_the_progress_line_says_when_our_kernels_are_compiled(module, is_said, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    with progress.reporting(True) as report:
        compile_a_kernel(module)
        time.sleep(0.11)  # the least interval between two lines
        report(0.5)
    assert ("Compiling" in capsys.readouterr().err) == is_said


def test_a_users_generated_function_still_compiles():
    generated = {}
    exec("def double(value): return 2 * value", generated)
    assert generated["double"].__module__ is None
    assert numba.njit(generated["double"])(2) == 4


@pytest.mark.parametrize("is_collecting", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(is_collecting):
    (gc.enable if is_collecting else gc.disable)()
    try:
        compile_a_kernel("tls_lk.engine.sweep")
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()


def test_the_default_threads_keep_to_the_limits_that_joblib_finds(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # read beside a container's quota, which a test cannot set
    assert (thread_count(None), thread_count(3)) == (1, 3)
