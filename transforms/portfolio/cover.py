"""Contracts joined with their tariffs and mortality: ages, terms and curves."""

import polars as pl

from schemas.vocabulary import USES
from transforms.portfolio.calendar import START, age_at_start, policy_year_of
from transforms.portfolio.curves import Curves

_LIFE = ["tariff_index", "male", "age", "start_year"]
_ORDERS = ("", "second_")


def position_in(column: str, names: pl.Series | tuple[str, ...]) -> pl.Expr:
    """Where each value stands among `names`, or null."""
    return pl.col(column).cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)


def use_index() -> pl.Expr:
    """The position of `use` in the vocabulary."""
    return position_in("use", USES)


def with_tariffs(contracts: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """Add the tariff's names, and `age`: the entry age given, or else that of the birth date."""
    index = contracts.select(position_in("tariff", tariffs["tariff"])).to_series()
    named = tariffs.select("product", "accounting_group", "profit_class", "age_rule")
    frame = contracts.with_columns(*(it.gather(index) for it in named), tariff_index=index)
    age = pl.col("entry_age")
    if contracts["entry_age"].has_nulls():
        age = age.fill_null(age_at_start())
    frame = frame.with_columns(
        age=age, male=pl.col("sex") == "M", start_year=START.dt.year().cast(pl.Int64)
    )
    tariff, male, age, year = map(pl.col, _LIFE)  # one number joins faster than four
    return frame.with_columns(life=((tariff * 2 + male) * 10_000 + year) * 10_000 + age)


def _distinct_lives(contracts: pl.DataFrame) -> pl.DataFrame:
    """After `with_tariffs`: each `life` once, with the birth year that generational tables use.

    That is the start year less the entry age, so that age and calendar year move in step.
    """
    firsts = (
        contracts.select("life", *_LIFE).filter(pl.col("life").is_first_distinct()).drop_nulls()
    )
    return firsts.with_columns(entry_age="age", birth_year=pl.col("start_year") - pl.col("age"))


def _with_table(lives: pl.DataFrame, tariffs: pl.DataFrame, order: str) -> pl.DataFrame:
    male, female = (
        tariffs[f"{order}table_{sex}"].gather(lives["tariff_index"]) for sex in ("male", "female")
    )
    return lives.with_columns(mortality_table=pl.when("male").then(male).otherwise(female))


def all_lives(contracts: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """What `tabulate` needs: the lives under both orders of mortality."""
    lives = _distinct_lives(contracts)
    both = [_with_table(lives, tariffs, order) for order in _ORDERS]
    return pl.concat(both).select("mortality_table", "entry_age", "birth_year").unique()


def with_second_tables(tariffs: pl.DataFrame, assumptions: pl.DataFrame | None) -> pl.DataFrame:
    """Add each tariff's second-order tables: its group's own, or else the first-order ones."""
    tables = {f"second_table_{sex}": pl.col(f"table_{sex}") for sex in ("male", "female")}
    if assumptions is None:
        return tariffs.with_columns(**tables)
    own = assumptions.select("accounting_group", **tables).unique("accounting_group", keep="first")
    return tariffs.join(own, on="accounting_group", how="left", maintain_order="left").with_columns(
        pl.col(name).fill_null(first_order) for name, first_order in tables.items()
    )


def with_cover(contracts: pl.DataFrame, tariffs: pl.DataFrame, curves: Curves) -> pl.DataFrame:
    """After `with_tariffs`: add curves, and `years`, the term, through the last age if lifelong."""
    found = lives = _distinct_lives(contracts)
    for order in _ORDERS:
        named = _with_table(lives, tariffs, order)
        curve = curves.find(named).with_columns(named["mortality_table"])
        found = found.hstack(curve.select(pl.all().name.prefix(order)))
    found = found.drop(*_LIFE, "entry_age", "birth_year")
    lifelong = pl.col("term").is_null()
    return contracts.join(found, on="life", how="left", maintain_order="left").with_columns(
        lifelong=lifelong, years=pl.col("term").fill_null(pl.col("last_age") - pl.col("age") + 1)
    )


def change_date() -> pl.Expr:
    """When a contract was made paid-up or disabled, if it still had premiums to pay after that."""
    day = pl.coalesce("paid_up_date", "disability_date")
    premium_years = pl.col("premium_term").fill_null(pl.col("years"))
    return pl.when(policy_year_of(day) + 1 < premium_years).then(day)
