"""The tests run as the command does, which saves a fifth of their time."""

import gc
import os

# Two jobs already fill the cores, and idle BLAS threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Each search for garbage would walk all that SymPy and Numba hold.
gc.set_threshold(200_000, 50, 100)
