"""`surplus study commission`."""

from pathlib import Path

import polars as pl

from flows.reading.cases import read_cases
from flows.studies.cases import CaseFile
from schemas.errors import InputError
from schemas.studies import CommissionCases, Members
from transforms.commission.pricing import check_cases, price
from transforms.commission.risks import MemberRisk


def study_commission(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """Price profit commission clauses: the file's rows with `margin`, `stop_loss` and `max_rate`.

    Use it before granting a clause. docs/studies/commission.md lists all columns. `chart` names a
    picture of the margin by year or by size. Bad input raises `InputError`.
    """
    study = CaseFile(file, CommissionCases, chart, allow_infinite=("shape", "expected_claims"))
    cases, lists = study.cases, _member_lists(study)
    check_cases(cases, lists, study.name, study.problems)
    study.problems.raise_if_any()
    results = price(cases, lists)
    out_of_reach = cases["target_margin"].is_not_null() & results["max_rate"].is_null()
    study.warn(
        cases["source_row"].filter(out_of_reach).to_list(),
        "the target margin is missed even without commission, so `max_rate` is blank",
    )
    _draw(study, lists, results["margin"])
    limits = ("carry_cap_share", "carry_years")
    return study.output(results, {"protection_price": limits, "margin_unlimited": limits})


def _member_lists(study: CaseFile) -> dict[str, MemberRisk]:
    lists = {}
    named = study.cases.drop_nulls("members").unique("members", keep="first", maintain_order=True)
    for case in named.iter_rows(named=True):
        path = study.path.parent / case["members"]
        try:
            _, members = read_cases(path, Members, study.problems)
        except InputError as error:
            study.reject(case, "members", str(error))
            continue
        at_risk = members.filter(pl.col("sum_insured") > 0, pl.col("q") > 0)
        if at_risk.is_empty():
            study.reject(case, "members", "lists nobody with `sum_insured` and `q` above zero")
        else:
            lists[case["members"]] = MemberRisk(*at_risk["sum_insured", "q"].to_numpy().T)
    return lists


def _draw(study: CaseFile, lists: dict[str, MemberRisk], margins: pl.Series) -> None:
    counts = {name: risk.q.sum() for name, risk in lists.items()}
    count = pl.col("members").replace_strict(counts, default=None, return_dtype=pl.Float64)
    cases = study.cases.drop("target_margin").with_columns(
        pl.col("expected_claims").fill_null(count)
    )
    by_year = cases["year"].n_unique() > cases["expected_claims"].n_unique()
    study.draw(
        cases,
        margins,
        x="year" if by_year else "expected_claims",
        title="Expected margin after profit commission",
        x_label="Year of the treaty" if by_year else "Expected claims a year",
        y_label="Share of the premium",
        log_x=not by_year,
        percent=True,
    )
