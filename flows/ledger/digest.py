"""Digests of a run's content. docs/audit.md states the encoding, which must never change."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl


def table_digest(
    table: str, names: Sequence[str], batches: Iterable[pl.DataFrame]
) -> dict[str, Any]:
    """A row of `run_tables`. It does not depend on how the rows are cut into batches."""
    streams = {name: [hashlib.sha256() for _ in range(3)] for name in names}
    rows = 0
    for batch in batches:
        rows += batch.height
        for name, (nulls, numbers, texts) in streams.items():
            column = batch[name]
            nulls.update(np.ascontiguousarray(column.is_null().to_numpy()).data)
            column = column.drop_nulls()
            if column.dtype == pl.String:
                numbers.update(_bytes(column.str.len_bytes(), "<u4"))
                texts.update(column.str.join("").cast(pl.Binary).item())
            elif column.dtype == pl.Float64:
                numbers.update(_bytes(column + 0.0, "<f8"))  # −0 + 0 = 0
            else:  # whole numbers, cents, days, and flags
                numbers.update(_bytes(column.to_physical().cast(pl.Int64), "<i8"))
    whole = hashlib.sha256(b"".join(it.digest() for parts in streams.values() for it in parts))
    return {
        "table_name": table,
        "column_names": ",".join(names),
        "rows": rows,
        "digest": whole.hexdigest(),
    }


def run_digest(run: Mapping[str, Any], tables: Iterable[Mapping[str, Any]]) -> str:
    """Of a row of `runs`, which names the digest before it, and its rows of `run_tables`."""
    own = {key: value for key, value in run.items() if key != "digest" and value is not None}
    listed = [
        [it[key] for key in ("table_name", "column_names", "rows", "digest")] for it in tables
    ]
    return json_digest([own, sorted(listed)])


def json_digest(value: Any) -> str:
    """SHA-256 of a value's JSON, with sorted keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _bytes(column: pl.Series, layout: str) -> memoryview:
    return np.ascontiguousarray(column.to_numpy(), layout).data
