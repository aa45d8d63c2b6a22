"""The declaration to be tried: read and checked as a run would."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from flows.declaration.partitions import Partition
from flows.reading import words
from flows.reading.cases import read_file
from schemas.errors import InputError
from schemas.inputs import Declaration, SuppliedValues
from schemas.problems import Problems
from schemas.table import columns, from_rows
from transforms.declaration.company import Company
from transforms.validation.company import check_company
from transforms.validation.contracts import check_contracts, for_checking
from transforms.validation.supplied import check_supplied, supplied_terms

_SETTABLE = [it for it in columns(Declaration) if it not in ("source_row", "profit_class")]


def other_rates(
    company: Company, file: Path | None, changes: Mapping[str, object], labels: Mapping[str, str]
) -> pl.DataFrame:
    """The table in `file`, or else the company's, with the `changes` by `CLASS.COLUMN`."""
    problems, declared = Problems(), company.tables["declaration"]
    if file is not None:
        if not file.is_file():
            raise InputError(f"{file} is no file; give a declaration table as CSV or Excel.")
        declared = read_file(file, "declaration", Declaration, problems)
    for warning in problems.warnings:
        warnings.warn(warning, stacklevel=4)
    for place, value in changes.items():
        declared = _with_cell(declared, place, value)
    tables = company.tables | {"declaration": declared}
    check_company(tables, company.used_tariffs, company.settings, True, labels, problems)
    problems.raise_if_any()
    return declared


def _with_cell(declared: pl.DataFrame, place: str, value: object) -> pl.DataFrame:
    """The value goes through the reader, so `2,75 %` means here what it means in a file."""
    name, _, column = place.rpartition(".")
    classes = declared["profit_class"].drop_nulls().to_list()
    for kind, given, known in (("class", name, classes), ("column", column, _SETTABLE)):
        if given not in known:
            near = words.nearest(given, known, 0.7)
            remedy = f"Did you mean {near!r}?" if near else f"Choose from: {', '.join(known)}."
            raise InputError(f"{place}: the declaration has no {kind} {given!r}. {remedy}")
    problems, text = Problems(), "" if value is None else str(value)
    with tempfile.TemporaryDirectory(prefix="surplus-") as folder:
        path = Path(folder) / "declaration.csv"
        cells = {"profit_class": "set", "system": "natural", column: text or None}
        pl.DataFrame([cells]).write_csv(path, separator=";")
        read = read_file(path, "declaration", Declaration, problems)
    if problems.frames:
        raise InputError(f"{place}={text}: {problems.frames[0]['message'][0]}")
    own = pl.col("profit_class") == name
    return declared.with_columns(
        pl.when(own).then(pl.lit(read[column]).first()).otherwise(column).alias(column)
    )


def check_against_contracts(
    company: Company, declared: pl.DataFrame, parts: list[Partition], labels: Mapping[str, str]
) -> None:
    """Another system or use may not suit the contracts. Mere rates need no second look."""
    tables, settings = company.tables, company.settings
    named = set(tables["mortality_rates"]["mortality_table"])
    before, now = (
        for_checking(company.tariffs, named, tables | {"declaration": it})
        for it in (tables["declaration"], declared)
    )
    problems, files = Problems(), (labels["supplied_values"], labels["contracts"])
    for part in () if now.equals(before) else parts:
        covered = company.basis.cover(part.read("contracts"))
        check_contracts(covered, now, settings.year, files[1], problems)
        if (terms := supplied_terms(covered, now)).height:
            values = part.read_if_there("supplied_values")
            values = from_rows(SuppliedValues) if values is None else values
            year = settings.year, settings.balance_date_method
            check_supplied(values, terms, year, files, problems)
    problems.raise_if_any()
