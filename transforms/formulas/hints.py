"""Hints that make compiled formulas faster. They change no result; as Python they do nothing."""

from functools import cache
from typing import Any, TypeVar

from transforms.formulas.records import Record

R = TypeVar("R", bound=Record)

_CACHE_LINE = 64


def frozen(record: R) -> R:
    """A record that nobody changes while the caller reads it, so it can stay in registers."""
    return record


def fetch(records: list[R], row: int) -> None:
    """Start to load a record that will soon be needed. The row need not exist."""


@cache
def teach_hints() -> None:
    """Give numba the machine code of both."""
    from numba.core import types
    from numba.extending import lower_builtin, type_callable

    type_callable(frozen)(lambda _: lambda record: record)
    type_callable(fetch)(lambda _: lambda records, row: types.none)
    lower_builtin(frozen, types.Record)(_copy_to_stack)
    lower_builtin(fetch, types.Array, types.Integer)(_prefetch)


def _copy_to_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from numba.core import cgutils

    private = cgutils.alloca_once(builder, arguments[0].type.pointee)
    private.align = 8
    cgutils.raw_memcpy(builder, private, arguments[0], cgutils.intp_t(signature.args[0].size), 1)
    return private


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from llvmlite.ir import FunctionType, VoidType
    from numba.core import cgutils

    kind, (records, row), whole = signature.args[0], arguments, cgutils.int32_t
    record = builder.gep(context.make_array(kind)(context, builder, records).data, [row])
    start, size = builder.bitcast(record, cgutils.voidptr_t), kind.dtype.size
    form = FunctionType(VoidType(), [start.type, whole, whole, whole])
    prefetch = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
    for offset in (*range(0, size, _CACHE_LINE), size - 1):
        line = builder.gep(start, [cgutils.intp_t(offset)])
        builder.call(prefetch, [line, whole(0), whole(3), whole(1)])  # to read, to keep, data
    return context.get_dummy_value()
