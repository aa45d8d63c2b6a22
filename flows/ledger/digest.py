"""Digests of a run's content. docs/audit.md states the encoding, which must never change."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl


def part_digest(rows: pl.DataFrame) -> dict[str, Any]:
    """The `column_names`, `rows` and `digest` of a row of `run_tables`."""
    digest = hashlib.sha256(rows.height.to_bytes(8, "little"))
    for column in rows if rows.height else ():
        if blanks := column.null_count():
            digest.update(np.packbits(column.is_null().to_numpy()).data)
            if blanks == rows.height:
                continue
            column = column.drop_nulls()
        else:
            digest.update(bytes(-(-rows.height // 8)))
        if column.dtype == pl.String:
            text = column.to_arrow(compat_level=pl.CompatLevel.oldest())
            ends = np.frombuffer(text.buffers()[1], np.int64)[text.offset :][: len(text) + 1]
            digest.update(_bytes(np.diff(ends), "<u4"))
            digest.update(text.buffers()[2][ends[0] : ends[-1]])
        elif column.dtype == pl.Float64:
            digest.update(_bytes(column.to_numpy() + 0.0, "<f8"))  # −0 + 0 = 0
        elif column.dtype.is_decimal():  # in cents, of which the low word holds all
            cents = column.to_arrow()
            words = np.frombuffer(cents.buffers()[1], "<i8")[2 * cents.offset :: 2]
            digest.update(_bytes(words[: len(cents)], "<i8"))
        else:  # whole numbers, days, and flags
            digest.update(_bytes(column.to_physical().to_numpy(), "<i8"))
    names = ",".join(rows.columns)
    return {"column_names": names, "rows": rows.height, "digest": digest.hexdigest()}


def run_digest(run: Mapping[str, Any], tables: Iterable[Mapping[str, Any]]) -> str:
    """Of a row of `runs`, which names the digest before it, and its rows of `run_tables`."""
    listed = [
        [it[key] for key in ("table_name", "part", "column_names", "rows", "digest")]
        for it in tables
    ]
    return json_digest([_filled(run, "digest"), _sorted(listed)])


def minutes_digest(approval: Mapping[str, Any], before: str | None) -> str:
    """Of a row of `approvals`, which names its run's digest, and this digest of the one before."""
    return json_digest([_filled(approval, "minutes_digest"), before])


def prunings_digest(prunings: Iterable[Mapping[str, Any]]) -> str:
    """Of all rows of `prunings`."""
    return json_digest([_filled(it) for it in prunings])


def input_digest(files: pl.DataFrame, opened_from: int | None, release: str) -> str:
    """The same for two runs of one release from the same files and the same approved run."""
    return json_digest([_sorted(files.select("table_name", "sha256").rows()), opened_from, release])


def _filled(row: Mapping[str, Any], but: str = "") -> dict[str, Any]:
    """Without nulls, so that a later format's columns change no digest."""
    return {key: value for key, value in row.items() if key != but and value is not None}


def _sorted(rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    return sorted(rows, key=lambda row: [(it is not None, it) for it in row])


def json_digest(value: Any) -> str:
    """SHA-256 of a value's JSON, with sorted keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _bytes(values: pl.Series | np.ndarray, layout: str) -> memoryview:
    return np.ascontiguousarray(values, layout).data
