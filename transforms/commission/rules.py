"""What a clause must satisfy beyond the range of each cell."""

import polars as pl

from schemas.problems import Problems
from transforms.commission.tiers import parse_tiers

PRICING = ("expected_claims", "shape", "loss_ratio")
"""The columns without which a clause has no expected margin."""


def given(*names: str) -> pl.Expr:
    """True where any of the columns is filled."""
    return pl.any_horizontal(pl.col(*names).is_not_null())


def check_rates(clauses: pl.DataFrame, file: str, problems: Problems, *, needed: pl.Expr) -> None:
    """A clause has a flat rate or readable tiers, not both; one of them where `needed`."""
    both, neither = given("rate") & given("tiers"), ~given("rate", "tiers")
    problems.refuse(file, clauses, both, "tiers", "`rate` is given too; clear one of the two")
    problems.refuse(file, clauses, neither & needed, "rate", "is blank; give `rate` or `tiers`")
    for row, text in clauses.filter(given("tiers")).select("source_row", "tiers").iter_rows():
        try:
            parse_tiers(text)
        except ValueError as error:
            problems.add(file, str(error), row=row, column="tiers", value=text)


def check_treaties(
    treaties: pl.DataFrame, file: str, problems: Problems, *, year: int | None = None
) -> None:
    """Record what is contradictory or missing in `Treaties`. `year` dates the opening losses."""

    def refuse(where: pl.Expr, column: str, message: str) -> None:
        problems.refuse(file, treaties, where, column, message)

    check_rates(treaties, file, problems, needed=pl.lit(True))
    terms, loss, origin = map(pl.col, ("carry_forward", "opening_loss", "opening_loss_year"))
    refuse(
        (terms == "limited") & ~given("carry_cap", "carry_years"),
        "carry_forward",
        "names no limit; give `carry_cap`, `carry_years` or both",
    )
    for name in ("carry_cap", "carry_years"):
        message = "has no effect; clear it, or set `carry_forward` to limited"
        refuse((terms != "limited") & given(name), name, message)
    refuse(
        (terms == "none") & (loss > 0),
        "opening_loss",
        "the treaty carries no loss forward; clear it, or change `carry_forward`",
    )
    refuse(loss > pl.col("carry_cap"), "opening_loss", "is above `carry_cap`; give the capped loss")
    refuse(
        (loss > 0) & given("carry_years") & origin.is_null(),
        "opening_loss_year",
        "is blank, but the opening loss expires; give the year in which it arose",
    )
    if year is not None:
        refuse(origin >= year, "opening_loss_year", f"must be before {year}; correct the year")
    for name in PRICING:
        refuse(
            given(*PRICING, "spread", "target_margin") & ~given(name),
            name,
            f"is blank; to price the clause give all of {', '.join(PRICING)}",
        )
