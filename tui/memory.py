"""How the program spares the time that Python and the C library would spend on looking after memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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

    glibc gives each large block back as it is freed, until it has seen a larger one go, of up to 32 MB: see
    M_MMAP_THRESHOLD in mallopt(3). This block is never touched, so elsewhere it costs nothing.
    """
    bytes(30 * 2**20)
