"""How the command ends: one line for an error, and an exit status."""

import errno
import io
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from lrfd.cli.app import app
from lrfd.errors import AnalysisError, InputError
from lrfd.io.output import discard

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
# A file that only this distribution's package of that name has.
_OURS = {"layered": "backcalculation.py", "reliability": "limit_states"}


def run(args: list[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no β
            stream.reconfigure(errors="backslashreplace")
    try:
        _require_own_packages()
        try:
            app(args, prog_name="lrfd")
        finally:
            _flush()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except MemoryError:
        _stop("there is not enough memory: use fewer sections or samples", FAILED)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        discard(sys.stdout)
        _stop(f"the output cannot be written: {error.strerror}", BAD_INPUT)
    except Exception as error:
        status = _status(error)
        if status is None:
            raise
        _stop(str(error), status)
    sys.exit(0)


def _flush() -> None:
    """Now, since a failure as Python exits would be a traceback."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        discard(sys.stdout)


def _require_own_packages() -> None:
    for name, marker in _OURS.items():
        spec = find_spec(name)
        origin = Path(spec.origin) if spec and spec.origin else None
        # Installing one over the other mixes their files, so the entry point is checked too.
        if not (origin and (origin.parent / marker).exists() and _is_ours(origin)):
            _stop(
                f"the package {name!r} ({origin or 'not found'}) is not pavement-lrfd's own, but "
                "an unrelated one of the same name. Install pavement-lrfd in a new virtual "
                "environment, or rename that file if it is yours",
                FAILED,
            )


def _is_ours(origin: Path) -> bool:
    return origin.name == "__init__.py" and b"InputError" in origin.read_bytes()


def _status(error: Exception) -> int | None:
    import layered
    import reliability as rel

    if isinstance(error, InputError | rel.InputError | layered.InputError):
        return BAD_INPUT
    if isinstance(error, AnalysisError | rel.AnalysisError | layered.AccuracyError):
        return FAILED
    return None


def _stop(message: str, status: int) -> NoReturn:
    print("error:", "".join(c if c.isprintable() else " " for c in message), file=sys.stderr)
    sys.exit(status)
