"""Random policies beyond the plain lines: two lives, ratings, loans, slices, riders and funds."""

from typing import NamedTuple

import numpy as np
import polars as pl

from transforms.example.catalogue import generation
from transforms.example.portfolio import CODE, ELAPSED, SUM, as_contracts
from transforms.portfolio.calendar import START
from transforms.portfolio.events import SHARED

LONGEST_IN_FORCE = 14
_HISTORY = 7
"""A policy with slices or past changes is at least this many years old."""


class Kind(NamedTuple):
    """A kind of policy. Its `parts` are riders by their code, "increase" or "top_up"."""

    code: str
    weight: float
    ages: tuple[int, int] = (22, 45)  # at entry
    typical_sum: float = 30e3
    parts: tuple[str, ...] = ()
    past: tuple[str, ...] = ()  # changes of earlier years
    partner: bool = False
    rated: bool = False
    fated: bool = False  # dies by an accident in the year, which a small book would rarely show


_PAYOUT = Kind("REV", 4, (58, 70), 4e3, partner=True)
_INCOME = Kind("DIS", 8, typical_sum=7e3)
KINDS = (
    Kind("MOD", 6, parts=("increase", "increase", "increase")),
    Kind("FND", 14),
    Kind("MOD", 4, parts=("DIS", "ACC")),
    _PAYOUT,
    Kind("LOA", 8, typical_sum=140e3),
    Kind("PAY", 5),
    Kind("JNT", 4, typical_sum=110e3, partner=True),
    Kind("FND", 4, parts=("WAI", "DIS")),
    Kind("MOD", 3, rated=True),
    Kind("MOD", 2, parts=("top_up",)),
    Kind("GRD", 4, (50, 70), 7e3),
    Kind("WID", 4, (30, 50), 3e3, partner=True),
    Kind("MOD", 2, partner=True),
    Kind("MOD", 10),
    Kind("MOD", 1, past=("reduction",)),
    Kind("MOD", 1, past=("partial_surrender",)),
    _INCOME,
    _INCOME._replace(weight=1, rated=True),
    _INCOME._replace(weight=0.2, past=("disablement",)),
    _INCOME._replace(weight=0.1, past=("disablement", "reactivation")),
    _PAYOUT._replace(weight=0.3, past=("insured_death",)),
    _PAYOUT._replace(weight=0.2, past=("partner_death",)),
    Kind("FND", 0.1, parts=("WAI",), past=("disablement",)),
    Kind("JNT", 0.5, typical_sum=110e3, partner=True, rated=True),
    Kind("MOD", 0, typical_sum=8e3, parts=("ACC",), fated=True),
)
_SLICES = ("increase", "top_up")
_PART, _AGE, _SPAN = pl.col("part"), pl.col("age"), pl.col("span")


class Drawn(NamedTuple):
    """Whole policies: their `Contracts`, their `Changes` so far, and the ids of the `fated`."""

    contracts: pl.DataFrame
    changes: pl.DataFrame
    fated: tuple[str, ...] = ()


def draw_policies(
    rng: np.random.Generator, ids: range, year: int, *, new_only: bool, each_kind: bool
) -> Drawn:
    """A row for each of `ids`, main contracts before their parts; first `each_kind`, if asked."""
    kinds = pl.DataFrame(
        it._asdict()
        | {"ages": list(it.ages), "parts": ["main", *it.parts], "past": list(it.past)}
        | {"has_history": bool(it.past or set(it.parts) & set(_SLICES))}
        for it in KINDS
    ).with_columns(pl.col("past").cast(pl.List(pl.String)))
    weights = (kinds["weight"] * ~(kinds["has_history"] & new_only)).to_numpy()
    chosen = rng.choice(len(KINDS), len(ids), p=weights / weights.sum())
    if each_kind:
        chosen[: len(KINDS)] = np.arange(len(KINDS))[: len(ids)]
    rows = (
        _policies(rng, kinds[chosen], year, new_only)
        .with_row_index("policy")
        .with_columns(place=pl.int_ranges(pl.col("parts").list.len()), part="parts")
        .explode("place", "part")
        .head(len(ids))
        .with_columns(contract_id=pl.int_range(ids.start, ids.stop).cast(pl.String).str.zfill(8))
    )
    rows = _with_parts(rows, year)
    fated = rows.filter("fated")["contract_id"]
    return Drawn(as_contracts(rows), _past_changes(rows), tuple(fated))


