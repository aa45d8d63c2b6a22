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
    before = (_left < day) | ((_left == day) & (cause == "death"))
    matures = day.is_not_null() & ~before.fill_null(False)
    return contracts.join(approved, "contract_id", "left", maintain_order="left").with_columns(
        exit_date=pl.when(matures).then(day).otherwise(_left),
        exit_cause=pl.when(matures).then(pl.lit("maturity")).otherwise(cause),
        matured_on=pl.when(matures).then(day),
        maturity_missing=matures & cause.ne_missing("maturity"),
    )


def with_balances(positions: pl.DataFrame) -> pl.DataFrame:
    """Add `held_` balances for `next_year`, and `earlier_` and `earliest_` for the years before.

    Without an approved run, the supplied balance stands for those earlier years too.
    """
    held = {name: to_the_cent(pl.col(name).fill_null(0.0)) for name in BALANCES}
    frame = positions.with_columns(it.alias(f"held_{name}") for name, it in held.items())
    history = {
        f"{prefix}_held_{name}": pl.when(pl.col("next_year") > back)
        .then(pl.col(f"held_{name}"))
        .otherwise(0)
        for prefix, back in (("earlier", 1), ("earliest", 2))
        for name in BALANCES
    }
    frame = frame.with_columns(**history)
    if "approved_group" not in frame.columns:
        return frame.with_columns(matured_on=pl.lit(None, pl.Date))
    frame = _with_kept(frame).with_columns(opens_credited=pl.col("closed_credited").fill_null(True))
    carried = {}
    for name in BALANCES:
        now = pl.when(EARNED).then(f"approved_{name}").otherwise(f"opening_{name}")
        previous = pl.when(pl.col("next_year") > 2).then(f"previous_{name}")
        carried[f"held_{name}"] = _kept(now, "kept")
        carried[f"earlier_held_{name}"] = _kept(pl.col(f"opening_{name}"), "kept_earlier")
        carried[f"earliest_held_{name}"] = previous.cast(pl.Float64)
    return frame.with_columns(pl.coalesce(it, name).alias(name) for name, it in carried.items())


def _with_kept(frame: pl.DataFrame) -> pl.DataFrame:
    """The part of the balances that partial surrenders since the approved run have left.

    They act at the end of the credited policy year, or, dated on 1 January, of the year before.
    """
    if "changes" not in frame.columns:
        return frame.with_columns(kept=1.0, kept_earlier=1.0)
    events = events_of(frame).filter(change="partial_surrender")
    contract = frame.select("exit_year", credited=pl.col("approved_policy_year") - 1)[events["row"]]
    t, credited = pl.col("t"), pl.col("credited")
    acted = events.hstack(contract).filter(t < pl.col("exit_year"), t <= credited)
    kept, earlier = (1 - pl.col("share")).product(), pl.col("in_year") & (t < credited)
    return frame.with_columns(
        kept=by_row(frame, acted.filter(earlier | (t == credited)), kept).fill_null(1.0),
        kept_earlier=by_row(frame, acted.filter(earlier), kept).fill_null(1.0),
    )


def _kept(balance: pl.Expr, part: str) -> pl.Expr:
    return to_the_cent(balance.cast(pl.Float64) * pl.col(part))
