"""`surplus study scale-gain`."""

from pathlib import Path
from typing import Any

import polars as pl

from flows.studies.cases import CaseFile
from schemas.studies import ScaleGainCases, ScaleGainResults
from schemas.table import conform, dtypes
from transforms.studies.scale_gain import ServiceScale, by_year, parse_path

PATH_TOLERANCE = 0.001
"""A premium path that misses equivalence by less than this share is taken as rounded."""


def study_scale_gain(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """Value service scales: the file's rows with the year's `premium` and `scale_gain`.

    A file without a `year` column gets a row for each year of each case.
    docs/studies.md lists all columns. Bad input raises `InputError`.
    """
    study = CaseFile(file, ScaleGainCases, chart)
    by_path, path = pl.col("system") == "path", pl.col("premium_path")
    study.refuse(by_path & path.is_null(), "premium_path", "is blank; give each year's premium")
    study.refuse(~by_path & path.is_not_null(), "premium_path", "clear it, or set `system` to path")
    study.refuse(pl.col("year") > pl.col("term"), "year", "is after the term; choose a year in it")
    all_years = study.cases["year"].is_null().all()
    if not all_years:
        study.refuse(pl.col("year").is_null(), "year", "is blank; give it in all rows, or in none")
    terms = pl.struct(pl.exclude("source_row", "year"))
    cases = study.cases.with_columns(first_row=pl.col("source_row").min().over(terms))
    distinct = cases.filter(pl.col("source_row") == pl.col("first_row"))
    tables = {case["first_row"]: _value(study, case) for case in distinct.iter_rows(named=True)}
    study.problems.raise_if_any()

    if all_years:
        years = cases.with_row_index().with_columns(year=pl.int_ranges(1, pl.col("term") + 1))
        cases = years.explode("year")
        study.text = study.text[cases["index"]].with_columns(cases["year"])
    rows = [tables[case].row(year - 1) for case, year in cases["first_row", "year"].iter_rows()]
    results = conform(ScaleGainResults, pl.DataFrame(rows, dtypes(ScaleGainResults), orient="row"))
    study.warn(
        cases["source_row"]
        .filter(results["scale_gain"] < -1e-9 * results["sum_insured"])
        .to_list(),
        "the premiums rise later than top-ups would, so disability brings a loss",
    )
    study.draw(
        cases.select(study.cases.columns).drop("earned_interest", "mortality_factor"),
        results["scale_gain"],
        x="year",
        title="Scale gain on disability",
        x_label="End of policy year",
        y_label="Reserve freed",
    )
    with_mortality = ("risk_difference", "cancelling_excess", "cancelling_excess_term")
    extras = {name: ["mortality_factor"] for name in with_mortality}
    return study.output(results, {**extras, "interest_difference": ["earned_interest"]})


def _value(study: CaseFile, case: dict[str, Any]) -> pl.DataFrame:
    """All years of a case; none if it has a problem, which is then on record."""
    nothing, term = pl.DataFrame(), case["term"]
    if None in (case["table"], case["entry_age"], term):
        return nothing
    path, q = None, study.rates(case, case["entry_age"])
    if q is not None and len(q) < term:
        last_age = case["entry_age"] + len(q) - 1
        study.reject(case, "term", f"runs beyond age {last_age}, where the table ends; shorten it")
    if case["premium_path"] is not None:
        try:
            path = parse_path(case["premium_path"], term)
        except ValueError as error:
            study.reject(case, "premium_path", str(error))
    if q is None or study.problems.frames:
        return nothing
    scale = ServiceScale(q[:term], case["interest"], case["first_sum"], case["yearly_increase"])
    premiums = scale.premiums(case["system"], path)
    if path is not None and abs(premiums[0] / path[0] - 1) > PATH_TOLERANCE:
        message = f"the premiums are multiplied by {premiums[0] / path[0]:.6g} to meet the benefits"
        study.warn([case["source_row"]], message)
    return by_year(scale, premiums, case["earned_interest"], case["mortality_factor"])
