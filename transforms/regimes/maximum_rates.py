"""The highest technical and Zillmer rates, by the day on which a contract was concluded."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from schemas.vocabulary import ANNUITIES

INTEREST = {
    "DE": {  # DeckRV §2
        "1942-01-01": 0.03,
        "1987-01-01": 0.035,
        "1994-07-01": 0.04,
        "2000-07-01": 0.0325,
        "2004-01-01": 0.0275,
        "2007-01-01": 0.0225,
        "2012-01-01": 0.0175,
        "2015-01-01": 0.0125,
        "2017-01-01": 0.009,
        "2022-01-01": 0.0025,
        "2025-01-01": 0.01,
    },
    "AT": {  # VU-HZV §§2, 5; from 2006, the start of cover that binds however early it was signed
        "1994-12-31": 0.04,
        "2000-07-01": 0.0325,
        "2004-01-01": 0.0275,
        "2006-04-01": 0.0225,
        "2011-07-01": 0.02,
        "2013-04-01": 0.0175,
        "2015-04-01": 0.015,
        "2016-04-01": 0.01,
        "2017-04-01": 0.005,
        "2022-10-01": 0.0,
    },
}
ZILLMER_ON_PREMIUMS = {"1994-07-29": 0.04, "2015-01-01": 0.025}  # DeckRV §4(1)
OLD_ZILLMER_ON_SUM = 0.035
SHORT_SINGLE_PREMIUM = 8

_NOISE = 1e-9
_PRODUCT, _PREMIUM_TERM = pl.col("product"), pl.coalesce("premium_term", "years")


def _on(day: pl.Expr, dated: Mapping[str, float]) -> pl.Expr:
    """The value that holds on each day; null before the first."""
    starts = pl.Series([date.fromisoformat(it) for it in dated])
    return pl.lit(pl.Series([None, *dated.values()])).gather(
        pl.lit(starts).search_sorted(day, "right")
    )


def concluded(contracts: pl.DataFrame) -> pl.Expr:
    """The start of cover; for a slice or rider, that of its main contract if that is earlier."""
    start = pl.col("start_date")
    if contracts["main_contract"].null_count() == contracts.height:
        return start
    mains = pl.col("main_contract").replace_strict(
        contracts["contract_id"], contracts["start_date"], default=None
    )
    return pl.min_horizontal(start, mains)


def above_maximum_interest(regime: str, interest: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Funds, short single premiums and German annuities without surrender value are exempt."""
    exempt = _PRODUCT.is_in(["unit_linked", *["immediate_annuity"] * (regime == "DE")])
    exempt |= (_PREMIUM_TERM == 1) & (pl.col("years") <= SHORT_SINGLE_PREMIUM)
    return ~exempt & (interest > _on(day, INTEREST[regime]) + _NOISE)


def above_maximum_zillmer(
    rate: pl.Expr, on_sum: pl.Expr, premium: pl.Expr, day: pl.Expr
) -> pl.Expr:
    """In Germany, on all premiums; in the Altbestand, on a sum that is no annuity."""
    premiums, insured = _PREMIUM_TERM * premium, pl.col("sum_insured")
    old = pl.when(~_PRODUCT.is_in(ANNUITIES)).then(OLD_ZILLMER_ON_SUM * insured)
    most = pl.coalesce(_on(day, ZILLMER_ON_PREMIUMS) * premiums, old)
    zillmered = rate * pl.when(on_sum).then(insured).otherwise(premiums)
    return (_PREMIUM_TERM > 1) & (_PRODUCT != "supplied") & (zillmered > most * (1 + _NOISE))
