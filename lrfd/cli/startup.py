"""Most of a short run goes on imports, so the command puts off those that it will not use."""

import sys
from importlib import import_module
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy imports these along with all of NumPy's names, and Numba imports YAML if it is installed.
_UNUSED = ("numpy.f2py", "numpy.testing", "numpy.fft", "numpy.polynomial", "yaml")


def defer_unused_imports() -> None:
    """Each module then runs only when something in it is first used."""
    for name in _UNUSED:
        spec = None if name in sys.modules else find_spec(name)
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            parent, _, child = name.rpartition(".")
            if parent:
                setattr(import_module(parent), child, module)


def import_sympy() -> None:
    """Before the package's own modules, from deep within which it takes 0.1 s longer.

    CPython keeps its frames in blocks, and SymPy's import would cross the end of one 15,000 times.
    """
    import_module("sympy.sets.handlers.intersection")
