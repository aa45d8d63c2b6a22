"""Random contracts of the plain lines, and what happens to them in a year."""

from datetime import date

import numpy as np
import polars as pl

from schemas.inputs import Contracts
from schemas.table import columns
from transforms.engine.basis import Basis
from transforms.example.catalogue import LINES, generation
from transforms.gains.experience import with_expected_exits
from transforms.portfolio.calendar import START, anniversary
from transforms.portfolio.positions import with_positions

CODE, ELAPSED, SUM = pl.col("code"), pl.col("elapsed"), pl.col("sum_insured")
_SCHEME = CODE.is_in(["LEV", "TOP"])
_WITHOUT_SAVINGS = ("TRM", "LOA", "JNT", "ACC", "DIS", "WAI", "IMM", "REV", "FND")


def draw_contracts(
    rng: np.random.Generator, first: int, count: int, year: int, new_only: bool
) -> pl.DataFrame:
    """Contracts numbered from `first`, in force in `year`. Numbers from 1 start with each line."""
    codes = rng.choice(len(LINES), count, p=[it.share for it in LINES.values()])
    leading = np.arange(first - 1, min(len(LINES), first - 1 + count))
    codes[: len(leading)] = leading
    lines = pl.DataFrame(
        [(code, *it.ages, it.typical_sum, it.longest_in_force) for code, it in LINES.items()],
        ["code", "youngest", "oldest", "typical_sum", "longest"],
        orient="row",
    )

    def chance() -> pl.Expr:
        return pl.lit(pl.Series(rng.random(count)))

    def one_of(*values: int) -> pl.Expr:
        return pl.lit(pl.Series(rng.choice(values, count)))

    age, span = pl.col("age"), pl.col("span")
    to_retirement = one_of(60, 62, 65, 65) - age
    frame = lines[codes].with_columns(
        age=(pl.col("youngest") + (pl.col("oldest") - pl.col("youngest") + 1) * chance()).cast(int),
        sum_insured=(pl.col("typical_sum") * pl.Series(rng.lognormal(-0.15, 0.55, count))).round(),
    )
    frame = frame.with_columns(
        span=pl.when(CODE == "FIX")
        .then(pl.lit(pl.Series(rng.integers(12, 23, count))))
        .when(CODE.is_in(["WHL", "IMM"]))
        .then(85 - age)
        .when(_SCHEME | (CODE == "DEF") | (chance() < 0.4))
        .then(to_retirement)
        .otherwise(one_of(12, 15, 15, 20, 20, 25, 25, 30, 35))
    )
    oldest = pl.when(CODE == "DEF").then("longest").otherwise(pl.min_horizontal("longest", span))
    frame = frame.with_columns(elapsed=((oldest + 1) * chance() ** 1.1 * (not new_only)).cast(int))

    first_of_month = pl.date(year - ELAPSED, (1 + 12 * chance()).cast(int), 1)
    start = first_of_month + pl.duration(days=((chance() < 0.15) * 28 * chance()).cast(int))
    single = (CODE == "IMM") | (CODE.is_in(["END", "PUR"]) & (chance() < 0.1))
    shortened = (CODE == "END") & (chance() < 0.1)
    frame = frame.with_columns(
        contract_id=pl.int_range(first, first + count).cast(pl.String).str.zfill(8),
        tariff=CODE + generation(year - ELAPSED),
        sex=pl.when(chance() < 0.55).then(pl.lit("M")).otherwise(pl.lit("F")),
        start_date=start,
        birth_date=start - pl.duration(days=(365.25 * (age + 0.9 * chance() - 0.45)).cast(int)),
        term=pl.when(~CODE.is_in(["WHL", "DEF", "IMM"])).then(span),
        premium_term=pl.when(single).then(1).when(shortened).then(span - 5).otherwise(span),
        deferral=pl.when(CODE == "DEF").then(span),
        premium_frequency=pl.when(single).then(1).otherwise(one_of(1, 1, 1, 2, 4, 12, 12, 12)),
        annuity_frequency=pl.when(CODE.is_in(["DEF", "IMM"])).then(12),
        guarantee_years=pl.when(CODE.is_in(["DEF", "IMM"])).then(one_of(0, 5, 10)),
        yearly_increase=pl.when(_SCHEME).then((0.04 * SUM).round()),
        use=pl.when((CODE == "END") & (chance() < 0.02)).then(pl.lit("term_shortening")),
    )
    return as_contracts(frame if new_only else _with_past_credits(frame, year))


