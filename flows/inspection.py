"""Looking at a company folder without writing anything."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from flows.declaration.compute import Portfolio, compute, refuse_unpriced
from flows.declaration.details import add_details
from flows.declaration.load import FOR_VALUES, load
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from flows.declaration.stages import contracts_of
from schemas.notices import messages
from transforms.engine.values import contract_values

_CONTRACTS_AT_ONCE = 20_000


def check(folder: str | Path) -> pl.DataFrame:
    """Raise `InputError` with every problem that would stop a run, or say how each file was read.

    What is doubtful but usable is a `UserWarning`.
    """
    with scratch_folder() as scratch:
        loaded = load(Path(folder), scratch)
        portfolio = Portfolio(loaded.partitions, None, loaded.labels)
        computed = compute(loaded.company, portfolio, Runner())  # some faults show only in valuing
    for warning in messages([*loaded.notices, *computed.notices]):
        warnings.warn(warning, stacklevel=2)
    return loaded.files


def values(folder: str | Path) -> pl.DataFrame:
    """Premiums and reserves: a row per contract and time `t`, from contracts and tariffs alone."""
    return pl.concat(values_in_batches(Path(folder)))


def values_in_batches(folder: Path) -> Iterator[pl.DataFrame]:
    """`values` in bounded memory. Bad input is refused before the first batch."""
    with scratch_folder() as scratch:
        loaded = load(folder, scratch, FOR_VALUES, _CONTRACTS_AT_ONCE)
        for warning in messages(loaded.notices):
            warnings.warn(warning, stacklevel=3)
        company, unpriced = loaded.company, []
        if (folder / "company.toml").exists():  # changes after the balance date are not yet known
            known = company.tables["changes"].filter(
                pl.col("date").dt.year() <= company.settings.year
            )
            company = replace(company, tables=company.tables | {"changes": known})
        add_details(loaded.partitions, company)
        for part in loaded.partitions:
            contracts = contracts_of(part)
            rows, priced = contract_values(contracts, company.basis)
            part.write("values", rows)
            unpriced.append(contracts.filter(~priced).select("tariff", "source_row"))
        refuse_unpriced(pl.concat(unpriced), loaded.labels["contracts"])
        for part in loaded.partitions:
            yield part.read("values")
