"""`surplus study commission`."""

from pathlib import Path

import polars as pl

from flows.charts.lines import line_chart
from flows.studies.cases import CaseFile
from schemas.errors import InputError
from schemas.studies import ClaimsDistribution, CommissionCases, Members
from schemas.table import conform
from transforms.commission.pricing import check_cases, price
from transforms.commission.risks import MemberRisk

NEGLIGIBLE = 1e-14
"""Smaller chances are lost in the rounding of the Fourier transform."""


def study_commission(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """Price profit commission clauses: the file's rows with `margin`, `stop_loss` and `max_rate`.

    Use it before granting a clause. docs/studies.md lists all columns. `chart` names a
    picture of the margin by year or by size. Bad input raises `InputError`.
    """
    study = CaseFile(file, CommissionCases, chart)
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


def study_members(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """The distribution of one year's claims of a member list with `sum_insured` and `q`.

    A row per amount, with its `probability` and the `probability_above`. Bad input raises
    `InputError`.
    """
    members = CaseFile(file, Members, chart)
    risk = _risk(members)
    members.problems.raise_if_any()
    amounts, chances = risk.distribution()
    rows = (
        pl.DataFrame({"claims": amounts, "probability": chances})
        .filter(pl.col("probability") > NEGLIGIBLE)
        .with_columns(
            probability_above=pl.col("probability").cum_sum(reverse=True).shift(-1, fill_value=0)
        )
    )
    if chart is not None:
        line_chart(
            chart,
            rows.filter(pl.col("probability") + pl.col("probability_above") > 1e-4),
            x="claims",
            y="probability_above",
            series=None,
            title="Claims of the member list in one year",
            x_label="Claims",
            y_label="Chance of more",
            percent=True,
        )
    members.issue_warnings()
    return conform(ClaimsDistribution, rows)


def _risk(members: CaseFile) -> MemberRisk:
    at_risk = members.cases.filter(pl.col("sum_insured") > 0, pl.col("q") > 0)
    if at_risk.is_empty() and not members.problems.frames:
        members.problems.add(members.name, "has no risk; list members with a sum and q above zero")
    return MemberRisk(at_risk["sum_insured"].to_numpy(), at_risk["q"].to_numpy())


def _member_lists(study: CaseFile) -> dict[str, MemberRisk]:
    lists = {}
    named = study.cases.drop_nulls("members").unique("members", keep="first", maintain_order=True)
    for case in named.iter_rows(named=True):
        try:
            members = CaseFile(study.path.parent / case["members"], Members)
        except InputError as error:
            study.reject(case, "members", str(error))
            continue
        risk = _risk(members)
        study.include(members)
        if not members.problems.frames:
            lists[case["members"]] = risk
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
