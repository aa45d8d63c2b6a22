"""Numbers that record what is done to them, so that a formula can show its own working.

Adding a plain 0 or multiplying by a plain 1 leaves no trace, and a product with a plain 0 is one.
So what does not apply to a contract drops out of its formulas.
"""

import builtins
import math
import operator
from collections.abc import Callable
from itertools import count
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

from transforms.formulas.records import Record

Function = TypeVar("Function", bound=Callable[..., Any])

_serial = count()


class Number(float):
    """A float that knows its `operation` and `operands`. A "=" or "result" has a `label`."""

    __slots__ = ("label", "operands", "operation", "serial")
    operation: str
    operands: tuple[float, ...]
    label: Any
    serial: int

    @classmethod
    def of(cls, value: float, operation: str, *operands: float, label: Any = None) -> "Number":
        """The result of an operation."""
        number = cls(value)
        number.operation, number.operands = operation, operands
        number.label, number.serial = label, next(_serial)
        return number

    def __add__(self, other: float) -> float:
        return _apply("+", self, other)

    def __radd__(self, other: float) -> float:
        return _apply("+", other, self)

    def __sub__(self, other: float) -> float:
        return _apply("−", self, other)

    def __rsub__(self, other: float) -> float:
        return _apply("−", other, self)

    def __mul__(self, other: float) -> float:
        return _apply("×", self, other)

    def __rmul__(self, other: float) -> float:
        return _apply("×", other, self)

    def __truediv__(self, other: float) -> float:
        return _apply("/", self, other)

    def __rtruediv__(self, other: float) -> float:
        return _apply("/", other, self)

    def __neg__(self) -> float:
        return Number.of(-float(self), "negative", self)


_OPERATIONS = {"+": operator.add, "−": operator.sub, "×": operator.mul, "/": operator.truediv}


def _is(value: float, plain: float) -> bool:
    return not isinstance(value, Number) and value == plain


def _apply(sign: str, left: float, right: float) -> float:
    if _is(right, 0 if sign in "+−" else 1):
        return left
    if _is(left, 0):
        return {"+": right, "−": -right}.get(sign, 0.0)
    if sign == "×" and (_is(left, 1) or _is(right, 0)):
        return right
    value = _OPERATIONS[sign](float(left), float(right))
    if sign == "/" and _is(right, 100) and getattr(left, "operation", "") == "cents":
        return Number.of(value, "round", cast(Number, left).operands[0], 2)
    return Number.of(value, sign, left, right)


def labelled(value: float, label: Any) -> Number:
    """`value` under a name: a given one, unless it is a `Number` that was derived."""
    return Number.of(value, "=", *[value] * isinstance(value, Number), label=label)


def watch(record: Record, label: Callable[[str], Any]) -> None:
    """From now on, each `Number` that a formula stores in the record is labelled by its field."""
    record.__class__ = _watched(type(record))
    vars(record)["_label"] = label


_WATCHED: dict[type, type] = {}


def _watched(kind: type) -> type:
    def store(record: Any, field: str, value: Any) -> None:
        if isinstance(value, Number) and value is not getattr(record, field):
            if value.operation == "result":  # the field's name is better than the formula's
                value.operation, value.label = "=", record._label(field)
            else:
                value = labelled(value, record._label(field))
        vars(record)[field] = value

    if kind not in _WATCHED:
        _WATCHED[kind] = type(kind.__name__, (kind,), {"__setattr__": store})
    return _WATCHED[kind]


def _recorded(function: Callable[..., Any], operation: str) -> Callable[..., Any]:
    def call(*operands: Any) -> Any:
        if not any(isinstance(it, Number) for it in operands):
            return function(*operands)
        return Number.of(function(*map(float, operands)), operation, *operands)

    return call


def recording(function: Function, label: Callable[[str, tuple[Any, ...]], Any]) -> Function:
    """A copy of a formula, and of all that it calls, for `Number`s.

    What each returns is labelled by its name and arguments.
    """
    copies: dict[Callable[..., Any], Callable[..., Any]] = {}
    recorded = {
        "max": _recorded(builtins.max, "max"),
        "min": _recorded(builtins.min, "min"),
        "math": SimpleNamespace(**vars(math) | {"pow": _recorded(math.pow, "^")}),
    }

    def named(result: Any, name: str, arguments: tuple[Any, ...]) -> Any:
        if isinstance(result, tuple) and hasattr(result, "_fields"):
            own = zip(result, result._fields, strict=True)
            return type(result)(*(named(it, f"{name}_{field}", arguments) for it, field in own))
        if isinstance(result, tuple):
            return tuple(named(it, f"{name}_{k}", arguments) for k, it in enumerate(result, 1))
        if isinstance(result, Number) and result.label is None:
            return Number.of(result, "result", result, label=label(name, arguments))
        return result

    def copy(original: FunctionType) -> Callable[..., Any]:
        if original.__name__ == "whole_cents":
            return _recorded(original, "cents")
        if original not in copies:
            scope = original.__globals__ | recorded
            body = FunctionType(original.__code__, scope, closure=original.__closure__)
            copies[original] = lambda *given: named(body(*given), original.__name__, given)
            for name in original.__code__.co_names:
                if isinstance(called := original.__globals__.get(name), FunctionType):
                    scope[name] = copy(called)
        return copies[original]

    return cast(Function, copy(cast(FunctionType, function)))
