"""How the program spares the time that Python and the C library would spend on looking after memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_LARGE_BLOCK_BYTES = 30 * 2**20


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes a great many objects and no cycles, which the collector would sweep in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def keep_freed_memory() -> None:
    """Have large arrays reuse the memory of those before them, instead of fresh pages from the system.

    glibc gives each large block back as it is freed, until it has seen a larger one go, up to 32 MB: see
    M_MMAP_THRESHOLD in mallopt(3). The blocks are never touched, so elsewhere this costs nothing.
    """
    import numpy as np

    for _ in range(2):
        np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)
