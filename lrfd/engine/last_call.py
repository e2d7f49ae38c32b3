"""Several criteria ask in turn for the same work at the same points, and one answer serves all."""

import threading
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np


class LastCall(threading.local):
    """Each thread has its own."""

    key: Hashable = None
    arrays: tuple[Any, ...] = ()
    found: Any = None

    def answer(self, key: Hashable, arrays: Iterable[Any], work: Callable[[], Any]) -> Any:
        """What `work` gives, unless the last call had this key and these arrays."""
        copies = tuple(np.array(x) for x in arrays)
        if key != self.key or not all(map(np.array_equal, copies, self.arrays)):
            self.found, self.key, self.arrays = work(), key, copies
        return self.found
