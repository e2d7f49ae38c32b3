"""How the inner loops are compiled, and the notice that a first run prints."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered only where `reorder` asks for it: the kernel's formulas are arranged to
# avoid cancellation. Results are checked for NaN outside compiled code.
_FAST_MATH = {"contract", "nsz", "nnan", "ninf"}


class _QuickCache(FunctionCache):
    """Loads machine code without importing all of Numba's compiler, which takes 0.25 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        cache: Any = super()
        try:
            rtsys.initialize(target_context)
            return cache._load_overload(sig, target_context)
        except Exception:  # these are not public, so Numba's own way remains
            return cache.load_overload(sig, target_context)


def compiled(function: Function) -> Function:
    """An entry point from Python: cached on disk, and run without the GIL."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    options["no_cfunc_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no folder is writable, so every process compiles for itself
        dispatcher._cache = _QuickCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, dispatcher)


def inner(*, reorder: bool = False) -> Callable[[Function], Function]:
    """A helper of compiled code. It allocates nothing, so it needs no reference counting."""
    options: dict[str, Any] = {
        "error_model": "numpy",
        "fastmath": _FAST_MATH | {"reassoc"} if reorder else _FAST_MATH,
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,
    }
    return cast(Callable[[Function], Function], numba.njit(**options))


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
