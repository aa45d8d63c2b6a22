"""A policy's statement is the sum of its contracts' amounts, each rounded as it would be paid."""

from datetime import date

import polars as pl

from schemas.results.statements import Statements
from schemas.table import columns, conform
from transforms.money import CENTS, to_the_cent
from transforms.portfolio.policies import POLICY
from transforms.statements.scenarios import SCENARIOS

AMOUNTS = [name for name, it in columns(Statements).items() if it.dtype == CENTS]
_RATES = [f"{it}_rate" for it in SCENARIOS]


def policy_statements(rows: pl.DataFrame, year: int, run: int, draft: bool) -> pl.DataFrame:
    """`Statements` from `contract_rows`, in which a main contract precedes its slices and riders.

    If one contract's amount is not known, nor is the sum. Scenarios need the first one's rate.
    """
    rounded = (
        pl.when(pl.col(it).is_nan()).then(it).otherwise(to_the_cent(pl.col(it))) for it in AMOUNTS
    )
    amounts = pl.col(AMOUNTS)
    policies = (
        rows.cast(dict.fromkeys(AMOUNTS, pl.Float64))
        .with_columns(rounded)
        .group_by(POLICY.alias("policy"), maintain_order=True)
        .agg(
            pl.col("tariff", "stated_date", *_RATES).first(),
            pl.col("maturity_date", "projected_date").max(),
            amounts.sum(),
            amounts.count().name.prefix("rows_with_"),
            contracts=pl.len(),
        )
        .with_columns(pl.when(_applies(it)).then(it) for it in AMOUNTS)
    )
    unknown = [
        pl.when(pl.col(it).is_nan()).then(pl.lit(it))
        for it in AMOUNTS
        if policies[it].is_nan().any()
    ]
    named = pl.concat_str(unknown or [pl.lit("")], separator=" ", ignore_nulls=True)
    done = policies.with_columns(
        amounts.fill_nan(None),
        contract_id="policy",
        not_known=pl.when(named != "").then(named),
        balance_date=date(year, 12, 31),
        run_id=run,
        draft=draft,
    )
    return conform(Statements, done)


def _applies(amount: str) -> pl.Expr:
    """A contract has it; and there is a rate for a scenario, or an end still to come."""
    case, held = amount.rpartition("_")[0], pl.col(f"rows_with_{amount}") > 0
    needs = {"paid_up": "maturity_date", "projected": "projected_date"}
    needs |= {it: f"{it}_rate" for it in SCENARIOS}
    return held & pl.col(needs[case]).is_not_null() if case in needs else held
