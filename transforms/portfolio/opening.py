"""The profit balances that contracts hold: as last year's approved run left them, or as supplied.

An `approved` frame has a row per contract that was then in force: its allocation's columns with
the prefix `approved_`, its balances before that credit (`opening_`) and a year before that
(`previous_`), what that run granted it (`last_`), its closing reserve and sum, its row's terms and
changes, its class's terminal bonus terms, and its `resting` gains. `matured_on` marks an approved
early maturity, also of contracts that have no allocation any more.
"""

from typing import NamedTuple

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
    "account_paid",
    *BALANCES,
)
OF_CREDITS = ("credited", "terminal_paid", "direct_credit")
AGREED = (
    *("tariff", "sex", "entry_age", "birth_date", "start_date", "term", "premium_term"),
    *("sum_insured", "deferral", "premium_frequency", "annuity_frequency", "guarantee_years"),
    *("yearly_increase", "gross_premium", "extra_mortality", "extra_incidence", "age_rating"),
    *("partner_sex", "partner_entry_age", "partner_birth_date", "partner_extra_mortality"),
    *("partner_age_rating", "reversion", "loan_interest", "main_contract"),
)
"""The columns of a contract that are agreed at its start, and so should stay as they are."""

TERMINAL_TERMS = ("terminal_multiple", "terminal_on_death", "terminal_on_lapse")

WAS_APPROVED = pl.col("approved_group").is_not_null()

_left = pl.col("exit_date")


def earned(day: pl.Expr, t: pl.Expr) -> pl.Expr:
    """In force through the credit `day` of year t: a lapse on it keeps the credit.

    A maturity ends its policy year, whatever its date.
    """
    matures = ~pl.col("died") & ~pl.col("lapsed")
    through = (
        (_left > day) | ((_left == day) & ~pl.col("died")) | (matures & (pl.col("exit_year") >= t))
    )
    return through.fill_null(True) & (pl.col("exit_year") >= 0)


EARNED = earned(pl.col("approved_credit_date"), pl.col("approved_policy_year") - 1)
TAKEN_BACK = pl.col("last_credited").is_not_null() & ~earned(
    pl.col("last_credit_date"), pl.col("next_year") - 2
)
"""The approved run granted a credit that is dated after the exit."""


PRECEDES_RECORD = pl.col("reported_late") & (
    pl.col("exit_year") + earned(pl.col("last_credit_date"), pl.col("next_year") - 2).cast(pl.Int64)
    < pl.col("next_year") - 1 - pl.col("last_credited").is_not_null().cast(pl.Int64)
)
"""The exit precedes a credit that the approved run did not grant itself."""


def differs(term: str) -> pl.Expr:
    """From the approved row. Where release 1.0.0 had no column, a blank stands for its 0."""
    then, now = pl.col(f"approved_{term}"), pl.col(term)
    if term.endswith(("_mortality", "_incidence", "_rating")):
        then = then.fill_null(0)
    return pl.col("approved_reserve").is_not_null() & then.ne_missing(now)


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
        differs=pl.any_horizontal(map(differs, AGREED)),
    )


def with_balances(positions: pl.DataFrame) -> pl.DataFrame:
    """Add `held_` balances for `next_year`, and `earlier_` and `earliest_` for the years before.

    Without an approved run, the supplied balance stands for those earlier years too, with what
    partial surrenders and withdrawals have taken since.
    """
    held = {name: to_the_cent(pl.col(name).fill_null(0.0)) for name in BALANCES}
    frame = positions.with_columns(it.alias(f"held_{name}") for name, it in held.items())
    payouts = _payouts(frame) if "changes" in frame.columns else None
    t, now, in_year = pl.col("t"), pl.col("next_year"), pl.col("in_year")
    acts = t < pl.col("exit_year")  # an exit in the same policy year overtakes it
    for prefix, back in (("earlier_", 1), ("earliest_", 2)):
        since = Taken.by(frame, payouts, acts & t.is_between(now - back, now - 1))
        frame = frame.with_columns(
            (since.before(it, pl.col(f"held_{it}")) * (now > back)).alias(f"{prefix}held_{it}")
            for it in BALANCES
        )
    if "approved_group" not in frame.columns:
        return frame.with_columns(matured_on=pl.lit(None, pl.Date))

    # A change of 1 January, or one reported late, can end a year that the last run had closed.
    credited, on_first_day = (
        now - 1,
        (now > pl.col("duration")) & (pl.col("date").dt.year() > pl.col("start_year") + t),
    )
    closed = acts & in_year & (t < credited)
    to_now, to_earlier, to_earliest, stood_in = (
        Taken.by(frame, payouts, where)
        for where in (
            closed | (acts & (t == credited)),
            closed,
            on_first_day & (t == credited - 2),
            ~in_year & (t == credited - 1),
        )
    )
    carried = {}
    for name in BALANCES:
        approved, opening, previous = (
            pl.col(f"{it}_{name}").cast(pl.Float64) for it in ("approved", "opening", "previous")
        )
        # A first run has only one balance, which stood for the year before too.
        earliest = (
            pl.when(previous == opening)
            .then(stood_in.before(name, previous))
            .otherwise(to_earliest.after(name, previous))
        )
        reached = pl.when(TAKEN_BACK).then(previous).when(EARNED).then(approved).otherwise(opening)
        at_exit = pl.when(PRECEDES_RECORD).then(name)
        reached, earliest = pl.coalesce(at_exit, reached), pl.coalesce(at_exit, earliest)
        carried[f"held_{name}"] = to_the_cent(
            to_now.after(name, reached) * (pl.col("exit_year") >= 0)
        )
        carried[f"earlier_held_{name}"] = to_earlier.after(name, opening)
        carried[f"earliest_held_{name}"] = pl.when(now > 2).then(earliest)
    return frame.with_columns(
        *(pl.coalesce(it, name).alias(name) for name, it in carried.items()),
        opens_credited=pl.col("closed_credited").fill_null(True),
    )


class Taken(NamedTuple):
    """What some changes do to each contract's balances: a part is `kept`, less an `amount`."""

    kept: pl.Expr
    amount: pl.Expr

    @classmethod
    def by(cls, frame: pl.DataFrame, payouts: pl.DataFrame | None, where: pl.Expr) -> "Taken":
        """By those of the `payouts`, in their order."""
        if payouts is None or payouts.is_empty():
            return cls(pl.lit(1.0), pl.lit(0.0))
        chosen, left = payouts.filter(where), 1 - pl.col("share")
        amount = (pl.col("amount") * left.cum_prod(reverse=True)).sum()
        kept, taken = (by_row(frame, chosen, it) for it in (left.product(), amount))
        return cls(pl.lit(kept.fill_null(1.0)), pl.lit(taken.fill_null(0.0)))

    def after(self, name: str, balance: pl.Expr) -> pl.Expr:
        """A balance once they have acted."""
        return balance * self.kept - self.amount * (name == "profit_account")

    def before(self, name: str, balance: pl.Expr) -> pl.Expr:
        """The reverse."""
        return (balance + self.amount * (name == "profit_account")) / self.kept


def _payouts(frame: pl.DataFrame) -> pl.DataFrame:
    """The partial surrenders and withdrawals that are known, with their contracts' policy years."""
    events = events_of(frame).filter(pl.col("change").is_in(["partial_surrender", "withdrawal"]))
    years = frame.select("start_year", "duration", "next_year", "exit_year")
    return events.hstack(years[events["row"]])
