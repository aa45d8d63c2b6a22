"""Each of the policy system's figures with ours."""

import polars as pl

from transforms.declaration.job import Job
from transforms.engine.balance_values import balance_values
from transforms.engine.values import PREMIUMS, contract_values
from transforms.valuation.products import products_where

RESERVES = ("net_reserve", "zillmer_reserve", "cost_reserve", "reserve", "booked_reserve")
FIGURES = (*PREMIUMS, *RESERVES)

_NOT_PRICED = products_where("holds_fund") + products_where("supplied")
_NOISE = 1e-7  # a difference of one cent is not exactly 0.01


def our(figure: str) -> pl.Expr:
    """Our figure, in a frame from `paired`."""
    return pl.col(f"our_{figure}")


def paired(
    contracts: pl.DataFrame, theirs: pl.DataFrame, job: Job
) -> tuple[pl.DataFrame, pl.Series]:
    """`SystemValues` with `our` figures, and whether each contract could be priced.

    Our premiums are the tariff's, whatever a contract states as its own. A contract that is not in
    force has reserves of 0. What we have no figure for is null.
    """
    tariffs, t = job.basis.tariffs, pl.col("t")
    given = tariffs.filter(pl.col("product").is_in(_NOT_PRICED))["tariff"].implode()
    is_given = pl.col("tariff").is_in(given)
    contracts = contracts.with_columns(pl.when(is_given).then("gross_premium"))
    values, priced = contract_values(contracts, job.basis, theirs.select(t.max()).item() or 0)
    values = values.with_columns(
        reserve=pl.when((t > 0) | pl.col("net_premium").is_null())
        .then(pl.col("zillmer_reserve") + pl.col("cost_reserve"))
        .otherwise(0.0),
        booked_reserve=pl.lit(None, pl.Float64),
    )
    reserves = values.select("contract_id", t, *RESERVES)
    if any(it.count() for it in theirs.filter(t.is_null()).select(RESERVES)):
        dated = balance_values(job.positions(contracts, None), job.basis)
        gone = contracts.select("contract_id").join(dated, "contract_id", "anti")
        gone = gone.with_columns(**dict.fromkeys(RESERVES, 0.0))
        reserves = pl.concat([reserves, dated.select(gone.columns), gone], how="diagonal")

    def as_ours(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.rename({it: f"our_{it}" for it in FIGURES}, strict=False)

    premiums = values.filter(t=0).select("contract_id", *PREMIUMS)
    known = contracts.select("contract_id", "tariff", "premium_frequency").filter(priced)
    pairs = (
        theirs.join(known, "contract_id", maintain_order="left")
        .join(as_ours(premiums), "contract_id", "left", maintain_order="left")
        .join(
            as_ours(reserves), ["contract_id", "t"], "left", nulls_equal=True, maintain_order="left"
        )
    )
    after_term = t.is_not_null() & ~is_given
    return pairs.with_columns(
        *(pl.when(~is_given).then(our(it)) for it in PREMIUMS),
        *(our(it).fill_null(pl.when(after_term).then(0.0)) for it in RESERVES),
        # In a list by time, a later premium of 0 says only that none is due then.
        *(pl.when((t.fill_null(0) == 0) | (pl.col(it) != 0)).then(it) for it in PREMIUMS),
    ), priced


def side_by_side(pairs: pl.DataFrame, tolerance: float) -> pl.DataFrame:
    """A row per figure that the policy system gives; `differs` is null where we have none."""
    each = (
        pairs.lazy()
        .drop_nulls(it)
        .select(
            "contract_id",
            "tariff",
            "t",
            figure=pl.lit(it),
            theirs=pl.col(it),
            ours=our(it),
            difference=pl.col(it) - our(it),
        )
        for it in FIGURES
    )
    return pl.concat(each).with_columns(differs=beyond(pl.col("difference"), tolerance)).collect()


def beyond(difference: pl.Expr, tolerance: float) -> pl.Expr:
    """The difference is too large."""
    return difference.abs() > tolerance + _NOISE
