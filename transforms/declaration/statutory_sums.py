"""A partition's statutory reserves, and their sums by class."""

import polars as pl

from transforms.allocation.systems import CLASS
from transforms.declaration.job import Job
from transforms.declaration.summary import Summary, sum_by
from transforms.statutory.reserves import statutory_reserves
from transforms.statutory.weights import weights


def value_statutory(
    in_force: pl.DataFrame, allocations: pl.DataFrame, job: Job
) -> tuple[dict[str, pl.DataFrame], Summary]:
    """The tables that the job asks for; the `weights` among them wait for their shares.

    Their sums count the contracts that are `not_valued`, and `flows` have the expected `zzr`.
    """
    law = job.statutory
    assert law is not None
    rows, run_off = statutory_reserves(in_force, allocations, job.basis, law)
    totals = {"flows": run_off} if law.reference_rates else {}
    for name, table in rows.items():
        unvalued = pl.col("zzr" if name == "interest_reserves" else "due").is_null()
        amounts = table.drop("earned_part", "years_left", strict=False).with_columns(
            in_force["profit_class"]
        )
        totals[name] = sum_by(amounts, *CLASS, not_valued=unvalued.sum().cast(pl.Int64))
    if law.benchmark_rate is not None:
        closing, early = in_force["closing_reserve"], allocations["matures_early"]
        rows["weights"] = weights(in_force, closing, early, job.basis, law)
        totals["weights"] = sum_by(rows["weights"], *CLASS)
    return rows, Summary(totals)
