"""Our premiums and reserves beside the policy system's."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from flows.declaration.compute import refuse_unpriced
from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import scratch_folder
from flows.inspection.listing import WITH_ALL_TIMES
from flows.inspection.selection import Names, Selection, need_balance_date, select
from flows.inspection.system_file import SystemFile, read_system_file
from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.studies import SystemValues
from schemas.table import from_rows
from transforms.comparison.figures import paired, side_by_side
from transforms.comparison.remedies import Sample, remedies
from transforms.comparison.tally import KEYS, Tally, merged, tally
from transforms.formulas.compiler import COMPILE_ABOVE
from transforms.mortality.table import MortalityTable
from transforms.portfolio.positions import IN_FORCE

TOLERANCE = 0.01

_TOTAL = r"(?i)^(gesamt|(gesamt)?summe|totals?|sum):?$"  # the reader takes it for a whole row
_MISSING = pl.Schema(dict.fromkeys(("contract_id", "tariff", "missing_from"), pl.String))


@dataclass(frozen=True)
class Comparison:
    """What `compare_values` found. A difference is the policy system's figure less ours."""

    by_tariff: pl.DataFrame
    """A row per tariff and figure: counts, sums, and the `remedy`, null if none was found."""
    differences: pl.DataFrame
    """The figures beyond the tolerance, largest first; at most 100,000."""
    missing: pl.DataFrame
    """The contracts that are `missing_from` the `file`, or from the `contracts`."""
    tolerance: float

    @property
    def passed(self) -> bool:
        """Figures were compared, none differs, and the file has no unknown contract."""
        unknown = (self.missing["missing_from"] == "contracts").any()
        return self.compared > 0 and not unknown and not self.by_tariff["differing"].sum()

    @property
    def compared(self) -> int:
        """How many figures both sides have."""
        return int(self.by_tariff["compared"].sum())


def compare_values(
    folder: str | Path,
    file: str | Path,
    *,
    tolerance: float = TOLERANCE,
    contract: Names = None,
    tariff: Names = None,
) -> Comparison:
    """Set premiums and reserves beside the policy system's in `file`, and say why they differ.

    A figure may differ by `tolerance`. `contract` and `tariff` limit it, as in `values`.
    """
    with comparing(Path(folder), Path(file), tolerance, contract, tariff) as (found, _):
        return found


@contextmanager
def comparing(
    folder: Path, file: Path, tolerance: float, contract: Names, tariff: Names
) -> Iterator[tuple[Comparison, Iterator[pl.DataFrame]]]:
    """The comparison, and all its differences in batches, each with its remedy."""
    if not 0 <= tolerance < float("inf"):
        raise InputError(f"The tolerance {tolerance} must be an amount of 0 or more.")
    with scratch_folder() as scratch:
        system = read_system_file(file, folder, scratch)
        if system.dated:
            need_balance_date(folder, f"give {system.label} a column `t`")
        size = WITH_ALL_TIMES if system.timed else PARTITION_SIZE
        chosen = select(folder, scratch, size, contract, tariff, beside=file)
        if system.rows <= COMPILE_ABOVE:  # a sample of a large portfolio
            job = replace(chosen.job, basis=replace(chosen.job.basis, compiled=False))
            chosen = replace(chosen, job=job)
        unknown = _distribute(system, chosen)
        total, absent = _compare(system, chosen, tolerance)

        sample = _sample(total.sample, system, chosen, folder, scratch)
        named = pl.DataFrame(
            remedies(sample, tolerance) if sample else [],
            dict.fromkeys((*KEYS, "remedy"), pl.String),
            orient="row",
        )

        def explained(rows: pl.DataFrame) -> pl.DataFrame:
            return rows.join(named, KEYS, "left", maintain_order="left")

        missing = pl.concat([_MISSING.to_frame(), unknown, absent], how="diagonal")
        yield (
            Comparison(explained(total.sums), explained(total.largest), missing, tolerance),
            (explained(it.read("differences")) for it in chosen.partitions.values()),
        )


