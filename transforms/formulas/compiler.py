"""Turns formulas written for one contract and one year into machine code for a portfolio.

A formula is a plain Python function on numbers and records. For a portfolio, numba compiles that
same source and caches the result on disk. A handful of contracts is done before numba has even
loaded, so there the source runs as it stands.
"""

import hashlib
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from transforms.formulas.access import teach_access
from transforms.formulas.hints import teach_hints
from transforms.formulas.lanes import teach_lanes

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILE_ABOVE = 500
"""Contracts from which loading the cached machine code pays; see docs/performance.md."""

_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,  # formulas allocate nothing: skip refcounting
    "fastmath": {"nnan", "nsz"},  # x + 0·y may become x; nothing is reordered or rounded otherwise
}
_formulas: list[Callable[..., Any]] = []
_registered: set[Callable[..., Any]] = set()
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_lock = threading.Lock()


def formula(function: Function) -> Function:
    """Mark a function as one that compiled code may call. It is returned unchanged."""
    _formulas.append(function)
    return function


def compiled(loop: Function) -> Function:
    """The machine code of a loop over formulas. It runs without Python's global lock."""
    with _lock:
        if loop not in _compiled:
            _compiled[loop] = _compile(cast(FunctionType, loop))
        return cast(Function, _compiled[loop])


def load_compiler() -> None:
    """Start numba, which takes half a second that a large run can spend while it reads."""
    compiled(_nothing)()


def _nothing() -> None:
    pass


def _compile(loop: FunctionType) -> Callable[..., Any]:
    import numba
    from numba.extending import register_jitable

    teach_hints()
    teach_access()
    teach_lanes()
    for function in set(_formulas) - _registered:
        register_jitable(forceinline=True, **_OPTIONS)(function)
        _registered.add(function)
    # numba notices changes in the loop's own file only, so name the cache after all it calls.
    named = FunctionType(loop.__code__, loop.__globals__)
    named.__qualname__ = f"{loop.__name__}_{_fingerprint(loop)[:16]}"
    try:
        machine_code = numba.njit(cache=True, nogil=True, **_OPTIONS)(named)
    except RuntimeError:  # no folder to cache in: compile on every start
        machine_code = numba.njit(nogil=True, **_OPTIONS)(named)
    return cast(Callable[..., Any], machine_code)


def _fingerprint(function: FunctionType) -> str:
    """A digest of a function's code and of the formulas and constants that it names."""
    code = function.__code__
    parts = [code.co_code.hex(), repr(code.co_consts), repr(code.co_names)]
    for name in code.co_names:
        named = function.__globals__.get(name)
        if isinstance(named, FunctionType):
            parts.append(_fingerprint(named))
        elif isinstance(named, int | float):
            parts.append(repr(named))
    return hashlib.sha256("".join(parts).encode()).hexdigest()
