"""Reliability-based design of pavements, in N, mm and MPa."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lrfd import empirical as empirical
    from lrfd import plots as plots
    from lrfd._api import *  # noqa: F403

    __version__: str
else:

    def __getattr__(name: str) -> object:
        """Import the library on first use, so that `lrfd --help` does not wait for it."""
        if name == "__version__":
            return import_module("importlib.metadata").version("pavement-lrfd")
        if name in ("plots", "empirical"):
            return import_module(f"lrfd.{name}")
        if name == "__all__" or not (name.startswith("_") or name in _SUBMODULES):
            api = import_module("lrfd._api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'lrfd' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("lrfd._api").__all__, "empirical", "plots"]

    _SUBMODULES = (
        *("analyses", "cli", "display", "engine", "errors"),
        *("examples", "guides", "io", "models", "report"),
        *("diagnostics", "distress", "history", "observations", "response", "threads", "ties"),
    )
