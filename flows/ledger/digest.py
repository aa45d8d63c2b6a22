"""Digests of a run's content. docs/audit.md states the encoding, which must never change."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl


def part_digest(rows: pl.DataFrame) -> dict[str, Any]:
    """The `column_names`, `rows` and `digest` of a row of `run_tables`."""
    digest = hashlib.sha256(rows.height.to_bytes(8, "little"))
    for column in rows:
        digest.update(np.packbits(column.is_null().to_numpy()).data)
        column = column.drop_nulls()
        if column.dtype == pl.String:
            digest.update(_bytes(column.str.len_bytes(), "<u4"))
            digest.update(column.str.join("").cast(pl.Binary).item())
        elif column.dtype == pl.Float64:
            digest.update(_bytes(column.to_numpy() + 0.0, "<f8"))  # −0 + 0 = 0
        else:  # whole numbers, cents, days, and flags
            digest.update(_bytes(column.to_physical().cast(pl.Int64), "<i8"))
    names = ",".join(rows.columns)
    return {"column_names": names, "rows": rows.height, "digest": digest.hexdigest()}


def run_digest(run: Mapping[str, Any], tables: Iterable[Mapping[str, Any]]) -> str:
    """Of a row of `runs`, which names the digest before it, and its rows of `run_tables`."""
    own = {key: value for key, value in run.items() if key != "digest" and value is not None}
    listed = [
        [it[key] for key in ("table_name", "part", "column_names", "rows", "digest")]
        for it in tables
    ]
    return json_digest([own, sorted(listed)])


def json_digest(value: Any) -> str:
    """SHA-256 of a value's JSON, with sorted keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _bytes(values: pl.Series | np.ndarray, layout: str) -> memoryview:
    return np.ascontiguousarray(values, layout).data
