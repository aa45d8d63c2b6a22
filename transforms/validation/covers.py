"""What a contract may have beyond the plain case: a partner, a loan, a fund, ratings, a use."""

from collections.abc import Iterator

import polars as pl

from schemas.vocabulary import COMMON_EXITS
from transforms.portfolio.supplied import SUPPLIED
from transforms.valuation.products import DEATH_SUMS, PRODUCTS, products_where, products_with

Rule = tuple[pl.Expr, str, str | pl.Expr]
"""When a row is wrong, the column to blame, and the message."""

PRODUCT = pl.col("product")
USE = pl.coalesce("use", "class_use")
_PARTNER = pl.col("partner_sex").is_not_null()


def _given(name: str) -> pl.Expr:
    return pl.col(name).is_not_null()


def _only_for(products: list[str], where: pl.Expr, column: str) -> Rule:
    message = f"applies only to the products {', '.join(products)}: leave it blank"
    return where & ~PRODUCT.is_in(products), column, message


def cover_rules() -> Iterator[Rule]:
    """For contracts from `with_cover`, with the facts of `for_checking`."""
    yield from _partner()
    classical = products_where("with_partner")
    yield _only_for(classical, _given("disability_date"), "disability_date")
    yield _only_for(DEATH_SUMS, _given("loan_interest"), "loan_interest")
    yield _given("loan_interest") & ~_given("term"), "loan_interest", "needs a term: give one"
    yield _only_for(products_with("incidence"), pl.col("extra_incidence") != 0, "extra_incidence")

    scale = pl.col("yearly_increase") > 0
    for where, column in (
        (scale, "yearly_increase"),
        (_given("disability_date"), "disability_date"),
    ):
        yield where & _PARTNER, column, "cannot go with a partner: leave one of them blank"
        message = "cannot go with a tariff that has benefits by year: leave it blank"
        yield where & pl.col("has_benefits"), column, message
    yield (
        scale & pl.col("has_further_loadings"),
        "yearly_increase",
        "needs a tariff with only alpha, beta, gamma and unit_cost, and without surcharges or "
        "rebate bands: enter each increase as a slice with a main_contract instead",
    )

    fund = PRODUCT.is_in(products_where("holds_fund"))
    yield fund & ~_given("gross_premium"), "gross_premium", "is blank, but a fund needs it: give it"
    message = "cannot go with a fund: shorten premium_term to the years paid instead"
    yield fund & _given("paid_up_date"), "paid_up_date", message
    for name in ("profit_account", "bonus_sum", "death_bonus"):
        yield fund & (pl.col(name) > 0), name, "cannot go with a fund: count it in fund_value"
    for name in ("bonus_sum", "death_bonus"):
        message = "has no price in a supplied contract: count it in the supplied values"
        yield SUPPLIED & (pl.col(name) > 0), name, message

    for name, product in PRODUCTS.items():
        own = name == PRODUCT
        for use in (USE, pl.coalesce("use", "payment_use")):
            yield (
                own & ~use.is_in(product.uses),
                "use",
                pl.format(
                    f"{{}}, here or in the declaration, is no use for a {name} contract: "
                    f"choose one of {', '.join(product.uses)}",
                    use,
                ),
            )
        ways = [way.event for it in product.states for way in it.ways]
        causes = [*COMMON_EXITS, "accident", "void", *ways]
        message = f"cannot end a {name} contract: correct the cause or the tariff"
        yield own & ~pl.col("exit_cause").is_in(causes), "exit_cause", message


def _partner() -> Iterator[Rule]:
    ages = _given("partner_entry_age") | _given("partner_birth_date")
    rated = (pl.col("partner_extra_mortality") != 0) | (pl.col("partner_age_rating") != 0)
    annuity = PRODUCT.is_in(products_where("is_annuity"))
    yield _only_for(products_where("with_partner"), _PARTNER, "partner_sex")
    yield ~_PARTNER & (ages | rated), "partner_sex", "is blank, but the row has a partner: give it"
    yield _PARTNER & ~ages, "partner_entry_age", "is blank: give it, or partner_birth_date"
    yield (
        pl.col("partner_birth_date") > pl.col("start_date"),
        "partner_birth_date",
        "lies after start_date: correct one of them",
    )
    yield (
        _given("reversion") & ~(annuity & _PARTNER),
        "reversion",
        "needs an annuity with a partner: give partner_sex and its age, or leave it blank",
    )
    yield (
        annuity & _PARTNER & ~_given("reversion"),
        "reversion",
        "is blank: give the part of the annuity that passes to the partner, such as 0.6",
    )
