"""The cache of machine code mends itself, and Numba's private options are optional."""

import runpy

import numba
import pytest
from numba.core import caching

from layered.kernels import compiler

SOURCE = """
from layered.kernels.compiler import compiled, inner

@inner()
def half(x):
    return x / 2

@compiled
def quarter(x):
    return half(half(x))
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Each call defines the function anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "kernels.py"), run_name="__main__")["quarter"]


@pytest.mark.parametrize("content", [b"", b"\x80\x04garbage"])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_written_again(fresh, tmp_path, files, content):
    fresh()(1.0)
    (damaged,) = tmp_path.rglob(files)
    damaged.write_bytes(content)
    assert fresh()(2.0) == 0.5
    again = fresh()
    assert (again(4.0), sum(again.stats.cache_hits.values())) == (1, 1)


def test_a_cache_that_cannot_be_written(fresh, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert fresh()(2.0) == 0.5


def test_options_that_numba_refuses_are_left_out(fresh, monkeypatch):
    njit = numba.njit

    def strict(**options):
        if "no_cfunc_wrapper" in options:
            raise KeyError("Unrecognized options")
        return njit(**options)

    assert compiler._jit(lambda x: x + 1, {}, {"no_such_option": True})(1) == 2
    monkeypatch.setattr(numba, "njit", strict)
    assert fresh()(2.0) == 0.5