def _distribute(system: SystemFile, chosen: Selection) -> pl.DataFrame:
    """Hand each partition its rows of the file. Returns the contracts that none has."""
    unknown, parts = [], chosen.ids.select("contract_id", "part")
    for number, batch in enumerate(system.batches):
        rows = batch.read("rows").join(parts, "contract_id", "left", maintain_order="left")
        strays = rows.filter(pl.col("part").is_null() & (not chosen.limited))
        unknown.append(strays.select("contract_id").unique(maintain_order=True))
        for own in rows.drop_nulls("part").partition_by("part"):
            chosen.partitions[own["part"][0]].write(f"system-{number}", own.drop("part"))
    ids, is_total = (
        pl.concat(unknown).unique(maintain_order=True),
        pl.col("contract_id").str.contains(_TOTAL),
    )
    for name in ids.filter(is_total)["contract_id"]:
        warnings.warn(f"{system.label}: skipped the totals in the row {name!r}", stacklevel=2)
    return ids.filter(~is_total).with_columns(missing_from=pl.lit("contracts"))


def _rows_of(part: int, system: SystemFile, chosen: Selection) -> pl.DataFrame:
    names = (f"system-{it}" for it in range(len(system.batches)))
    found = map(chosen.partitions[part].read_if_there, names)
    return pl.concat([from_rows(SystemValues), *(it for it in found if it is not None)])


def _compare(system: SystemFile, chosen: Selection, tolerance: float) -> tuple[Tally, pl.DataFrame]:
    """Partition by partition. Also returns the contracts in force that the file lacks."""
    problems, job, total, absent, unpriced = Problems(), chosen.job, None, [], []
    for number, part in chosen.partitions.items():
        contracts, theirs = chosen.contracts(number), _rows_of(number, system, chosen)
        _refuse_repeated(theirs, system.label, problems)
        lacking = contracts.join(theirs, "contract_id", "anti", maintain_order="left")
        if chosen.dated and lacking.height:
            lacking = job.placed(lacking, None).filter(IN_FORCE)
        absent.append(lacking.select("contract_id", "tariff", missing_from=pl.lit("file")))

        contracts = contracts.join(theirs, "contract_id", "semi", maintain_order="left")
        pairs, priced = paired(contracts, theirs, job)
        unpriced.append(contracts.filter(~priced).select("tariff", "source_row"))
        figures = side_by_side(pairs, tolerance)
        part.write("differences", figures.filter("differs").drop("differs"))
        total = tally(figures) if total is None else merged(total, tally(figures))
    problems.raise_if_any()
    refuse_unpriced(pl.concat(unpriced), chosen.label)
    assert total is not None
    return total, pl.concat(absent)


def _refuse_repeated(rows: pl.DataFrame, label: str, problems: Problems) -> None:
    keys, row = ("contract_id", "t"), pl.col("source_row")
    if rows.select(pl.struct(keys).hash().n_unique()).item() < rows.height:
        message = pl.format("is in row {} already; keep one, or tell them apart by `t`", "first")
        rows = rows.with_columns(first=row.min().over(keys))
        problems.refuse(label, rows, row > pl.col("first"), "contract_id", message)


def _sample(
    ids: pl.DataFrame, system: SystemFile, chosen: Selection, folder: Path, scratch: Path
) -> Sample | None:
    """The sampled contracts of the tariffs that differ; None if none does."""
    ids = ids.filter((pl.col("worst") > 0).any().over("tariff"))
    if ids.is_empty():
        return None
    parts = chosen.ids.join(ids, "contract_id", "semi")["part"].unique().sort()
    contracts = (chosen.contracts(it).join(ids, "contract_id", "semi") for it in parts)
    theirs = (_rows_of(it, system, chosen).join(ids, "contract_id", "semi") for it in parts)
    return Sample(
        pl.concat(contracts, how="diagonal_relaxed"),
        pl.concat(theirs),
        chosen.job,
        _mortality(Folder(folder, Problems(), scratch), chosen.job.basis.tariffs),
    )


def _mortality(folder: Folder, tariffs: pl.DataFrame) -> dict[str, MortalityTable]:
    """The tables whole: another age or sex needs rates that no contract has needed so far."""
    return {
        name: folder.mortality(name, "table_" in column and "disabled" not in column)
        for column in tariffs.columns
        if column.endswith(("_male", "_female"))
        for name in tariffs[column].drop_nulls().unique()
    }
