"""What only a program that owns its process may do, for a quick start and a clean end."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_UNUSED = ("pandas", "hypothesis")
"""pandera would load these at length if they are installed, though no command needs them."""

_MALLOPT = {-1: 1 << 30, -2: 64 << 20, -3: 32 << 20}
"""glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes."""


class _Absent:
    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in _UNUSED:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


@contextmanager
def own_process() -> Iterator[None]:
    """Around the whole program.

    It ends once threads and exit handlers have. The interpreter's own teardown is slow, and can
    abort where a library's background thread is in native code, which would spoil the exit status.
    """
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    sys.setswitchinterval(0.0005)  # or a thread that imports starves those that feed Polars
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")  # partitions need no streaming
    _reuse_memory()
    sys.meta_path.insert(0, _Absent)
    status: list[int] = []
    atexit.register(_leave, status)  # the first to be registered is the last to run
    try:
        yield
    except SystemExit as end:
        if isinstance(end.code, int):
            status.append(end.code)
        raise


def _reuse_memory() -> None:
    """Keep what one partition frees for the next: the system would take it back and clear it."""
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:2500,muzzy_decay_ms:0")  # Polars'
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):  # NumPy's
        for option, value in _MALLOPT.items():
            libc.mallopt(option, value)


def _leave(status: list[int]) -> None:
    with suppress(OSError):  # which the teardown will report
        sys.stdout.flush()
        sys.stderr.flush()
        if status:
            os._exit(status[0])
