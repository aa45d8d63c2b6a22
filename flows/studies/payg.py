"""`surplus study payg`."""

import math
from pathlib import Path
from typing import Any

import polars as pl

from flows.studies.cases import CaseFile
from schemas.studies import PaygCases, PaygResults
from schemas.table import from_rows
from transforms.mortality.table import Floats
from transforms.studies.payg import contribution_rate, survivors, working_years_for


def study_payg(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """Balance pay-as-you-go schemes: the file's rows with `rate` and `retirement_age_needed`.

    docs/studies.md lists all columns. Bad input raises `InputError`.
    """
    study = CaseFile(file, PaygCases, chart)
    retirement = pl.col("retirement_age")
    study.refuse(
        retirement.is_null() & pl.col("target_rate").is_null(),
        "retirement_age",
        "is blank; give it, `target_rate` or both",
    )
    study.refuse(retirement <= pl.col("entry_age"), "retirement_age", "must be above `entry_age`")
    complete = study.cases.drop_nulls(["table", "entry_age", "longevity_shift"])
    rows = [_balance(study, case) for case in complete.iter_rows(named=True)]
    study.problems.raise_if_any()
    results = from_rows(PaygResults, rows)
    by_shift = study.cases["longevity_shift"].n_unique() > study.cases["retirement_age"].n_unique()
    study.draw(
        study.cases.drop("target_rate"),
        results["rate"],
        x="longevity_shift" if by_shift else "retirement_age",
        title="Pay-as-you-go contribution rate",
        x_label="Longevity shift, years" if by_shift else "Retirement age",
        y_label="Share of the pension",
        percent=True,
    )
    return study.output(results)


def _balance(study: CaseFile, case: dict[str, Any]) -> dict[str, float | None]:
    """A row of results; empty if the case has a problem, which is then on record."""
    entry, retirement, target = case["entry_age"], case["retirement_age"], case["target_rate"]
    alive = _population(study, case, case["longevity_shift"])
    before = alive if target is not None else _population(study, case, 0)
    if alive is None or before is None:
        return {}
    oldest = entry + min(len(alive), len(before)) - 1
    if retirement is not None and retirement > oldest:
        study.reject(case, "retirement_age", f"nobody lives beyond {oldest} in the table; lower it")
    if study.problems.frames:
        return {}
    if target is None:
        target = contribution_rate(before, retirement - entry)
    return {
        "rate": None if retirement is None else contribution_rate(alive, retirement - entry),
        "retirement_age_needed": entry + working_years_for(alive, target),
    }


def _population(study: CaseFile, case: dict[str, Any], shift: float) -> Floats | None:
    whole, blame = math.floor(shift), "longevity_shift" if shift else "entry_age"
    q = study.rates(case, case["entry_age"] - whole, blame)
    if q is None:
        return None
    if q[-1] < 1:
        study.problems.warn(
            f"The table {case['table']} ends at age {case['entry_age'] - whole + len(q) - 1} "
            "with a q below 1; nobody is taken to live longer."
        )
    if shift == whole:
        return survivors(q)
    younger = study.rates(case, case["entry_age"] - whole - 1, blame)
    return None if younger is None else survivors(q, younger, shift - whole)
