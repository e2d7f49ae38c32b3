"""A Dask cluster as the executor of an analysis."""

import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from lrfd.errors import AnalysisError, InputError

_PATIENCE = 10  # seconds, for the scheduler to answer
_PACKAGE = "pavement-lrfd"


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(f'--scheduler needs Dask: pip install "{_PACKAGE}[dask]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty, but must be such as tcp://127.0.0.1:8786")
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    with client:
        _require_same_version(client)
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError) as error:
            raise AnalysisError(f"the cluster at {address} did not finish: {error}") from None


def _require_same_version(client: Any) -> None:
    """Another version could give other numbers."""
    try:
        theirs = client.run(version, _PACKAGE)
    except PackageNotFoundError:
        raise InputError(f"--scheduler: a worker does not have {_PACKAGE} installed") from None
    if not theirs:
        print("Waiting for the cluster's first worker...", file=sys.stderr)
    for worker, installed in theirs.items():
        if installed != version(_PACKAGE):
            raise InputError(
                f"--scheduler: the worker at {worker} has {_PACKAGE} {installed}, "
                f"but this is {version(_PACKAGE)}"
            )
