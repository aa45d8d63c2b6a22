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

    def left(where: pl.Expr) -> pl.Expr:
        """The part of each contract that some of its partial surrenders leave."""
        if surrenders is None:
            return pl.lit(1.0)
        found = by_row(frame, surrenders.filter(where), (1 - pl.col("share")).product())
        return pl.lit(found.fill_null(1.0))

    t, now = pl.col("t"), pl.col("next_year")
    acts = t < pl.col("exit_year")  # an exit in the same policy year overtakes it
    frame = frame.with_columns(
        (
            pl.col(f"held_{name}" for name in BALANCES)
            * ((now > back) / left(acts & t.is_between(now - back, now - 1)))
        ).name.prefix(prefix)
        for prefix, back in (("earlier_", 1), ("earliest_", 2))
    )
    if "approved_group" not in frame.columns:
        return frame.with_columns(matured_on=pl.lit(None, pl.Date))

    # A surrender that is dated on 1 January can end a policy year that the last run had closed.
    late = (now > pl.col("duration")) & (pl.col("date").dt.year() > pl.col("start_year") + t)
    credited = now - 1
    since = acts & late & (t == credited - 1)
    kept, kept_earlier = left(since | (acts & (t == credited))), left(since)
    kept_earliest, stood_in = left(late & (t == credited - 2)), left(~late & (t == credited - 1))
    carried = {}
    for name in BALANCES:
        approved, opening, previous = (
            pl.col(f"{it}_{name}").cast(pl.Float64) for it in ("approved", "opening", "previous")
        )
        # A first run has only one balance, which stood for the year before too.
        earliest = previous * pl.when(previous == opening).then(1 / stood_in).otherwise(
            kept_earliest
        )
        carried[f"held_{name}"] = to_the_cent(
            pl.when(EARNED).then(approved).otherwise(opening) * kept
        )
        carried[f"earlier_held_{name}"] = opening * kept_earlier
        carried[f"earliest_held_{name}"] = pl.when(now > 2).then(earliest)
    return frame.with_columns(
        *(pl.coalesce(it, name).alias(name) for name, it in carried.items()),
        opens_credited=pl.col("closed_credited").fill_null(True),
    )


def _surrenders(frame: pl.DataFrame) -> pl.DataFrame:
    """The partial surrenders that are known, with their contracts' policy years."""
    events = events_of(frame).filter(change="partial_surrender")
    years = frame.select("start_year", "duration", "next_year", "exit_year")
    return events.hstack(years[events["row"]])