def _with_past_credits(frame: pl.DataFrame, year: int) -> pl.DataFrame:
    """Balances of a size that past declarations could have left."""
    years = (ELAPSED - 2).clip(0)
    built = SUM * years**2 / pl.col("span").clip(years)
    old = (CODE == "END") & (year - ELAPSED < 2006)
    accumulates = old | (CODE == "PUR") | pl.col("use").is_not_null()
    return frame.with_columns(
        profit_account=pl.when(accumulates).then((0.003 * built).round(2)),
        bonus_sum=pl.when(~accumulates, CODE.is_in(["END", "DEF"])).then((0.004 * built).round(2)),
        death_bonus=pl.when(CODE == "WHL").then((0.15 * SUM * (years > 0)).round(2)),
        terminal_fund=pl.when(CODE == "END", ~old).then((0.0009 * built).round(2)),
    )


def with_opening_weights(contracts: pl.DataFrame, year: int) -> pl.DataFrame:
    """Of a size that reserves rising in a line would have left. Cover without savings has none."""
    line, years = pl.col("tariff").str.head(3), year - pl.col("start_date").dt.year()
    saved = (
        pl.when(pl.col("deferral").is_not_null())
        .then(20 * SUM)
        .when(~line.is_in(_WITHOUT_SAVINGS))
        .then(SUM)
    )
    weight = saved * years**2 / (2 * pl.coalesce("deferral", "term", 40))
    return contracts.with_columns(valuation_reserve_weight=weight.fill_null(0.0).round(2))


def as_contracts(frame: pl.DataFrame) -> pl.DataFrame:
    """The columns of `Contracts`, with their defaults where the frame has no value."""
    return frame.select(
        (pl.col(name) if name in frame.columns else pl.lit(None))
        .cast(it.dtype)
        .fill_null(pl.lit(it.default, it.dtype))
        .alias(name)
        for name, it in columns(Contracts).items()
    )


def with_events(
    rng: np.random.Generator,
    contracts: pl.DataFrame,
    year: int,
    basis: Basis,
    assumptions: pl.DataFrame,
    lapses: pl.DataFrame,
) -> pl.DataFrame:
    """Deaths and lapses as often as assumed, maturities, and some paid-up and disabled members."""
    placed = with_positions(basis.cover(contracts), year, "exact")
    factors = assumptions.select("accounting_group", "mortality_factor")
    frame = (
        with_expected_exits(placed, year, basis.curves, assumptions, lapses)
        .join(factors, on="accounting_group", maintain_order="left")
        .with_columns(fate=rng.random(contracts.height), when=rng.random(contracts.height))
    )
    fate, duration = pl.col("fate"), pl.col("duration")
    deaths = pl.col("expected_deaths") * pl.col("mortality_factor")
    open_ended = pl.col("exit_date").is_null()
    dies = open_ended & (fate < deaths)
    lapses_now = open_ended & ~dies & (fate < deaths + pl.col("expected_lapses"))
    matures = open_ended & (duration == pl.col("term")).fill_null(False)

    earliest = pl.max_horizontal(START, pl.lit(date(year, 1, 1)))
    ends = matures | (lapses_now & (duration == pl.col("deferral")).fill_null(False))
    latest = pl.when(ends).then(anniversary(year)).otherwise(date(year, 12, 31))
    day = earliest + pl.duration(
        days=((latest - earliest).dt.total_days() * pl.col("when")).cast(int)
    )
    may_change = (
        open_ended
        & pl.col("paid_up_date").is_null()
        & pl.col("disability_date").is_null()
        & duration.is_between(4, pl.col("premium_term") - 2)
        & (pl.col("product") != "term")
    )
    in_scheme = pl.col("yearly_increase") > 0
    events = frame.with_columns(
        exit_date=pl.when(dies | lapses_now)
        .then(day)
        .when(matures)
        .then(latest)
        .otherwise("exit_date"),
        exit_cause=pl.when(dies)
        .then(pl.lit("death"))
        .when(lapses_now)
        .then(pl.lit("lapse"))
        .when(matures)
        .then(pl.lit("maturity"))
        .otherwise("exit_cause"),
        paid_up_date=pl.when(may_change, ~in_scheme, fate > 0.985)
        .then(day)
        .otherwise("paid_up_date"),
        disability_date=pl.when(may_change, in_scheme, fate > 0.98)
        .then(day)
        .otherwise("disability_date"),
    )
    return events.select(contracts.columns)
