"""Slices and riders against their main contracts."""

import polars as pl

from schemas.problems import Problems
from transforms.portfolio.calendar import START, policy_year_of
from transforms.portfolio.policies import POLICY


def check_policies(rows: pl.DataFrame, file: str, problems: Problems) -> None:
    """`rows` are all slices and riders, and the contracts that they name."""
    mains = rows.select(
        main_contract="contract_id", main_start=START, its_main="main_contract", known=True
    ).unique("main_contract")
    parts = rows.drop_nulls("main_contract").join(mains, "main_contract", "left")
    for where, message in (
        (
            pl.col("known").is_null(),
            "is no contract_id of the file: add that contract, or correct it",
        ),
        (pl.col("its_main").is_not_null(), "has a main_contract itself: name that one"),
        (pl.col("main_start") > START, "starts after this row: correct one of the start dates"),
    ):
        problems.refuse(file, parts, where, "main_contract", message)

    dead = pl.col("exit_cause").is_in(["death", "accident"])
    day = pl.col("died_on")
    deaths = (
        rows.filter(dead)
        .group_by(policy=POLICY)
        .agg(died_on=pl.min("exit_date"), died_in=pl.min("source_row"))
    )
    others = rows.with_columns(policy=POLICY).join(deaths, "policy")
    covered = (day >= START) & (policy_year_of(day) < pl.col("term")).fill_null(True)
    goes_on = (pl.col("exit_date") > day).fill_null(True) & pl.col("reversion").is_null()
    remedy = pl.format(
        "the policy's row {} ends by a death, which ends this one too: give that exit", "died_in"
    )
    problems.refuse(file, others, covered & goes_on, "exit_date", remedy)
