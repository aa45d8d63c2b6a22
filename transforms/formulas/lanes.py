"""Several numbers side by side, on which compiled formulas work in one instruction.

A formula needs no change for that, as long as it only asks whether all lanes equal a number, or
whether any is not zero. As plain Python, a list of lanes is an ordinary list.
"""

import math
import operator
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

from transforms.formulas import records
from transforms.formulas.records import Record, fields

R = TypeVar("R", bound=Record)
Item = TypeVar("Item")

_WIDTH = 4
_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}


def width(compiled: bool) -> int:
    """How many numbers lie side by side."""
    return _WIDTH if compiled else 1


def zeros(count: int, compiled: bool) -> Any:
    """`count` lanes of zeros."""
    return np.zeros((count, _WIDTH)) if compiled else [0.0] * count


def packed(kind: type[R], rows: list[R], compiled: bool) -> list[R]:
    """Records of floats, `width` of them in each. Their number must be a multiple of that."""
    if not compiled:
        return rows
    lanes = np.empty(len(rows) // _WIDTH, [(name, float, _WIDTH) for name in fields(kind)])
    for name in fields(kind):
        lanes[name] = cast(Any, rows)[name].reshape(-1, _WIDTH)
    return cast(list[R], lanes)


def unpacked(kind: type[R], lanes: list[R]) -> list[R]:
    """The reverse."""
    if not isinstance(lanes, np.ndarray):
        return lanes
    rows: Any = records.blank(kind, _WIDTH * len(lanes), True)
    for name in fields(kind):
        rows[name] = lanes[name].ravel()
    return cast(list[R], rows)


def in_lanes(items: list[Item]) -> list[Item]:
    """How a formula takes up what `zeros` or `packed` gave."""
    return items


@cache
def teach_lanes() -> None:
    """Give numba the type, its arithmetic, and `in_lanes`."""
    from llvmlite import ir
    from numba.core import types
    from numba.core.typeconv import Conversion
    from numba.core.typing.templates import AbstractTemplate, infer_global, signature
    from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

    vector = ir.VectorType(ir.DoubleType(), _WIDTH)

    def takes(_: Any, __: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None

    kind = type("Lanes", (types.Type,), {"can_convert_from": takes})
    lanes = kind("Lanes")
    register_model(kind)(lambda manager, it: models.PrimitiveModel(manager, it, vector))

    def spread(context: Any, builder: Any, given: Any, _: Any, number: Any) -> Any:
        number, filled = context.cast(builder, number, given, types.float64), vector(None)
        for k in range(_WIDTH):
            filled = builder.insert_element(filled, number, ir.IntType(32)(k))
        return filled

    def define(function: Any, count: int, result: Any, code: Any) -> None:
        def generic(_: Any, arguments: Any, __: Any) -> Any:
            fits = len(arguments) == count and lanes in arguments
            return signature(result, *[lanes] * count) if fits else None

        infer_global(function)(type("OnLanes", (AbstractTemplate,), {"generic": generic}))
        lower_builtin(function, *[kind] * count)(lambda _, builder, __, its: code(builder, *its))

    def every(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("==", left, right), ir.IntType(_WIDTH))
        return builder.icmp_signed("==", bits, bits.type(-1))

    def power(builder: Any, base: Any, exponent: Any) -> Any:
        form = ir.FunctionType(vector, [vector, vector])
        function = builder.module.declare_intrinsic(f"llvm.pow.v{_WIDTH}f64", fnty=form)
        return builder.call(function, [base, exponent])

    lower_cast(types.Number, kind)(spread)
    for name, instruction in _INSTRUCTIONS.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            define(function, 2, lanes, getattr(ir.IRBuilder, instruction))
    define(min, 2, lanes, lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))
    define(math.pow, 2, lanes, power)
    define(operator.eq, 2, types.boolean, every)
    define(bool, 1, types.boolean, lambda code, it: code.not_(every(code, it, vector(None))))

    bytes_only = property(lambda it: np.dtype(f"V{it.size}"))  # NumPy has no name for lanes
    of_lanes = type("RecordOfLanes", (types.Record,), {"dtype": bytes_only})
    register_model(of_lanes)(models.RecordModel)

    def retyped(items: Any) -> Any:
        item = lanes
        if isinstance(record := items.dtype, types.Record):
            places = [(it, {"type": lanes, "offset": record.offset(it)}) for it in record.fields]
            item = of_lanes(places, record.size, aligned=False)
        return types.Array(item, 1, "C", aligned=False)

    type_callable(in_lanes)(lambda _: lambda items: retyped(items))
    lower_builtin(in_lanes, types.Array)(_viewed)


def _viewed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    given = context.make_array(signature.args[0])(context, builder, arguments[0])
    view = context.make_array(signature.return_type)(context, builder)
    count, size = (builder.extract_value(it, 0) for it in (given.shape, given.strides))
    data = builder.bitcast(given.data, view.data.type)
    context.populate_array(
        view, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
    )
    return view._getvalue()
