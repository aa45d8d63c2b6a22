"""Fields that have one value in every record, made known to the compiler.

numba compiles once for each type of argument, and a record's type is its fields. So a view of the
records gets a further field named `states=1`, and reading `states` there compiles to the number.
"""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np

from transforms.formulas.records import Record, fields

Constants = Mapping[type[Record], Mapping[str, float]]
Arguments = TypeVar("Arguments")


def with_constants(given: Arguments, constants: Constants) -> Arguments:
    """The same memory, for compiled code that takes these values on trust. Tuples are entered."""
    if isinstance(given, tuple):
        return cast(Arguments, type(given)(*(with_constants(it, constants) for it in given)))
    if isinstance(given, np.ndarray):
        for kind, values in constants.items():
            if given.dtype.names == tuple(fields(kind)):
                return cast(Arguments, given.view(_marked(given.dtype, values)))
    return given


def _marked(record: np.dtype, values: Mapping[str, float]) -> np.dtype:
    places = dict(record.fields or {})
    for name, value in values.items():
        places[f"{name}={value!r}"] = places[name]
    formats, offsets = zip(*places.values(), strict=True)
    layout: Any = {"names": list(places), "formats": formats, "offsets": offsets}
    return cast(np.dtype, np.dtype(layout | {"itemsize": record.itemsize}, align=True))
