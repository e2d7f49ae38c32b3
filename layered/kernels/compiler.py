"""How the inner loops are compiled, and the notice that a first run prints."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime.nrt import rtsys
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered only where `reorder` asks for it: the kernel's formulas are arranged to
# avoid cancellation. Results are checked for NaN outside compiled code.
_FAST_MATH = {"contract", "nsz", "nnan", "ninf"}


class _Cache(FunctionCache):
    """It mends itself, since a cache must never stop a run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        cache: Any = super()
        # This spares importing all of Numba's compiler, which takes 0.25 s, but is not public.
        with suppress(Exception):
            rtsys.initialize(target_context)
            return cache._load_overload(sig, target_context)
        with suppress(Exception):
            return cache.load_overload(sig, target_context)
        with suppress(OSError):  # a file is damaged, so the function is compiled and saved anew
            cache.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        cache: Any = super()
        with suppress(Exception):  # a full disk, or a folder that is not ours
            cache.save_overload(sig, data)


def _jit(function: Function, documented: dict[str, Any], others: dict[str, Any]) -> Any:
    """The other options only make it quicker, so any that Numba refuses are left out."""
    known = {key: value for key, value in others.items() if hasattr(CPUTargetOptions, key)}
    try:
        return numba.njit(**documented, **known)(function)
    except (KeyError, TypeError, ValueError):
        return numba.njit(**documented)(function)


def compiled(function: Function) -> Function:
    """An entry point from Python: cached on disk, and run without the GIL."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    dispatcher = _jit(function, options, {"no_cfunc_wrapper": True})
    with suppress(RuntimeError, OSError):  # no folder is writable, so every process compiles
        dispatcher._cache = _Cache(function)  # type: ignore[no-untyped-call]
    return cast(Function, dispatcher)


def inner(*, reorder: bool = False) -> Callable[[Function], Function]:
    """A helper of compiled code. It allocates nothing, so it needs no reference counting."""
    options = {
        "error_model": "numpy",
        "fastmath": _FAST_MATH | {"reassoc"} if reorder else _FAST_MATH,
    }
    others = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,
    }
    return partial(_jit, documented=options, others=others)


class _Notice(event.Listener):
    """Explains the pause, once. Numba sends this event only when its cache has no entry."""

    said = False

    def on_start(self, started: Any) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.said and module.startswith("layered.") and sys.stderr is not None:
            self.said = True
            print("Compiling the layered solver for this computer, once only...", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def aligned(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """An empty array that starts on a cache line. NumPy's own make every vector straddle two."""
    size = math.prod(shape)
    room = np.empty(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)


def aligned_copy(array: NDArray[np.float64]) -> NDArray[np.float64]:
    copy = aligned(array.shape)
    copy[...] = array
    return copy
