"""Slices and riders against their main contracts."""

import polars as pl

from schemas.problems import Problems
from transforms.portfolio.calendar import START, policy_year_of
from transforms.portfolio.policies import POLICY


def check_policies(
    rows: pl.DataFrame, changes: pl.DataFrame, file: str, problems: Problems
) -> None:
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
    _check_deaths(rows.with_columns(policy=POLICY), changes, file, problems)


def _check_deaths(rows: pl.DataFrame, changes: pl.DataFrame, file: str, problems: Problems) -> None:
    """A death ends every row in force, but an annuity on two lives needs only its first death."""
    change, day = pl.col("change"), pl.col("died_on")
    first_deaths = (
        changes.filter(change.str.ends_with("_death"))
        .group_by("contract_id")
        .agg(first_death=pl.min("date"), of_insured=(change == "insured_death").any())
    )
    rows = rows.join(first_deaths, "contract_id", "left")
    passes_on = pl.col("reversion").is_not_null()
    deaths = pl.concat(
        rows.filter(where).select("policy", died_on=column, died_in="source_row", ends_all=last)
        for where, column, last in (
            (pl.col("exit_cause").is_in(["death", "accident"]), "exit_date", passes_on),
            (passes_on & pl.col("of_insured"), "first_death", False),
        )
    )
    earliest = deaths.sort("died_on", "died_in", nulls_last=True).unique(
        ["policy", "ends_all"], keep="first", maintain_order=True
    )
    others = rows.join(earliest, "policy", maintain_order="right")
    covered = (day >= START) & (policy_year_of(day) < pl.col("term")).fill_null(True)
    goes_on = covered & (pl.col("exit_date") > day).fill_null(True)
    ends = pl.col("ends_all") | ~passes_on
    for where, remedy in (
        (ends, "which ends this one too: give that exit"),
        (
            ~ends & (pl.col("first_death") > day).fill_null(True),
            "which this one lacks: enter it as insured_death in changes, or give the exit",
        ),
    ):
        message = pl.format(f"the policy's row {{}} has a death on {{}}, {remedy}", "died_in", day)
        problems.refuse(file, others, goes_on & where, "exit_date", message)
