"""How compiled code reads and writes a record's fields.

Each access is tagged with its field. The compiler then knows that writing one field leaves all
others alone, and can keep them in registers. A field marked by `with_constants` is not read at all.
"""

import ast
from functools import cache, partial
from typing import Any

from transforms.formulas.records import Record, fields


def teach_access() -> None:
    """Tell numba of every field of the records defined so far."""
    for kind in Record.__subclasses__():
        for name in fields(kind):
            _teach(name)


@cache
def _teach(name: str) -> None:
    from numba.core.types import Record as RecordType
    from numba.extending import lower_getattr, lower_setattr

    lower_getattr(RecordType, name)(partial(_read, name))
    lower_setattr(RecordType, name)(partial(_write, name))


def _read(name: str, context: Any, builder: Any, kind: Any, record: Any) -> Any:
    from numba.np.arrayobj import record_getattr

    for field in kind.fields:
        if field.startswith(f"{name}="):
            value = ast.literal_eval(field.partition("=")[2])
            return context.get_constant(kind.typeof(name), value)
    value = record_getattr(context, builder, kind, record, name)
    _tag(builder, "load", kind, name)
    return value


def _write(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    from numba.np.arrayobj import record_setattr

    record_setattr(context, builder, signature, arguments, name)
    _tag(builder, "store", signature.args[0], name)


def _tag(builder: Any, operation: str, kind: Any, name: str) -> None:
    """Give the last such instruction LLVM's `tbaa`, unless the record is another program's."""
    names = {it for it in kind.fields if "=" not in it}
    if ours := next((it for it in Record.__subclasses__() if fields(it).keys() == names), None):
        node = builder.module.add_metadata
        field = node([f"{ours.__name__}.{name}", node(["surplus"])])
        last = next(it for it in reversed(builder.block.instructions) if it.opname == operation)
        last.set_metadata("tbaa", node([field, field, _no_offset()]))


def _no_offset() -> Any:
    from llvmlite.ir import IntType

    return IntType(64)(0)
