"""The file with the policy system's figures."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from flows.declaration.partitions import Partition
from flows.reading import words
from flows.reading.folder import Folder
from flows.reading.header import Request, supplied
from schemas.errors import InputError
from schemas.inputs import Contracts
from schemas.problems import Problems
from schemas.studies import SystemValues
from transforms.comparison.figures import FIGURES, RESERVES

_READ_AT_ONCE = 250_000
_PRINTED = ("policy_year", "reserve_at_start", "reserve_at_end")
"""What `values --at-balance-date` prints beside the figures."""


@dataclass(frozen=True)
class SystemFile:
    """`SystemValues` on disk: the table `rows` of each of `batches`."""

    label: str
    batches: list[Partition]
    rows: int
    timed: bool  # some row has a t
    dated: bool  # some reserve is at the balance date


def read_system_file(file: Path, company: Path, scratch: Path) -> SystemFile:
    """Read and check it, by `[reading]` and `[tables.cases]` of the company's settings."""
    if not file.is_file():
        raise InputError(f"{file} is no file; give the policy system's figures as CSV or Excel.")
    problems = Problems()
    folder = Folder(company, problems, scratch)
    request = _request(folder, file)
    folder.shelf.folder = file.parent
    batches: list[Partition] = []
    t, timed, dated, figures, count = pl.col("t"), False, False, 0, 0
    for rows in folder.tables.frames(request, folder.finder.find(request) or [], _READ_AT_ONCE):
        message = "stands at the balance date: leave `t` blank, or call the column `reserve`"
        at_t = t.is_not_null() & pl.col("booked_reserve").is_not_null()
        problems.refuse(file.name, rows, at_t, "booked_reserve", message)
        count += rows.height
        timed |= rows["t"].count() > 0
        dated |= any(it.count() for it in rows.filter(t.is_null()).select(RESERVES))
        figures += sum(it.count() for it in rows.select(FIGURES))
        batches.append(Partition(scratch / f"system-{len(batches)}"))
        batches[-1].write("rows", rows)
    for warning in problems.warnings:
        warnings.warn(warning, stacklevel=4)
    if not figures and not problems.frames:
        setting = f'say which is which with columns.NAME = "its header" {request.under}'
        problems.add(file.name, f"has no figures under any of {', '.join(FIGURES)}; {setting}")
    problems.raise_if_any()
    return SystemFile(file.name, batches, count, timed, dated)


def _request(folder: Folder, file: Path) -> Request:
    """The columns of a contracts export pass unremarked, and that export keeps its settings."""
    request, export = folder.request("cases", SystemValues), folder.request("contracts", Contracts)
    ours, source = supplied(SystemValues), request.source
    places = Folder(folder.path, Problems(), folder.shelf.scratch).finder.find(export) or []
    if any((folder.path / it.file).resolve() == file.resolve() for it in places):
        inherited = {
            key: {name: it for name, it in getattr(export.source, key).items() if name in ours}
            | getattr(source, key)
            for key in ("columns", "implied_decimals")
        }
        layout = ("sheet", "header_rows", "widths")
        source = source.within(export.source, *layout)
        source = source.model_copy(
            update=inherited | {"where": source.where or export.source.where}
        )
    others = [it for it in supplied(Contracts) if it not in ours]
    headers = [str(export.source.columns.get(it, it)) for it in others]
    spelt = [word for it in others for word in words.OTHERS["columns"].get(it, "").split()]
    ignore = [*source.ignore, *_PRINTED, *headers, *spelt]
    return replace(request, source=source.model_copy(update={"file": file.name, "ignore": ignore}))
