"""Writes a company of supplied savings plans: python supplied.py EXAMPLE FOLDER CONTRACTS."""

import shutil
import sys
from pathlib import Path

import polars as pl

TERM = 19
example, folder, count = Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])
shutil.copytree(example, folder)
tariffs = pl.read_csv(folder / "tariffs.csv", infer_schema=False)
one = tariffs.filter(profit_class="endowment_old").head(1)
one = one.with_columns(tariff=pl.lit("OWN"), product=pl.lit("supplied"))
pl.concat([tariffs, one]).write_csv(folder / "tariffs.csv")

k = pl.int_range(count)
plans = pl.select(
    contract_id=pl.format("S{}", k),
    tariff=pl.lit("OWN"),
    sex=pl.lit("F"),
    entry_age=20 + k % 40,
    start_date=pl.date(2007 + k % 19, 1 + k % 12, 1),
    term=TERM,
    premium_term=TERM,
    sum_insured=10_000.0 + k % 90_000,
    profit_account=0,
)
plans.write_csv(folder / "contracts_2.csv")
(folder / "contracts.csv").rename(folder / "contracts_1.csv")
insured = pl.col("sum_insured")
with (folder / "supplied_values.csv").open("wb") as file:
    for t in range(TERM + 1):
        plans.select(
            "contract_id",
            policy_year=t + 1,
            reserve=insured * t / TERM,
            premium=insured / TERM,
            death_benefit=insured,
            surrender_value=0.95 * insured * (t + 1) / TERM,
        ).write_csv(file, include_header=t == 0, float_precision=2)
