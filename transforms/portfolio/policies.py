"""A policy is a main contract with its slices and riders."""

import polars as pl

POLICY = pl.coalesce("main_contract", "contract_id")


def not_counted(rows: pl.DataFrame) -> pl.DataFrame:
    """The `contract_id`s that estimates leave out, so that a policy counts once in each group.

    `rows` are those of policies with several that touch the year. The main contract counts, or
    where that is in another group, the oldest row.
    """
    ordered = rows.sort(pl.col("main_contract").is_not_null(), "start_date", "contract_id")
    first = pl.struct(POLICY, "accounting_group").is_first_distinct()
    return ordered.filter(~first).select("contract_id", counted=False)