def _policies(
    rng: np.random.Generator, kinds: pl.DataFrame, year: int, new_only: bool
) -> pl.DataFrame:
    def chance() -> pl.Expr:
        return pl.lit(pl.Series(rng.random(kinds.height)))

    def one_of(*values: float) -> pl.Expr:
        return pl.lit(pl.Series(rng.choice(values, kinds.height)))

    def between(least: pl.Expr, most: pl.Expr) -> pl.Expr:
        return least + ((most - least + 1) * chance()).cast(int)

    def born(age: pl.Expr) -> pl.Expr:
        return START - pl.duration(days=(365.25 * (age + 0.8 * chance() - 0.4)).cast(int))

    size = pl.Series(rng.lognormal(-0.15, 0.5, kinds.height))
    frame = kinds.with_columns(
        age=between(pl.col("ages").list.first(), pl.col("ages").list.last()),
        sum_insured=(pl.col("typical_sum") * size / 100).round() * 100,
        male=chance() < 0.55,
    ).with_columns(
        span=pl.when(CODE.is_in(["GRD", "REV"]))
        .then(85 - _AGE)
        .when(CODE == "PAY")
        .then(one_of(15, 20))
        .when(CODE.is_in(["WID", "DIS"]))
        .then(65 - _AGE)
        .otherwise(pl.min_horizontal(one_of(12, 15, 20, 25, 30, 35), 65 - _AGE))
    )
    history = pl.col("has_history").cast(int)
    oldest = pl.min_horizontal(LONGEST_IN_FORCE, _SPAN - 3 * (history | pl.col("fated").cast(int)))
    frame = frame.with_columns(elapsed=between(_HISTORY * history, oldest) * (not new_only))
    frame = frame.with_columns(start_date=pl.date(year - ELAPSED, (1 + 12 * chance()).cast(int), 1))

    male, partner, rated = pl.col("male"), pl.col("partner"), pl.col("rated")
    annuity, single = CODE.is_in(["REV", "WID"]), CODE == "REV"
    return frame.with_columns(
        sex=pl.when(male).then(pl.lit("M")).otherwise(pl.lit("F")),
        birth_date=born(_AGE),
        term=pl.when(~annuity, CODE != "GRD").then(_SPAN),
        # Level premiums to the end of a falling cover would leave the reserve below zero.
        premium_term=pl.when(single).then(1).when(code="LOA").then(_SPAN // 2).otherwise(_SPAN),
        deferral=pl.when(code="WID").then(_SPAN),
        premium_frequency=pl.when(single).then(1).otherwise(one_of(1, 1, 2, 4, 12, 12, 12)),
        guarantee_years=pl.when(annuity).then(one_of(0, 5, 10)),
        gross_premium=pl.when(code="FND").then((SUM / _SPAN / 12).ceil() * 12),
        extra_mortality=pl.when(rated, ~partner, CODE != "DIS").then(one_of(0.25, 0.5, 1)),
        extra_incidence=pl.when(rated, code="DIS").then(one_of(0.25, 0.5, 1)),
        age_rating=pl.when(rated, partner).then(one_of(2, 3, 5)),
        partner_sex=pl.when(partner, male).then(pl.lit("F")).when(partner).then(pl.lit("M")),
        partner_birth_date=pl.when(partner).then(born(_AGE + one_of(-3, -2, -1, 0, 1, 2, 3))),
        partner_extra_mortality=pl.when(rated, partner).then(one_of(0.25, 0.5)),
        reversion=pl.when(annuity).then(one_of(0.5, 0.6, 0.6, 1)),
        loan_interest=pl.when(code="LOA").then(one_of(0, 0.02, 0.03, 0.04)),
        changed_on=pl.date(year - one_of(1, 2, 3), 1, 2)
        + pl.duration(days=(360 * chance()).cast(int)),
        share=one_of(0.2, 0.25, 0.5),
    )


def _with_parts(rows: pl.DataFrame, year: int) -> pl.DataFrame:
    """Riders start with their main contract, slices on its anniversaries; all end with it."""
    is_main, is_slice, top_up = _PART == "main", _PART.is_in(_SLICES), _PART == "top_up"
    later = pl.when(top_up).then(5).when(is_slice).then("place").otherwise(0)
    of_main = {"increase": 0.05, "top_up": 0.2, "DIS": 0.2}
    rows = rows.with_columns(
        main_contract=pl.when(~is_main).then(pl.col("contract_id").first().over("policy")),
        code=pl.when(is_main | is_slice).then(CODE).otherwise(_PART),
        start_date=pl.date(START.dt.year() + later, START.dt.month(), 1),
        elapsed=ELAPSED - later,
        term=pl.col("term") - later,
        premium_term=pl.when(top_up).then(1).otherwise(pl.col("premium_term") - later),
        premium_frequency=pl.when(top_up).then(1).otherwise("premium_frequency"),
        sum_insured=pl.when(part="WAI")
        .then("gross_premium")
        .otherwise((SUM * _PART.replace_strict(of_main, default=1.0)).round()),
        gross_premium=pl.when(is_main).then("gross_premium"),
    )
    years = (ELAPSED - 2).clip(0)
    built = pl.when(ELAPSED >= 2).then(SUM * years**2 / _SPAN)
    return rows.with_columns(
        tariff=CODE
        + pl.when(code="FND").then(pl.lit("-000")).otherwise(generation(year - ELAPSED)),
        annuity_frequency=pl.when(CODE.is_in(["REV", "WID", "DIS"]))
        .then(12)
        .when(code="WAI")
        .then("premium_frequency"),
        bonus_sum=pl.when(CODE.is_in(["MOD", "WID"])).then((0.004 * built).round(2)),
        terminal_fund=pl.when(code="MOD").then((0.0009 * built).round(2)),
    )


def _past_changes(rows: pl.DataFrame) -> pl.DataFrame:
    """Two years apart, the last on the day `changed_on`."""
    change = pl.col("change")
    return (
        rows.filter(pl.col("past").list.len() > 0)
        .with_columns(change="past", later=pl.int_ranges(pl.col("past").list.len()).list.reverse())
        .explode("change", "later")
        .filter(CODE != "FND")
        .select(
            "contract_id",
            date=pl.col("changed_on") - pl.duration(days=730 * pl.col("later")),
            change=change,
            share=pl.when(change.is_in(SHARED)).then("share"),
        )
    )
