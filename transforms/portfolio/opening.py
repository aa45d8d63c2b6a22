"""The profit balances that contracts hold: as last year's approved run left them, or as supplied.

An `approved` frame has a row per contract that was then in force: its allocation's columns with
the prefix `approved_`, its balances before that credit (`opening_`) and a year before that
(`previous_`), its class's terminal bonus terms, and its `resting` gains. `matured_on` marks an
approved early maturity, also of contracts that have no allocation any more.
"""

import polars as pl

from schemas.vocabulary import BALANCES
from transforms.money import to_the_cent
from transforms.portfolio.events import by_row, events_of

OF_ALLOCATION = (
    "policy_year",
    "credit_date",
    "interest",
    "released_interest",
    "total",
    "direct_credit",
    "account_excess",
    "terminal_bonus",
    "declared",
    *BALANCES,
)
TERMINAL_TERMS = ("terminal_multiple", "terminal_on_death", "terminal_on_lapse")

WAS_APPROVED = pl.col("approved_group").is_not_null()

_left, _credit_date = pl.col("exit_date"), pl.col("approved_credit_date")
_matures = ~pl.col("died") & ~pl.col("lapsed")
EARNED = (
    (_left > _credit_date)
    | ((_left == _credit_date) & ~pl.col("died"))
    | (_matures & (pl.col("exit_year") >= pl.col("approved_policy_year") - 1))
).fill_null(True)
"""In force through the credit date: a lapse on that day keeps the credit, as any later exit does.

A maturity ends its policy year, whatever its date.
"""


def with_approved(contracts: pl.DataFrame, approved: pl.DataFrame) -> pl.DataFrame:
    """Join `approved`. Its early maturity ends a contract that has not left before."""
    day, cause = pl.col("matured_on"), pl.col("exit_cause")
    before = (_left < day) | ((_left == day) & ~cause.is_in(["lapse", "maturity"]))
    matures = day.is_not_null() & ~before.fill_null(False)
    return contracts.join(approved, "contract_id", "left", maintain_order="left").with_columns(
        exit_date=pl.when(matures).then(day).otherwise(_left),
        exit_cause=pl.when(matures).then(pl.lit("maturity")).otherwise(cause),
        matured_on=pl.when(matures).then(day),
        maturity_missing=matures & cause.ne_missing("maturity"),
    )


def with_balances(positions: pl.DataFrame) -> pl.DataFrame:
    """Add `held_` balances for `next_year`, and `earlier_` and `earliest_` for the years before.

    Without an approved run, the supplied balance stands for those earlier years too, with what
    partial surrenders have taken since.
    """
    held = {name: to_the_cent(pl.col(name).fill_null(0.0)) for name in BALANCES}
    frame = positions.with_columns(it.alias(f"held_{name}") for name, it in held.items())
    surrenders = _surrenders(frame) if "changes" in frame.columns else None
    t, now = pl.col("t"), pl.col("next_year")
    for prefix, back in (("earlier", 1), ("earliest", 2)):
        before = pl.col(f"held_{name}" for name in BALANCES)
        if surrenders is not None:
            before /= _left_by(frame, surrenders, t.is_between(now - back, now - 1))
        before = before * (now > back)
        frame = frame.with_columns(before.name.prefix(f"{prefix}_"))
    if "approved_group" not in frame.columns:
        return frame.with_columns(matured_on=pl.lit(None, pl.Date))
    frame = _with_kept(frame, surrenders).with_columns(
        opens_credited=pl.col("closed_credited").fill_null(True)
    )
    carried = {}
    for name in BALANCES:
        now = pl.when(EARNED).then(f"approved_{name}").otherwise(f"opening_{name}")
        previous = pl.col(f"previous_{name}").cast(pl.Float64)
        if surrenders is not None:  # a first run's balance stood for the year before too
            stood_in = pl.col(f"previous_{name}") == pl.col(f"opening_{name}")
            previous /= pl.when(stood_in).then("kept_earliest").otherwise(1.0)
        carried[f"held_{name}"] = _kept(now, "kept")
        carried[f"earlier_held_{name}"] = _kept(pl.col(f"opening_{name}"), "kept_earlier")
        carried[f"earliest_held_{name}"] = pl.when(pl.col("next_year") > 2).then(previous)
    return frame.with_columns(pl.coalesce(it, name).alias(name) for name, it in carried.items())


def _surrenders(frame: pl.DataFrame) -> pl.DataFrame:
    """The partial surrenders that no exit has overtaken, with their contracts' policy years."""
    events = events_of(frame).filter(change="partial_surrender")
    years = frame.select("exit_year", "next_year", pl.col("^approved_policy_year$"))
    return events.hstack(years[events["row"]]).filter(pl.col("t") < pl.col("exit_year"))


def _left_by(frame: pl.DataFrame, surrenders: pl.DataFrame, where: pl.Expr) -> pl.Series:
    """The part of each contract that some of the `surrenders` leave."""
    return by_row(frame, surrenders.filter(where), (1 - pl.col("share")).product()).fill_null(1.0)


def _with_kept(frame: pl.DataFrame, surrenders: pl.DataFrame | None) -> pl.DataFrame:
    """The part of the balances that partial surrenders since the approved run have left.

    They act at the end of the credited policy year, or, dated on 1 January, of the year before.
    """
    if surrenders is None:
        return frame.with_columns(kept=1.0, kept_earlier=1.0)
    t, credited = pl.col("t"), pl.col("approved_policy_year") - 1
    earlier = pl.col("in_year") & (t < credited)
    return frame.with_columns(
        kept=_left_by(frame, surrenders, earlier | (t == credited)),
        kept_earlier=_left_by(frame, surrenders, earlier),
        kept_earliest=_left_by(frame, surrenders, ~pl.col("in_year") & (t == credited - 1)),
    )


def _kept(balance: pl.Expr, part: str) -> pl.Expr:
    return to_the_cent(balance.cast(pl.Float64) * pl.col(part))
