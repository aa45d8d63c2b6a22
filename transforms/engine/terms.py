"""The terms that only some tariffs and contracts have, as the engine's fields."""

import polars as pl

from transforms.formulas.model import YEARS, Extras
from transforms.formulas.records import fields

_UNLESS_GIVEN = {"loan_interest": -1.0}
_RARE = ("partner_curve", "incidence_curve", "loan_interest")


def benefit_shapes(benefits: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`first_benefit` by `tariff` and `term`, and the `Benefit`s. The level shape comes first."""
    level = {"death": 1.0, "annuity": 1.0, "refund": -1.0}
    years = pl.DataFrame({"t": range(YEARS)})
    shapes = years.with_columns(**level, survival=-1.0).drop("t")
    if benefits is None or benefits.is_empty():
        return pl.DataFrame(), shapes
    keys = ["tariff", "term"]
    index = benefits.select(keys).unique(maintain_order=True).with_row_index("shape", offset=1)
    rows = benefits.join(index, keys, nulls_equal=True)
    lasting = rows.select("shape", *level, t=pl.col("policy_year") - 1)
    own = (
        index.select("shape")
        .join(years, how="cross")
        .join(lasting, ["shape", "t"], "left")
        .join(rows.select("shape", "survival", t="policy_year"), ["shape", "t"], "left")
        .sort("shape", "t")
        .select(
            *(
                pl.col(it).forward_fill().over("shape").fill_null(value)
                for it, value in level.items()
            ),
            pl.col("survival").fill_null(-1.0),
        )
    )
    first = index.select(*keys, first_benefit=pl.col("shape").cast(pl.Int64) * YEARS)
    return first, pl.concat([shapes, own])


def first_benefits(contracts: pl.DataFrame, index: pl.DataFrame) -> pl.Expr:
    """Each contract's shape: that of its own term, or else its tariff's, or else the level one."""
    if index.is_empty():
        return pl.lit(0)
    general = index.filter(pl.col("term").is_null()).drop("term")
    keys = contracts.select("tariff", "term")
    found = (
        keys.join(rows, on, "left", maintain_order="left")["first_benefit"]
        for rows, on in ((index, ["tariff", "term"]), (general, ["tariff"]))
    )
    return pl.coalesce(*found, 0)


def sum_rebates(contracts: pl.DataFrame, bands: pl.DataFrame | None) -> pl.Expr:
    """The rebate of the highest band that each sum reaches; null below all."""
    if bands is None or bands.is_empty():
        return pl.lit(None, pl.Float64)
    sums = contracts.select("tariff", "sum_insured").with_row_index().sort("sum_insured")
    banded = sums.join_asof(
        bands.sort("from_sum"),
        left_on="sum_insured",
        right_on="from_sum",
        by="tariff",
        check_sortedness=False,
    )
    return pl.lit(banded.sort("index")["rebate"])


def surcharges(contracts: pl.DataFrame, listed: pl.DataFrame | None) -> pl.Expr:
    """The surcharge for each contract's frequency; negative where none is listed."""
    if listed is None or listed.is_empty():
        return pl.lit(-1.0)
    keys = ["tariff", "premium_frequency"]
    found = contracts.select(keys).join(listed, keys, "left", maintain_order="left")
    return pl.lit(found["surcharge"].fill_null(-1.0))


def distinct_extras(contracts: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Each contract's `extras_index`, and the `Extras`. The first are those of a plain contract."""
    names = list(fields(Extras))
    given = [it for it in names if it in contracts.columns]
    counted = ("extra_mortality", "extra_incidence", "first_benefit")
    special = pl.any_horizontal(
        *(pl.col(it).is_not_null() for it in _RARE if it in given), pl.col(counted) != 0
    )
    rows = contracts.select(given).with_row_index("row").filter(special)
    plain = pl.DataFrame({it: [None] for it in names}, dict.fromkeys(names, pl.Float64))
    table = pl.concat(
        [plain, rows.drop("row").unique(maintain_order=True).cast(pl.Float64)], how="diagonal"
    )
    found = rows.cast(dict.fromkeys(given, pl.Float64)).join(
        table.select(given).with_row_index(), given, nulls_equal=True
    )
    index = pl.zeros(contracts.height, pl.Int64, eager=True).scatter(found["row"], found["index"])
    return index, table.with_columns(pl.col(it).fill_null(_UNLESS_GIVEN.get(it, 0)) for it in names)
