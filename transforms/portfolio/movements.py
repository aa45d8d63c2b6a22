"""The movement table: from the opening to the closing counts, sums and reserves."""

import polars as pl

from schemas.vocabulary import LEAVING, MOVEMENTS, SET_ASIDE

LINES = ("opening", "new", *LEAVING, "changed", "unchanged", "closing", *SET_ASIDE)


def movement_lines(valuations: pl.DataFrame) -> pl.DataFrame:
    """Lines by group. One that enters and leaves in the year counts in both movements.

    `valuations` also has the agreed `sum_insured`, at which new business enters.
    """
    never_began = pl.col("entered") & (pl.col("movement") == "void")
    line = pl.when(never_began).then(pl.lit("not_started")).otherwise("movement")
    classes = valuations.group_by("accounting_group", "movement", "entered").agg(
        pl.col("opening_sum", "closing_sum", "opening_reserve", "closing_reserve").sum(),
        pl.col("sum_insured").sum(),
        contracts=pl.len().cast(pl.Int64),
    )
    # In a fixed order, so that two runs add up their floats alike.
    classes = classes.sort("accounting_group", "movement", "entered").with_columns(movement=line)
    movement, entered, count = pl.col("movement"), pl.col("entered"), pl.col("contracts")
    in_year, left = movement.is_in(MOVEMENTS), movement.is_in(LEAVING)
    opening_sum, opening_reserve = pl.col("opening_sum"), pl.col("opening_reserve")
    closing_sum, closing_reserve = pl.col("closing_sum"), pl.col("closing_reserve")
    passing = pl.when(entered & left).then("sum_insured").otherwise(0.0)
    zero, name = pl.lit(0), pl.lit
    lines = [
        (name("opening"), in_year & ~entered, count, opening_sum, opening_reserve),
        (name("new"), in_year & entered, count, closing_sum + passing, closing_reserve),
        (movement, left, -count, -opening_sum - passing, -opening_reserve),
        (
            movement,
            in_year & ~entered & ~left,
            zero,
            closing_sum - opening_sum,
            closing_reserve - opening_reserve,
        ),
        (name("closing"), in_year & ~left, count, closing_sum, closing_reserve),
        (movement, ~in_year, zero, zero, zero),
    ]
    return pl.concat(
        classes.filter(where).select(
            "accounting_group",
            "contracts",
            movement=named,
            in_force=in_force.cast(pl.Int64),
            sum_insured=insured.cast(pl.Float64),
            reserve=reserve.cast(pl.Float64),
        )
        for named, where, in_force, insured, reserve in lines
    )
