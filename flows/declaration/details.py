"""What a partition must know of its contracts from other tables and other partitions."""

from collections.abc import Sequence

import polars as pl

from flows.declaration.partitions import Partition
from transforms.declaration.company import Company
from transforms.portfolio.events import details
from transforms.portfolio.policies import not_counted
from transforms.portfolio.positions import has_ended

_OF_POLICIES = ["source_row", "contract_id", "main_contract", "tariff", "start_date", "term"]
_OF_POLICIES += ["exit_date", "exit_cause", "reversion"]


def policy_rows(partitions: Sequence[Partition]) -> pl.DataFrame | None:
    """The slices and riders of all partitions with their main contracts, if there are any."""
    mains = pl.concat(it.read("contracts", ["main_contract"]).drop_nulls() for it in partitions)
    if mains.is_empty():
        return None
    named = pl.col("contract_id").is_in(mains["main_contract"].unique().implode())
    wanted = named | pl.col("main_contract").is_not_null()
    return pl.concat(it.read("contracts", _OF_POLICIES).filter(wanted) for it in partitions)


def add_details(partitions: Sequence[Partition], company: Company) -> None:
    """Give each partition its changes and funds, and the rows that estimates do not count."""
    changes, funds, year = company.tables["changes"], company.tables["funds"], company.settings.year
    repeated = None
    if (rows := policy_rows(partitions)) is not None:
        groups = company.tariffs.select("tariff", "accounting_group")
        rows = rows.with_columns(start_year=pl.col("start_date").dt.year()).join(groups, "tariff")
        repeated = not_counted(rows.filter(~has_ended(year), pl.col("start_year") <= year))
    if repeated is None and changes.is_empty() and funds.is_empty():
        return
    for part in partitions:
        ids = part.read("contracts", ["contract_id"])
        if changes.height or funds.height:
            part.write("details", details(ids, changes, funds))
        if repeated is not None:
            part.write("not_counted", repeated.join(ids, "contract_id", "semi"))
