"""Records: what formulas read and write, and their passage from and to Polars.

Compiled code sees a list of records as a NumPy structured array, plain Python as a list of objects.
"""

from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

_BLOCK = 4096  # rows that fit the processor's cache while they are turned into columns
_POLARS = {float: pl.Float64, int: pl.Int64, bool: pl.Boolean}


class Record:
    """Annotated fields of type float, int or bool, which start at zero."""

    def __init_subclass__(cls) -> None:
        for name, kind in cls.__annotations__.items():
            setattr(cls, name, kind())


R = TypeVar("R", bound=Record)


def fields(kind: type[Record]) -> dict[str, type]:
    """A record's fields and their types."""
    return kind.__annotations__


def blank(kind: type[R], count: int, compiled: bool) -> list[R]:
    """`count` records of zeros."""
    if compiled:
        return cast(list[R], np.zeros(count, np.dtype(list(fields(kind).items()), align=True)))
    return [kind() for _ in range(count)]


def from_frame(kind: type[R], frame: pl.DataFrame, compiled: bool) -> list[R]:
    """A record per row. A null is a lookup that failed, and is never read as zero."""
    columns = [frame[name].cast(_POLARS[it]) for name, it in fields(kind).items()]
    if missing := [column.name for column in columns if column.has_nulls()]:
        raise ValueError(f"{kind.__name__} lacks values for {missing}")
    records = blank(kind, frame.height, compiled)
    if compiled:
        arrays = {column.name: column.to_numpy() for column in columns}
        _copy(list(arrays), arrays, records, frame.height)
    else:
        for record, row in zip(records, pl.DataFrame(columns).iter_rows(named=True), strict=True):
            vars(record).update(row)
    return records


def to_frame(kind: type[R], records: list[R]) -> pl.DataFrame:
    """A row per record."""
    arrays: dict[str, np.ndarray]
    if isinstance(records, np.ndarray):
        arrays = {name: np.empty(len(records), it) for name, it in fields(kind).items()}
        _copy(list(arrays), records, arrays, len(records))
    else:
        arrays = {
            name: np.array([getattr(record, name) for record in records], it)
            for name, it in fields(kind).items()
        }
    return pl.DataFrame([pl.Series(name, it) for name, it in arrays.items()])


def numbers(values: np.ndarray, compiled: bool) -> Any:
    """An array as formulas index it fastest."""
    return values if compiled else values.tolist()


def _copy(names: list[str], source: Any, target: Any, count: int) -> None:
    pairs = [(source[name], target[name]) for name in names]
    for start in range(0, count, _BLOCK):
        block = slice(start, start + _BLOCK)
        for origin, destination in pairs:
            destination[block] = origin[block]
