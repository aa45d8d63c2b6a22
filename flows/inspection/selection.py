"""The contracts that `values` is asked for, with what values them."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from flows.declaration.details import add_details
from flows.declaration.load import FOR_VALUES, load
from flows.declaration.partitions import Partition
from flows.declaration.stages import contracts_of
from flows.reading import words
from schemas.errors import InputError
from schemas.notices import messages
from transforms.declaration.job import Job
from transforms.formulas.compiler import COMPILE_ABOVE

Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Selection:
    """`ids` has each chosen `contract_id` with its `tariff` and its `part` of `partitions`."""

    job: Job
    dated: bool  # there is a company.toml, and so a balance date
    limited: bool
    ids: pl.DataFrame
    partitions: dict[int, Partition]
    label: str  # how messages name the contracts file

    def contracts(self, part: int) -> pl.DataFrame:
        """The chosen contracts of one partition."""
        contracts = contracts_of(self.partitions[part])
        if not self.limited:
            return contracts
        return contracts.join(
            self.ids.filter(part=part), "contract_id", "semi", maintain_order="left"
        )


def need_balance_date(folder: Path, remedy: str) -> None:
    """Refuse a folder that names no year."""
    if folder.is_dir() and not (folder / "company.toml").exists():
        message = "is missing, and its `year` gives the balance date"
        raise InputError(f"{folder / 'company.toml'} {message}; add it, or {remedy}.")


def select(
    folder: Path,
    scratch: Path,
    size: int,
    contract: Names,
    tariff: Names,
    beside: Path | None = None,
) -> Selection:
    """Read the folder in partitions of `size`. The file `beside` it is not warned of as unused."""
    loaded = load(folder, scratch, FOR_VALUES, size)
    notices = (
        it
        for it in loaded.notices
        if not it.kind.name.startswith(("unused_file", "unused_table"))
        or beside is None
        or (folder / str(it.values["file"])).resolve() != beside.resolve()
    )
    for warning in messages(notices):
        warnings.warn(warning, stacklevel=4)
    company, dated = loaded.company, (folder / "company.toml").exists()
    settings, wishes = (
        company.settings,
        {"contract_id": _listed(contract), "tariff": _listed(tariff)},
    )
    if dated:  # changes after the balance date are not yet known
        known = company.tables["changes"].filter(pl.col("date").dt.year() <= settings.year)
        company = replace(company, tables=company.tables | {"changes": known})

    ids = pl.concat(
        it.read("contracts", ["contract_id", "tariff"]).with_columns(part=pl.lit(number))
        for number, it in enumerate(loaded.partitions)
    )
    ids = _chosen(ids, wishes, company.tables["tariffs"], loaded.labels["contracts"])
    partitions = {it: loaded.partitions[it] for it in ids["part"].unique().sort()}
    add_details(list(partitions.values()), company)
    basis = replace(company.basis, compiled=ids.height > COMPILE_ABOVE)
    job = Job(settings.year, settings.balance_date_method, basis)
    limited = any(wishes.values())
    return Selection(job, dated, limited, ids, partitions, loaded.labels["contracts"])


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else [str(it) for it in names or ()]


def _chosen(
    ids: pl.DataFrame, wishes: dict[str, list[str]], tariffs: pl.DataFrame, label: str
) -> pl.DataFrame:
    for name in wishes["tariff"]:
        if name not in tariffs["tariff"]:
            hint = words.suggestion(name, tariffs["tariff"])
            raise InputError(f"There is no tariff {name!r}; {hint}")
    found = ids.filter(pl.col("contract_id").is_in(wishes["contract_id"]))["contract_id"]
    if unknown := sorted(set(wishes["contract_id"]) - set(found)):
        names = words.listed(map(repr, unknown))
        raise InputError(f"{label} has no contract {names}; check the id, leading zeros included.")
    chosen = ids.filter(True, *(pl.col(name).is_in(it) for name, it in wishes.items() if it))
    if chosen.is_empty():
        such = "such contract" if wishes["contract_id"] else "contract"
        raise InputError(f"{label} has no {such} of the tariff {words.listed(wishes['tariff'])}.")
    return chosen
