"""`surplus study bonus-malus`, `claim-counts` and `ladder`."""

from pathlib import Path

import polars as pl

from flows.charts.lines import line_chart
from flows.studies.cases import CaseFile
from schemas.errors import InputError
from schemas.studies import (
    BonusMalusCases,
    BonusMalusResults,
    ClaimCountResults,
    ClaimCounts,
    LadderLevels,
)
from schemas.table import conform
from transforms.studies import ladder as ladders
from transforms.studies.bonus_malus import count_chances, fair_factors, fit

AUSTRIA_1977 = "austria-1977"
"""Names the built-in ladder wherever a ladder's file is expected."""

_LADDER_RESULTS = ("ladder_levels", "ladder_factors", "ladder_mean", "distance")


def study_bonus_malus(
    file: Path | str, *, ladder: Path | str | None = None, chart: Path | str | None = None
) -> pl.DataFrame:
    """Rate claim histories: the file's rows with the fair `factor` and its `credibility`.

    With a `ladder` (a file, or "austria-1977"), also the levels that each history can reach and
    their `distance` from the fair factor. See docs/studies.md. Bad input raises
    `InputError`.
    """
    study = CaseFile(file, BonusMalusCases, chart)
    years, claims = pl.col("years"), pl.col("claims")
    study.refuse((years == 0) & (claims > 0), "years", "there are claims; give the years observed")
    if ladder is not None:
        remedy = f"on a ladder, give a whole number up to {ladders.MAX_HISTORY}"
        for name in ("years", "claims"):
            unfit = (pl.col(name) % 1 != 0) | (pl.col(name) > ladders.MAX_HISTORY)
            study.refuse(unfit, name, remedy)
        levels = _read_ladder(ladder)
        study.include(levels)
    study.problems.raise_if_any()

    results = fair_factors(study.cases)
    if ladder is None:
        blank = results.with_columns(**dict.fromkeys(_LADDER_RESULTS))
        results = conform(BonusMalusResults, blank).drop(_LADDER_RESULTS)
    else:
        results = results.hstack(ladders.on_ladder(ladders.build_ladder(levels.cases), study.cases))
        distance = pl.col("ladder_mean") - pl.col("factor")
        results = conform(BonusMalusResults, results.with_columns(distance=distance))
    study.draw(
        study.cases,
        results["factor"],
        x="years",
        title="Fair premium by claim history",
        x_label="Years observed",
        y_label="Share of the portfolio's mean premium",
        percent=True,
    )
    return study.output(results)


def study_claim_counts(file: Path | str, *, chart: Path | str | None = None) -> pl.DataFrame:
    """Fit a portfolio: its rows of claim counts with `frequency` and `heterogeneity`.

    The fit is negative binomial, by maximum likelihood. Bad input raises `InputError`.
    """
    study = CaseFile(file, ClaimCounts, chart)
    study.problems.raise_if_any()
    counts = study.cases.with_columns(pl.col("policies").cast(pl.Float64))
    grouped = counts.group_by("claims", "years").agg(pl.col("policies").sum()).sort(pl.all())
    claims, years, policies = grouped["claims", "years", "policies"].to_numpy().T
    if not claims @ policies:
        study.problems.add(study.name, "no policy has a claim, so nothing can be fitted")
    study.problems.raise_if_any()
    frequency, heterogeneity = fit(claims, years, policies)
    if heterogeneity == 0:
        study.problems.warn(f"{study.name}: the counts vary no more than chance; no rating is fair")
    chances = count_chances(
        counts["claims"].to_numpy(), counts["years"].to_numpy(), frequency, heterogeneity
    )
    fitted = counts.with_columns(
        frequency=frequency,
        heterogeneity=heterogeneity,
        expected_policies=pl.col("policies").sum().over("years") * pl.Series(chances),
    )
    if chart is not None:
        totals = fitted.group_by("claims").agg(observed=pl.col("policies").sum()).sort("claims")
        exposed = grouped.group_by("years").agg(pl.col("policies").sum())
        span, many = exposed.to_numpy().T
        chances = count_chances(
            totals["claims"].to_numpy()[:, None], span, frequency, heterogeneity
        )
        line_chart(
            chart,
            totals.with_columns(pl.col("observed") / pl.Series(chances @ many)),
            x="claims",
            y="observed",
            series=None,
            title="Claim counts against their negative binomial fit",
            x_label="Claims",
            y_label="Policies observed over policies expected",
            percent=True,
        )
    return study.output(conform(ClaimCountResults, fitted))


def study_ladder(
    ladder: Path | str, *, frequency: float, heterogeneity: float, chart: Path | str | None = None
) -> pl.DataFrame:
    """Follow a portfolio up and down a ladder (a file, or "austria-1977") into the long run.

    The ladder's rows come back with `long_run_share`, `fair_factor` and `distance`. Bad input
    raises `InputError`.
    """
    if not 1e-9 <= frequency <= 100:
        raise InputError("the frequency must be above 0 and at most 100; give claims a year")
    if not 0 <= heterogeneity <= 100:
        raise InputError("the heterogeneity must be from 0 to 100; `study claim-counts` fits it")
    study = _read_ladder(ladder, chart)
    study.problems.raise_if_any()
    results = ladders.in_the_long_run(ladders.build_ladder(study.cases), frequency, heterogeneity)
    if chart is not None:
        factors = results.select(ladder="balanced_factor", fair="fair_factor")
        line_chart(
            chart,
            factors.with_row_index("position").unpivot(index="position"),
            x="position",
            y="value",
            series="variable",
            title="The ladder against the fair factors, in the long run",
            x_label="Level, counted from 0 in the ladder's order",
            y_label="Share of the portfolio's mean premium",
            percent=True,
        )
    return study.output(results)


def _read_ladder(ladder: Path | str, chart: Path | str | None = None) -> CaseFile:
    built_in = ladders.austria_1977() if ladder == AUSTRIA_1977 else None
    levels = CaseFile(ladder, LadderLevels, chart, built_in=built_in)
    ladders.check_ladder(levels.cases, levels.name, levels.problems)
    return levels
