"""A table in several files or sheets: its `source_row` tells both the part and the row in it."""

from collections.abc import Iterable, Mapping
from typing import Any

ROWS_PER_PART = 1_000_000_000
"""`source_row` is the row in its file, plus this much for each part before that file."""

PLUS = " +\u00a0"
"""Joins the names of a table's parts. The space that does not break tells it from a file's name."""


def source_of(files: Iterable[Mapping[str, Any]], source_row: int) -> dict[str, Any]:
    """Where a row came from: `file`, `sha256`, `row`, and `sheet` if there is one.

    `files` are a run's rows of `files` for one table.
    """
    before, row = divmod(source_row, ROWS_PER_PART)
    (file,) = (it for it in files if (it.get("part") or 1) == before + 1)
    sheet = {"sheet": file["sheet"]} if file.get("sheet") else {}
    return {"file": file["file"], **sheet, "sha256": file["sha256"], "row": row}
