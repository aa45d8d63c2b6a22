"""Reading a company folder, and checking all of it before anything is computed."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flows.declaration.load_contracts import load_contracts
from flows.declaration.partitions import PARTITION_SIZE, Partition
from flows.reading.folder import Folder
from flows.reading.shelf import Place
from flows.reading.unused import UNUSED_TABLE, UNUSED_VALUES
from schemas.errors import InputError
from schemas.ledger.tables import FILE_NAMES, IN_BATCHES, SUPPLIED
from schemas.notices import Notice, messages
from schemas.problems import Problems
from schemas.settings import Settings
from schemas.table import from_rows
from transforms.declaration.company import Company
from transforms.engine.basis import TERMS
from transforms.financeability.stresses import default_stresses
from transforms.mortality.table import MortalityTable
from transforms.validation.company import check_company

FOR_VALUES = {"tariffs": True} | dict.fromkeys((*TERMS, "changes", "funds"), False)
FOR_STUDIES = FOR_VALUES | {"assumptions": True, "lapses": False, "accounts": False}
FOR_RUN = {name: False for name in SUPPLIED if name not in IN_BATCHES} | dict.fromkeys(
    ("tariffs", "assumptions", "accounts", "declaration"), True
)
"""The tables that a command reads beside the contracts, and whether each must be there."""

_MAY_BE_MISSED = (UNUSED_TABLE, UNUSED_VALUES)
_NO_SETTINGS = Settings(name="", year=2000, currency="")


@dataclass(frozen=True)
class Loaded:
    """A company, its contracts on disk, and how its files were read."""

    company: Company
    partitions: list[Partition]
    files: pl.DataFrame
    labels: Mapping[str, str]  # how messages name each table's file
    notices: list[Notice]


def load(
    path: Path,
    scratch: Path,
    wanted: Mapping[str, bool] = FOR_RUN,
    partition_size: int = PARTITION_SIZE,
) -> Loaded:
    """Read and validate the `wanted` tables, or raise `InputError` with every problem."""
    problems = Problems()
    folder = Folder(path, problems, scratch)
    for_run = wanted == FOR_RUN
    optional_and_absent = (
        wanted == FOR_VALUES and path.is_dir() and not (path / "company.toml").exists()
    )
    settings = _NO_SETTINGS if optional_and_absent else folder.settings()

    read = {}
    for name, required in wanted.items():
        before = len(problems.frames)
        frame = folder.table(FILE_NAMES[name], SUPPLIED[name], required=required)
        if frame is None and len(problems.frames) == before:  # optional, and left out
            frame = default_stresses() if name == "stresses" else from_rows(SUPPLIED[name])
        if frame is not None:
            read[name] = frame
    mortality = _mortality_tables(folder, read, problems)
    year = (settings.year, settings.balance_date_method) if for_run else None
    contracts = load_contracts(folder, read, mortality, year, scratch, partition_size, problems)
    labels = {name: folder.label(FILE_NAMES[name]) for name in (*IN_BATCHES, *wanted)}
    check_company(read, contracts.tariffs, settings, for_run, labels, problems)
    if not for_run:
        folder.finder.claimed |= _claimed_by_a_run(path, scratch)
    folder.warn_of_unused()
    if problems.frames:  # what was passed over may be the cause
        for message in messages(it for it in problems.notices if it.kind in _MAY_BE_MISSED):
            warnings.warn(message, stacklevel=2)
    problems.raise_if_any()

    tables = {name: read.get(name, from_rows(SUPPLIED[name])) for name in FOR_RUN}
    tables["mortality_rates"] = contracts.mortality_rates
    company = Company(settings, tables, contracts.count, contracts.tariffs)
    return Loaded(company, contracts.partitions, folder.files(), labels, problems.notices)


def _claimed_by_a_run(path: Path, scratch: Path) -> set[Place]:
    """The files and sheets that a run would read. What is wrong with them is the run's to tell."""
    folder = Folder(path, Problems(), scratch)
    for name in FOR_RUN:
        folder.label(FILE_NAMES[name])
    assumptions = folder.table("assumptions", SUPPLIED["assumptions"], required=False)
    if assumptions is not None:
        _mortality_tables(folder, {"assumptions": assumptions}, folder.problems)
    return folder.finder.claimed


def _mortality_tables(
    folder: Folder, read: Mapping[str, pl.DataFrame], problems: Problems
) -> dict[str, MortalityTable]:
    """The tables that tariffs and assumptions name. One that fails is blamed where it is named."""
    tables, failures = {}, {}
    naming = [it for it in ("tariffs", "assumptions") if it in read]
    for source in naming:
        for column in (it for it in read[source].columns if it.endswith(("_male", "_female"))):
            for name in read[source][column].drop_nulls().unique(maintain_order=True):
                if name not in tables and name not in failures:
                    try:
                        tables[name] = folder.mortality(name, column.startswith("table_"))
                    except InputError as error:
                        failures[name] = str(error)
                if name in failures:
                    named = pl.col(column) == name
                    problems.refuse(
                        folder.label(source), read[source], named, column, failures[name]
                    )
    return tables
