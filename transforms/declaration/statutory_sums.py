"""A partition's statutory reserves, and their sums by group."""

import polars as pl

from transforms.declaration.job import Job
from transforms.declaration.summary import Summary, sum_by
from transforms.statutory.reserves import statutory_reserves


def value_statutory(
    in_force: pl.DataFrame, allocations: pl.DataFrame, job: Job
) -> tuple[dict[str, pl.DataFrame], Summary]:
    """`interest_reserves` and `terminal_funds` as far as the job asks; `projected` has the `zzr`.

    Their sums also count the contracts that are `not_valued`.
    """
    if job.statutory is None:
        return {}, Summary({}, {})
    rows, run_off = statutory_reserves(in_force, allocations, job.basis, job.statutory)
    totals = {}
    for name, table in rows.items():
        unvalued = (
            pl.col("zzr" if name == "interest_reserves" else "due").is_null().sum().cast(pl.Int64)
        )
        totals[name] = sum_by(
            table.drop("earned_part", "years_left", strict=False),
            "accounting_group",
            not_valued=unvalued,
        )
    return rows, Summary(totals, {"zzr": run_off} if job.statutory.reference_rates else {})
