"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from lrfd.errors import InputError

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def require_writable(path: Path) -> None:
    """Fail now, if writing would fail after a long run."""
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, but must be a file to write")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {str(path.parent)!r} to write it in")
        if _is_stream(path):
            return
        if path.exists():
            # On Windows, this fails while a spreadsheet has the file open.
            path.open("ab").close()
        with _draft(path.resolve()) as draft:
            draft.touch(exist_ok=False)


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A file that takes the place of `path` only if the block finishes."""
    require_writable(path)
    with _explained(path):
        if _is_stream(path):
            with path.open("w", encoding=encoding, newline="") as file:
                yield file
            return
        target = path.resolve()
        with _draft(target) as draft:
            with draft.open("x", encoding=encoding, newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def discard(stream: TextIO) -> None:
    """What is left for a stream that takes no more. Python would try it again as it exits."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written to, not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """A name beside `path`. Its file is removed afterwards, even if the process is told to end."""
    draft = path.with_name(f".lrfd-{secrets.token_hex(8)}.tmp")

    def remove_and_end(number: int, _: object) -> None:
        draft.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    # Only the main thread can catch a signal, and a program's own handlers are left alone.
    main = threading.current_thread() is threading.main_thread()
    caught = [x for x in _ENDINGS if main and signal.getsignal(x) is signal.SIG_DFL]
    for number in caught:
        signal.signal(number, remove_and_end)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: the file cannot be written: {error.strerror}") from None
