"""Supplied values from their file to the partitions of their contracts, a batch at a time."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from flows.batches import one_ahead
from flows.declaration.partitions import Partition
from flows.reading.folder import Folder
from schemas.inputs import SuppliedValues
from schemas.problems import Problems
from schemas.table import from_rows
from transforms.validation.supplied import check_supplied

NAME = "supplied_values"
_READ_AT_ONCE = 500_000


def load_supplied(
    folder: Folder,
    partitions: Sequence[Partition],
    business_year: tuple[int, str] | None,
    problems: Problems,
) -> None:
    """Store them, and check them against the `supplied_terms` of each partition."""
    files = folder.label(NAME), folder.label("contracts")
    expected = any(it.file("supplied_terms").exists() for it in partitions)
    batches = folder.batches(NAME, SuppliedValues, _READ_AT_ONCE, required=expected)
    for part, rows in route(one_ahead(batches), partitions):
        if part is None:
            message = f"has no row in {files[1]}: add one there, or remove this row"
            problems.refuse(
                files[0], rows, pl.col("contract_id").is_not_null(), "contract_id", message
            )
        elif rows.height or part.file("supplied_terms").exists():
            check_supplied(
                rows, part.read_if_there("supplied_terms"), business_year, files, problems
            )
            part.write_for_ledger(NAME, rows)


def route(
    batches: Iterable[pl.DataFrame], partitions: Sequence[Partition]
) -> Iterator[tuple[Partition | None, pl.DataFrame]]:
    """First the rows that have no partition, then each one's rows by contract and policy year."""
    owners, pieces = None, [0] * len(partitions)
    for batch in filter(len, batches):
        if owners is None:
            ids = (it.read("contracts", ["contract_id"]) for it in partitions)
            owners = pl.concat(
                it.with_columns(part=pl.lit(k, pl.Int32)) for k, it in enumerate(ids)
            ).unique("contract_id")
        for (k,), rows in batch.join(owners, "contract_id", "left").group_by("part"):
            if k is None:
                yield None, rows
            else:
                partitions[k].write(f"{NAME}-{pieces[k]}", rows.drop("part"))
                pieces[k] += 1
    for part, count in zip(partitions, pieces, strict=True):
        names = [f"{NAME}-{it}" for it in range(count)]
        rows = pl.concat([from_rows(SuppliedValues), *map(part.read, names)])
        for name in names:
            part.file(name).unlink()
        yield part, rows.sort("contract_id", "policy_year", "source_row")
