"""Contracts joined with their tariffs and mortality: ages, terms and curves."""

import polars as pl

from schemas.vocabulary import ANNUITIES
from transforms.portfolio.calendar import START, age_at_start
from transforms.portfolio.curves import Curves

TABLES = {
    "": "table",
    "second_": "second_table",
    "incidence_": "incidence",
    "reactivation_": "reactivation",
    "disabled_": "disabled_table",
}
"""The prefix of a curve's columns, and the tariff's columns that name its table, before the sex."""
OF_THE_DISABLED = ("reactivation_", "disabled_")

_LIFE = ["tariff_index", "male", "age", "birth_year"]
_OF_PARTNER = ("sex", "entry_age", "birth_date", "age_rating")


def position_in(column: str, names: pl.Series | tuple[str, ...]) -> pl.Expr:
    """Where each value stands among `names`, or null."""
    return pl.col(column).cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)


def with_tariffs(contracts: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """Add the tariff's names, and `age`: the entry age given or that of the birth date, as rated.

    The `birth_year` of generational tables is the start year less the unrated age, so that age and
    calendar year move in step.
    """
    index = contracts.select(position_in("tariff", tariffs["tariff"])).to_series()
    named = tariffs.select("product", "accounting_group", "profit_class", "age_rule")
    frame = contracts.with_columns(*(it.gather(index) for it in named), tariff_index=index)
    age, start_year = pl.col("entry_age"), START.dt.year().cast(pl.Int64)
    if contracts["entry_age"].has_nulls():
        age = age.fill_null(age_at_start())
    frame = frame.with_columns(age=age, male=pl.col("sex") == "M", start_year=start_year)
    frame = frame.with_columns(
        birth_year=pl.col("start_year") - pl.col("age"),
        age=pl.col("age") + pl.col("age_rating").fill_null(0),
    )
    tariff, male, age, year = map(pl.col, _LIFE)  # one number joins faster than four
    return frame.with_columns(life=((tariff * 2 + male) * 10_000 + year) * 10_000 + age)


def _partners(contracts: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """The second lives, as if they were the insured. `row` is their contract's position."""
    own = (pl.col(f"partner_{it}").alias(it) for it in _OF_PARTNER)
    rows = contracts.select("tariff", "start_date", *own).with_row_index("row").drop_nulls("sex")
    return with_tariffs(rows, tariffs)


def _distinct_lives(contracts: pl.DataFrame) -> pl.DataFrame:
    """After `with_tariffs`: each `life` once."""
    firsts = contracts.select("life", *_LIFE).filter(pl.col("life").is_first_distinct())
    return firsts.drop_nulls().with_columns(entry_age="age")


def _named(tariffs: pl.DataFrame) -> list[str]:
    """The prefixes of the curves that any of these tariffs has."""
    return [
        prefix
        for prefix, column in TABLES.items()
        if prefix in ("", "second_")
        or any(tariffs[f"{column}_{it}"].is_not_null().any() for it in ("male", "female"))
    ]


def _with_table(lives: pl.DataFrame, tariffs: pl.DataFrame, prefix: str) -> pl.DataFrame:
    male, female = (
        tariffs[f"{TABLES[prefix]}_{sex}"].gather(lives["tariff_index"])
        for sex in ("male", "female")
    )
    table = pl.when("male").then(male).otherwise(female)
    return lives.with_columns(mortality_table=table, disabled=prefix in OF_THE_DISABLED)


def all_lives(contracts: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """What `tabulate` needs: every life under each table of its tariff."""
    lives = _distinct_lives(contracts)
    if contracts["partner_sex"].is_not_null().any():
        lives = pl.concat([lives, _distinct_lives(_partners(contracts, tariffs))])
    each = pl.concat(_with_table(lives, tariffs, prefix) for prefix in _named(tariffs))
    return each.select("mortality_table", "entry_age", "birth_year", "disabled").unique()


def with_second_tables(tariffs: pl.DataFrame, assumptions: pl.DataFrame | None) -> pl.DataFrame:
    """Add each tariff's second-order tables: its group's own, or else the first-order ones."""
    tables = {f"second_table_{sex}": pl.col(f"table_{sex}") for sex in ("male", "female")}
    if assumptions is None:
        return tariffs.with_columns(**tables)
    own = assumptions.select("accounting_group", **tables).unique("accounting_group", keep="first")
    return tariffs.join(own, on="accounting_group", how="left", maintain_order="left").with_columns(
        pl.col(name).fill_null(first_order) for name, first_order in tables.items()
    )


def _with_curves(
    contracts: pl.DataFrame, tariffs: pl.DataFrame, curves: Curves, prefixes: list[str]
) -> pl.DataFrame:
    lives = _distinct_lives(contracts)
    found = lives.select("life")
    for prefix in prefixes:
        named = _with_table(lives, tariffs, prefix)
        curve = curves.find(named, prefix in OF_THE_DISABLED).with_columns(named["mortality_table"])
        found = found.hstack(curve.select(pl.all().name.prefix(prefix)))
    return contracts.join(found, on="life", how="left", maintain_order="left")


def with_cover(contracts: pl.DataFrame, tariffs: pl.DataFrame, curves: Curves) -> pl.DataFrame:
    """After `with_tariffs`: add curves, and `years`, the term, through the last age if lifelong.

    Curves that no row has get no columns. Two lives end with the earlier table, or if the annuity
    passes to the partner, with the later. `saving_years` end where an annuity starts.
    """
    frame = _with_curves(contracts, tariffs, curves, _named(tariffs))
    years = pl.col("last_age") - pl.col("age") + 1
    if contracts["partner_sex"].is_not_null().any():
        partners = _with_curves(_partners(contracts, tariffs), tariffs, curves, ["", "second_"])
        own = pl.col("^(second_)?(curve|first_age|last_age|last_q|mortality_table)$", "age")
        partners = partners.select("row", own.name.prefix("partner_"), partner_years=years)
        frame = frame.with_row_index("row").join(partners, "row", "left", maintain_order="left")
        frame = frame.drop("row").with_columns(insured_years=years)
        both = ("insured_years", "partner_years")
        passes = pl.col("reversion").is_not_null()
        years = pl.when(passes).then(pl.max_horizontal(both)).otherwise(pl.min_horizontal(both))
    years = pl.col("term").fill_null(years)
    pays_annuity = (
        pl.col("product").is_in(ANNUITIES)
        | (pl.col("product") == "supplied") & pl.col("deferral").is_not_null()
    )
    return frame.with_columns(
        lifelong=pl.col("term").is_null(),
        years=years,
        saving_years=pl.when(pays_annuity).then(pl.col("deferral").fill_null(0)).otherwise(years),
    )
